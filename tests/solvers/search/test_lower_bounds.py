"""Each lower bound of the depot search against brute force: never above it, and equal where it is tight."""

import itertools
import math

import numpy as np
import pytest

from scheloc_cp import Recipe, generate, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.choices import members
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.search import branching, steps
from scheloc_cp.solvers.search.covering.set_cover import SetCover
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.ideal import IdealDepots
from scheloc_cp.solvers.search.least_unmet import NeedSearch
from scheloc_cp.solvers.search.relaxation import relax, root_bound
from scheloc_cp.solvers.search.screen import Screen
from scheloc_cp.solvers.search.unmet import Unmet
from tests import brute_force
from tests.cases import all_open, build
from tests.solvers.search.searches import search_of

OBJECTIVES = ["expected", "worst", "cvar"]
RULES = ["stock", "must_open", "events", "budget", "trip", "bays"]


def with_every_set(search):
    """With every set of points in the pool, water filling gives each scenario's optimum."""
    for number, impact in enumerate(search.task.lowered.impacts):
        for points in itertools.product([False, True], repeat=len(impact.points)):
            search.pool.add(number, np.array(points, bool))
    return search


@pytest.mark.bounds(
    "scheloc_cp.solvers.search.pool:Pool.levels",
    "scheloc_cp.solvers.search.pool:levels_of",
    "scheloc_cp.solvers.search.evaluation:Evaluation.lower_bounds",
    "scheloc_cp.solvers.search.evaluation:Evaluation.bound",
    "scheloc_cp.solvers.search.screen:Screen._apply=levels",
    "scheloc_cp.solvers.search.depot_search:DepotSearch.try_batch",
)
@pytest.mark.parametrize("seed", range(18))
def test_a_full_pool_gives_each_open_set_its_value(seed):
    instance, objective = random_small_instance(seed, 3, 4, rules=RULES), OBJECTIVES[seed % 3]
    search = with_every_set(search_of(instance, objective=objective))
    task, pool = search.task, search.pool
    if not task.lowered.choices.size or task.lowered.choices.root.money < 0:
        return
    open_sets = task.lowered.choices.root.open_sets()
    values = [brute_force.value_of(instance, members(row).tolist(), objective) for row in open_sets]
    evaluated = [Evaluation(task, pool, OpenSet(task.lowered, members(row))).bound for row in open_sets]
    assert evaluated == pytest.approx(values)
    screen = Screen(task, pool, None, open_sets)
    screen.sift(pool.ranked(99), np.inf)
    assert screen.bounds.tolist() == pytest.approx([value for value in values if value < math.inf])
    assert search.try_batch(open_sets, below=min(values) * (1 - 1e-9)) == pytest.approx(min(values))


@pytest.mark.bounds("scheloc_cp.solvers.core.bottlenecks:find_bottleneck[0]")
def test_the_local_search_for_a_bottleneck_mostly_finds_the_optimum():
    ratios = []
    for seed in range(20):
        instance = generate(5, 3, 3, seed, Recipe(rate=(30, 300)))
        scenario, downtime = all_open(instance)
        ratios.append(
            find_bottleneck(scenario)[0] / brute_force.makespan(instance, dict(enumerate(downtime)))
        )
    assert max(ratios) <= 1 + 1e-9
    assert np.median(ratios) == pytest.approx(1)


def branches(choices):
    """The root and all below it."""
    waiting = [choices.root]
    for branch in waiting:
        waiting += branch.halves() if branch.slots else []
    return [branch for branch in waiting if len(branch.open_sets()) and len(branch.fixed) + branch.slots]


@pytest.mark.bounds(
    "scheloc_cp.solvers.search.relaxation:relax[bound]",
    "scheloc_cp.solvers.search.ideal:IdealDepots.bound",
    "scheloc_cp.solvers.search.branching:_Branch.bound",
)
@pytest.mark.parametrize("seed", range(12))
def test_a_branch_is_bounded_by_its_best_open_set_and_a_leaf_by_its_value(seed):
    instance, objective = generate(3, 4, 2, seed, Recipe(rate=(10, 200))), OBJECTIVES[seed % 3]
    search = with_every_set(search_of(instance, objective=objective))
    task = search.task
    values = {
        pair: brute_force.value_of(instance, pair, objective) for pair in itertools.combinations(range(4), 2)
    }
    for branch in branches(task.lowered.choices):
        best = min(values[tuple(members(row).tolist())] for row in branch.open_sets())
        ideal = IdealDepots(task.lowered, search.pool, None, branch).bound(task.risk)
        assert ideal <= branching._Branch(search, branch).bound() <= best * (1 + 1e-9)
        assert branch.slots or ideal == pytest.approx(best)


