"""Each lower bound of the whole models against brute force: never above it, and often equal to it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mip_reference import TightModel, relax, solve
from mip_reference.solving import Limits
from mip_reference.trucks import TruckProblem, solve_trucks
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.whole.cp_full.method import CpSatSolver
from scheloc_cp.solvers.whole.cp_full.problem import CpProblem
from scheloc_cp.solvers.whole.incumbent import ModelIncumbent
from scheloc_cp.solvers.whole.kernel.method import _root_bound
from scheloc_cp.solvers.whole.kernel.subproblems import CpSubproblems
from scheloc_cp.solvers.whole.milp.enumeration import _objective_bound
from scheloc_cp.solvers.whole.milp.method import MilpSolver
from scheloc_cp.solvers.whole.rounds import rank_open_sets
from scheloc_cp.solvers.whole.scope import Scope
from tests import brute_force
from tests.cases import build


def task_of(instance):
    options = Options(workers=1)
    return Task(Lowered.of(instance, options), options, Clock(math.inf))


@cache
def cases():
    """Instances that have a plan, each with its task and its optimum."""
    rules = ["stock", "must_open", "events", "budget", "trip", "bays"]
    drawn = (random_small_instance(seed, 4, 3, rules=rules) for seed in range(16))
    return [
        (each, task_of(each), best) for each in drawn if 0 < (best := brute_force.optimum(each)) < math.inf
    ]


def assert_true_and_often_tight(pairs):
    """`pairs` are of a bound and the value that it bounds."""
    bound, value = np.array([pair for pair in pairs if pair[1] < math.inf]).T
    assert (bound <= value * (1 + 1e-9)).all()
    assert (bound >= value * (1 - 1e-4)).mean() > 0.5


@pytest.mark.bounds(
    "mip_reference.filling:best_level",
    "mip_reference.problem:Problem.bounds_with",
    "scheloc_cp.solvers.whole.milp.method:MilpSolver.lower_bound",
    "scheloc_cp.solvers.whole.cp_full.problem:CpProblem.bounds_with",
    "scheloc_cp.solvers.whole.cp_full.method:CpSatSolver.lower_bound",
    "scheloc_cp.solvers.whole.rounds:rank_open_sets[1]",
)
@pytest.mark.parametrize("solver", [MilpSolver, CpSatSolver])
def test_the_bound_of_each_open_set(solver):
    assert_true_and_often_tight(
        (bound, brute_force.value_of(instance, depots[depots >= 0].tolist()))
        for instance, task, _ in cases()
        for depots, bound in zip(*rank_open_sets(solver(task), task.clock), strict=True)
    )


@pytest.mark.bounds(
    "scheloc_cp.solvers.whole.milp.enumeration:scenario_bounds",
    "scheloc_cp.solvers.whole.milp.enumeration:_objective_bound",
)
def test_the_enumerations_bound_of_each_open_set():
    assert_true_and_often_tight(
        (
            _objective_bound(task, OpenSet(task.lowered, np.array(depots))),
            brute_force.value_of(instance, depots),
        )
        for instance, task, _ in cases()
        for depots in brute_force.open_sets(instance)
    )


def problem_of(solver, task):
    if solver is MilpSolver:
        return MilpSolver(task).data.problem
    return CpProblem.of(Scope.of(task.lowered, task.options), task.risk)


@pytest.mark.bounds(
    "mip_reference.problem:Problem.open_set_bounds",
    "mip_reference.problem:Problem.lower_bounds",
    "scheloc_cp.solvers.whole.cp_full.problem:CpProblem.open_set_bounds",
    "scheloc_cp.solvers.whole.cp_full.problem:CpProblem.lower_bounds",
    "scheloc_cp.solvers.whole.cp_full.problem:CpProblem._with_ideal_depots",
)
@pytest.mark.parametrize("solver", [MilpSolver, CpSatSolver])
def test_the_bound_of_each_scenario(solver):
    problems = ((problem_of(solver, task), best) for _, task, best in cases())
    assert_true_and_often_tight((each.probability @ each.lower_bounds, best) for each, best in problems)
    # 252 open sets are too many to list. The five nearest are the fastest, and load 30 from hour 1.
    many = build([[1] * 5 + [1.1] * 5], [30], [2] * 5 + [1] * 5, max_open=5)
    assert problem_of(solver, task_of(many)).lower_bounds == pytest.approx([4])


def bound_of_cp_sat(task):
    heard = []
    CpSatSolver(task).solve(Scope.of(task.lowered, task.options), math.inf, task.clock, heard.append)
    return max(solved.bound for solved in heard)


WHOLE_BOUNDS = {
    "SCIP": lambda task: solve(TightModel(problem_of(MilpSolver, task))).bound,
    "LP relaxation": lambda task: relax(TightModel, problem_of(MilpSolver, task)).bound,
    "CP-SAT": bound_of_cp_sat,
    "water filling": lambda task: _root_bound(ModelIncumbent(task), Pool(task.lowered)),
    "CP-SAT by scenario": lambda task: (
        CpSubproblems(task, Pool(task.lowered)).solve(None, math.inf, task.clock).bound
    ),
}


@pytest.mark.bounds(
    "mip_reference.solving:solve[bound]",
    "mip_reference.relaxation:relax[bound]",
    "scheloc_cp.solvers.whole.cp_full.model:WholeModel.hours",
    "scheloc_cp.solvers.whole.kernel.method:_root_bound",
    "scheloc_cp.solvers.whole.kernel.water_bound:water_bound",
    "scheloc_cp.solvers.whole.kernel.subproblems:CpSubproblems.solve[bound]",
    "scheloc_cp.solvers.whole.kernel.subproblems:_RestrictedEngine._solve_one=bound",
)
@pytest.mark.parametrize("bound_of", WHOLE_BOUNDS.values(), ids=WHOLE_BOUNDS)
def test_the_bound_of_the_whole_problem(bound_of):
    assert_true_and_often_tight((bound_of(task), best) for _, task, best in cases())


@pytest.mark.bounds("mip_reference.problem:Problem.least_share")
def test_the_least_share_under_a_shortage():
    """The depot has 15 of the 20 that are needed."""
    task = task_of(build([[1]], [20], [10], depot_fields={"stock": [15]}, shortage="share"))
    problem = replace(MilpSolver(task).data.problem, unmet=5)
    assert problem.least_share == pytest.approx([0.75])
    assert replace(problem, unmet=6).least_share == pytest.approx([0.7])


@pytest.mark.bounds("mip_reference.trucks:solve_trucks[bound]")
def test_the_bound_of_full_trucks():
    """Three trucks of 10 come at 1 h to two bays that take 1 h for each, so one has to wait."""
    instance = build([[1]], [30], [10], depot_fields={"bays": [2]}, truck_capacity=10, full_trucks=True)
    problem = TruckProblem(
        travel=instance.travel,
        demand=instance.demands,
        bay_rate=instance.loading_rates,
        bays=np.array([2]),
        stock=instance.stocks,
        downtime=np.zeros(1),
        trip="collect",
        capacity=10,
        split=True,
    )
    assert brute_force.optimum(instance) == 3
    assert_true_and_often_tight([(solve_trucks(problem, 1.0, math.inf, Limits()).bound, 3)])
