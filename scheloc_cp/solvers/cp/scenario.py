"""Solving one scenario with CP-SAT, and turning its answer back into real hours and amounts."""

from dataclasses import dataclass, replace

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.solvers import child
from scheloc_cp.solvers.arrays import OpenSet
from scheloc_cp.solvers.clock import Clock
from scheloc_cp.solvers.cp.grid import TICK, Grid
from scheloc_cp.solvers.cp.model import ScenarioModel
from scheloc_cp.solvers.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat
from scheloc_cp.solvers.shares import makespan_of, restore
from scheloc_cp.solvers.task import Outcome

GRID_TOLERANCE = 5 * TICK
MOST_PASSES = 4
FINER = 1000.0
MOST_INTERVALS_IN_PROCESS = 4000  # larger models overrun CP-SAT's time limit, so they get a process
GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Scenario:
    """What to solve. With `allowed`, only those (point, depot) pairs may load, and bounds hold for them alone."""

    open_set: OpenSet
    downtime: Floats
    split: bool = True
    allowed: Mask | None = None
    seed: int = 0


def improve(scenario: Scenario, known: Outcome, clock: Clock) -> Outcome:
    """`known` with the best schedule and bound that CP-SAT finds in the time. Its bound must be above 0."""
    if scenario.open_set.travel.size <= MOST_INTERVALS_IN_PROCESS:
        return _improve(scenario, known, clock)
    arguments = scenario, known, clock.remaining
    return [known, *child.run_in_child(clock, GRACE_SECONDS, _improve_in_child, *arguments)][-1]


def _improve_in_child(scenario: Scenario, known: Outcome, seconds: float) -> Outcome:
    return _improve(scenario, known, Clock(seconds - GRACE_SECONDS, child.interrupted))


def _improve(scenario: Scenario, known: Outcome, clock: Clock) -> Outcome:
    """The grid is finest at the bound, so a solve that ends far above it is repeated from there."""
    fineness = 1.0
    for _ in range(MOST_PASSES):
        if clock.expired or known.bound == np.inf:
            break
        before, known = known, _solve_on_grid(scenario, known, clock, fineness)
        if known.makespan <= known.bound * (1 + GRID_TOLERANCE):
            break
        if known.bound <= before.bound * (1 + GRID_TOLERANCE):
            fineness *= FINER
    return known


def _solve_on_grid(scenario: Scenario, known: Outcome, clock: Clock, fineness: float) -> Outcome:
    open_set, downtime = scenario.open_set, scenario.downtime
    grid = Grid.of(open_set, known.bound, min(known.makespan, _latest_makespan(scenario)), fineness)
    model = cp_model.CpModel()
    queues = ScenarioModel(model, open_set, downtime, grid, scenario.split, scenario.allowed)
    model.minimize(queues.ticks)
    if known.shares is not None and not scenario.split:
        queues.hint_depots(known.shares)
    solver, status = run_cp_sat(model, clock, random_seed=scenario.seed, **CHAIN_PARAMETERS)
    if status == cp_model.INFEASIBLE:
        return replace(known, bound=known.makespan)
    known = replace(known, bound=min(grid.bound(solver.best_objective_bound), known.makespan))
    shares = restore(open_set, downtime, queues.shares(solver)) if has_solution(status) else None
    if shares is None or not (scenario.split or len(shares.point) == len(open_set.demand)):
        return known
    if (makespan := makespan_of(open_set, downtime, shares)) < known.makespan:
        return replace(known, makespan=makespan, shares=shares, greedy=False)
    return replace(known, greedy=known.greedy and makespan > known.makespan * (1 + GRID_TOLERANCE))


def _latest_makespan(scenario: Scenario) -> float:
    """If there is any schedule, there is one that ends by then."""
    open_set = scenario.open_set
    release = open_set.release(scenario.downtime)
    most_load = np.minimum(open_set.stock, open_set.demand.sum())
    return float(release[np.isfinite(release)].max(initial=0.0) + (most_load / open_set.rate).max())