@pytest.mark.bounds(
    "scheloc_cp.solvers.search.relaxation:root_bound", "scheloc_cp.solvers.search.relaxation:relax[bound]"
)
@pytest.mark.parametrize("seed", range(4))
def test_the_root_bound_is_the_optimum_where_loading_outlasts_every_disruption(seed):
    instance = generate(1, 5, 2, seed, Recipe(rate=(1, 2), demand=(100, 200)))
    search, optimum = search_of(instance), brute_force.optimum(instance)
    assert root_bound(search.task, search.pool) == pytest.approx(optimum, rel=1e-8)
    root = search.task.lowered.choices.root
    requirement = relax(search.task, search.pool, None, root).requirement(optimum * (1 + 1e-9))
    assert requirement.met_by(root.open_sets()).any()


@pytest.mark.bounds("scheloc_cp.solvers.search.covering.bisection:proven_by")
@pytest.mark.parametrize("seed", range(4))
def test_covering_refutes_a_trial_just_below_the_optimum_and_meets_one_just_above(seed):
    instance = generate(4, 5, 2, seed, Recipe(rate=(50, 500), probability=(0, 0), stock=(100, 200)))
    cover, optimum = SetCover(search := search_of(instance)), brute_force.optimum(instance)
    cover.decide(optimum * 0.9999, Clock(600), False)
    assert search.proven == optimum * 0.9999
    cover.decide(optimum * 1.00001, Clock(600), False)
    assert search.objective == pytest.approx(optimum, rel=2e-5)


@pytest.mark.bounds(
    "scheloc_cp.solvers.search.unmet:Unmet.lower_bounds",
    "scheloc_cp.solvers.search.unmet:Unmet._least",
    "scheloc_cp.solvers.search.unmet:Served.of",
    "scheloc_cp.solvers.search.least_unmet:NeedSearch.lower_bounds",
)
def test_unmet_need_and_the_amounts_to_load_are_bounded_and_exact_without_cut_roads():
    tight = 0
    for seed in range(40):
        instance = random_small_instance(seed, 4, 4, rules=["events"], always=["stock", "shortage"])
        task = search_of(instance).task
        lowered, need = task.lowered, NeedSearch(task, unmet := Unmet(task.lowered))
        for row in lowered.choices.root.open_sets():
            unmet.most = exact = brute_force.unmet_of(instance, row.tolist())
            bound = need.lower_bounds(row[None])[0]
            assert bound <= exact + 1e-9, seed
            impacts = np.arange(len(lowered.impacts))
            loaded = (
                unmet.of_sets(row[None]).of(lowered.need[None], impacts)[0, 0] @ lowered.impact_probability
            )
            assert loaded <= lowered.need @ lowered.impact_probability - exact + 1e-9, seed
            tight += exact > 0 and bound == pytest.approx(exact)
    assert tight > 10


STEPS = {
    "listing": (generate(40, 9, 3, 1, Recipe(rate=(500, 900))), {}),
    "branching": (generate(40, 16, 4, 3, Recipe(rate=(500, 900))), {"objective": "cvar"}),
    "regions": (generate(30, 14, 4, 2, Recipe(rate=(50_000, 50_000))), {}),
    "covering": (generate(60, 40, 5, 1, Recipe(rate=(50_000, 50_000), probability=(0, 0))), {}),
    "refining": (generate(12, 4, 3, 1), {"split": False}),
}


@pytest.mark.parametrize("step", STEPS)
def test_an_accepted_gap_ends_each_step_early_with_a_true_bound(step, monkeypatch):
    monkeypatch.setattr(steps, "FEW_SCENARIOS", 0)
    instance, options = STEPS[step]
    exact, early = (solve(instance, gap=gap, workers=1, least_haul=False, **options) for gap in (None, 0.2))
    assert exact.status == "optimal"
    assert early.bound <= exact.objective * (1 + 1e-9)
    assert 1e-4 < early.gap <= 0.2


def test_a_p_center_is_proven_without_compiled_code(monkeypatch):
    monkeypatch.setattr(steps, "FEW_SCENARIOS", 0)
    monkeypatch.setattr(steps, "FEW_OPEN_SETS", 0)
    monkeypatch.setattr(steps, "load_compiled", lambda *_: None)
    risks = {"disruption_probability": [0.2] * 4, "recovery_hours": [3] * 4}
    instance = build([[1, 2, 6, 4], [5, 2, 1, 3], [4, 6, 2, 1]], [1] * 3, [1e4] * 4, 2, risks)
    result = solve(instance)
    assert (result.status, result.objective) == ("optimal", pytest.approx(brute_force.optimum(instance)))
