"""`milp-scenario` in a cross-check, or with a fleet: it chooses the depots by complete enumeration.

Otherwise it shares the depot search with `flow` and `cp`, so one false bound there would mislead all three.
Here every open set is listed and ranked by the water filling of `mip_reference`. They are then solved in that
order, a scenario at a time by SCIP, until the next one's bound reaches the best plan.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mip_reference.filling import best_level
from mip_reference.open_sets import list_open_sets
from scheloc_cp.errors import NoPlanError, UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.core.answer import NOTHING_TO_LOAD, Answer, Outcome
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine, Job
from scheloc_cp.solvers.engines.milp import TOLERANCE, scenario_size
from scheloc_cp.solvers.engines.reference import milp_engine
from scheloc_cp.solvers.fleet.milp import fleet_solver
from scheloc_cp.solvers.whole.incumbent import refuse_unlisted_scenarios

MOST_OPEN_SETS = 20_000
UNMET_TIE = 1e-9  # of the expected need: open sets this near in unmet need are equally good

ScenarioSolver = Callable[[OpenSet, Scenarios, int, float], Outcome]
"""Solves one of an open set's scenarios, given a lower bound on it."""


def run(task: Task) -> Answer:
    solve = fleet_solver(task) if task.lowered.fleet else partial(_solve_scenario, task, milp_engine(task))
    open_sets = _fullest(task, _every_open_set(task))
    bounds = [_objective_bound(task, open_set) for open_set in open_sets]
    incumbent: Incumbent[Answer] = Incumbent(task, TOLERANCE)
    least_solved = np.inf  # the least bound of the open sets that have been solved
    for index in np.argsort(bounds, kind="stable").tolist():
        incumbent.prove(min(least_solved, bounds[index]))
        if bounds[index] >= incumbent.target or task.clock.expired:
            break
        incumbent.report("solving the open sets in turn")
        answer = _solve_open_set(task, solve, open_sets[index], incumbent.cutoff)
        incumbent.offer(answer, answer.objective(task.risk), answer.depots)
        least_solved = min(least_solved, answer.bound)
    else:
        incumbent.prove(least_solved)
    has_trucks = task.lowered.full_trucks or task.lowered.fleet  # their models have other sizes
    details = {} if has_trucks else {"model": scenario_size(task.lowered)._asdict()}
    return replace(incumbent.require_best(), bound=incumbent.lower_bound, details=details)


def _every_open_set(task: Task) -> list[OpenSet]:
    """The open sets to which no depot can be added. Raises `UnsupportedError` if it cannot list them."""
    lowered, choices = task.lowered, task.lowered.choices
    cause = "in a cross-check or with a fleet, milp-scenario lists every open set and scenario, "
    if task.options.samples is not None:
        raise UnsupportedError(Message(cause, "so it cannot honour ", Setting("samples")))
    refuse_unlisted_scenarios(task)
    rows = list_open_sets(choices.must_open, choices.most, choices.cost, choices.budget, MOST_OPEN_SETS)
    if not len(rows):
        raise UnsupportedError(
            f"{cause}and there are more than {MOST_OPEN_SETS:,} open sets",
            remedy=Message("choose the depots with ", Setting("open")),
        )
    return [OpenSet(lowered, np.sort(row[row >= 0])) for row in rows]


def _fullest(task: Task, open_sets: list[OpenSet]) -> list[OpenSet]:
    """Those that leave the least need unmet: need comes before time."""
    lowered, unmet = task.lowered, []
    if not lowered.shares_shortage:
        return open_sets
    for open_set in open_sets:
        if task.clock.expired:
            raise NoPlanError("the least unmet need was not found within the time limit")
        unmet.append(OpenSet(lowered, open_set.depots).expected_unmet)  # a copy, whose arrays are then freed
    most = min(unmet) and min(unmet) + UNMET_TIE * float(lowered.impact_probability @ lowered.need)
    return [open_set for open_set, amount in zip(open_sets, unmet, strict=True) if amount <= most]


def _objective_bound(task: Task, open_set: OpenSet) -> float:
    """A lower bound on the open set's objective; 0 once the time is up."""
    if task.clock.expired:
        return 0.0
    probability = task.lowered.events.scenarios(open_set.depots).probability
    return task.risk.value(scenario_bounds(OpenSet(task.lowered, open_set.depots)), probability)


def scenario_bounds(open_set: OpenSet) -> Floats:
    """A lower bound on the makespan of each of the open set's scenarios."""
    scenarios = open_set.lowered.events.scenarios(open_set.depots)
    bounds = np.zeros(len(scenarios))
    for impact, indices in scenarios.by_impact().items():
        if len((first := open_set.undisrupted(impact)).demand):
            release = np.array([open_set.scenario(scenarios, index).release for index in indices])
            demand, stock = (np.tile(row, (len(indices), 1)) for row in (first.demand, first.stock))
            bounds[indices] = best_level(release, demand, first.rate, stock)
    return bounds


def _solve_open_set(task: Task, solve: ScenarioSolver, open_set: OpenSet, cutoff: float) -> Answer:
    """Its plan and bound. Once the bound reaches `cutoff`, the other scenarios get no schedule."""
    scenarios, bounds = task.lowered.events.scenarios(open_set.depots), scenario_bounds(open_set)
    outcomes = [Outcome(np.inf, bound) for bound in bounds.tolist()]
    for index in np.argsort(-scenarios.probability, kind="stable").tolist():
        if task.risk.value(bounds, scenarios.probability) >= cutoff:
            break
        outcomes[index] = solve(open_set, scenarios, index, float(bounds[index]))
        bounds[index] = max(bounds[index], outcomes[index].bound)
    return Answer(open_set, scenarios, outcomes, task.risk.value(bounds, scenarios.probability))


def _solve_scenario(
    task: Task, engine: Engine, open_set: OpenSet, scenarios: Scenarios, index: int, bound: float
) -> Outcome:
    if not len((scenario := open_set.scenario(scenarios, index)).demand):
        return NOTHING_TO_LOAD
    job = Job(scenario, bound, np.ones(len(scenario.demand), bool))
    clock = task.clock.within(task.clock.remaining / 2)  # a hard scenario leaves time for the others
    outcome = engine.solve([job], clock)[0] or Outcome(np.inf, job.bound)
    for tactic in engine.tactics:
        outcome = tactic.attempt(job, outcome, task.options.seed, clock)
    return outcome
