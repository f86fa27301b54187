"""Solving one scenario with CP-SAT, and turning its answer back into real hours and amounts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.runtime import child
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of, restore
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.core.options import MAX_SEED
from scheloc_cp.solvers.core.task import Outcome
from scheloc_cp.solvers.engines.cp.grid import TICK, Grid
from scheloc_cp.solvers.engines.cp.model import ScenarioModel
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat

GRID_TOLERANCE = 5 * TICK
MOST_PASSES = 4
FINER = 1000.0
HALVING_CONFLICTS = 100
LEAST_WORK, WORK_PER_INTERVAL_SQUARED = 0.2, 5e-7  # in CP-SAT's deterministic seconds; a few usual solves
MOST_INTERVALS_IN_PROCESS = 4000  # larger models overrun CP-SAT's time limit, so they get a process
GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Scenario:
    """What to solve. `allowed` restricts the (point, depot) pairs, and bounds then hold for those alone."""

    open_set: OpenSet
    downtime: Floats
    split: bool = True
    allowed: Mask | None = None
    seed: int = 0
    with_lp: bool = True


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
    search = _Search(scenario, known, clock)
    for _ in range(MOST_PASSES):
        if clock.expired or search.known.bound == np.inf:
            break
        before = search.known.bound
        if scenario.split:
            search.bisect()
        else:
            search.solve_between(before, search.ceiling)
        if search.known.makespan <= search.known.bound * (1 + GRID_TOLERANCE):
            break
        if search.known.bound <= before * (1 + GRID_TOLERANCE):
            search.fineness *= FINER
    return search.known


class _Search:
    """Solves a scenario for one window of makespans after another, and keeps the best of what they show."""

    def __init__(self, scenario: Scenario, known: Outcome, clock: Clock) -> None:
        self._scenario, self._clock = scenario, clock
        self._latest = _latest_makespan(scenario)
        self.known, self.fineness = known, 1.0

    @property
    def ceiling(self) -> float:
        return min(self.known.makespan, self._latest)

    def bisect(self) -> None:
        """Try the bound itself, which is nearly always met, and then the windows between two releases.

        Within such a window no row depends on a literal, so the LP relaxation is exact.
        """
        releases = np.unique(self._scenario.open_set.release(self._scenario.downtime))
        floor = horizon = self.known.bound
        ceiling = self.ceiling
        while not self._clock.expired:
            proven = floor <= self.known.bound
            ticks = self.solve_between(floor, horizon)
            if ticks == 0 and not proven:
                ceiling = floor
            elif ticks is not None or self.known.bound >= ceiling:
                return
            inside = releases[(releases > self.known.bound) & (releases < ceiling)]
            edges = [self.known.bound, *inside.tolist(), ceiling]
            floor, horizon = edges[len(inside) // 2 :][:2]

    def solve_between(self, floor: float, horizon: float) -> int | None:
        """The ticks above `floor` of the best schedule found, if any."""
        open_set, downtime, split = self._scenario.open_set, self._scenario.downtime, self._scenario.split
        grid, model = Grid.of(open_set, floor, horizon, self.fineness), cp_model.CpModel()
        queues = ScenarioModel(model, open_set, downtime, grid, split, self._scenario.allowed)
        model.minimize(queues.ticks)
        if self.known.amounts is not None and not split:
            queues.hint_depots(self.known.amounts)
        solver, status = self._run(model, wide=horizon > floor)
        if status == cp_model.INFEASIBLE:
            self._prove(grid.horizon if grid.horizon < self._latest else np.inf)
        elif solver.best_objective_bound > 0.5:
            self._prove(grid.bound(solver.best_objective_bound))
        if not has_solution(status):
            return None
        if amounts := restore(open_set, downtime, queues.amounts(solver), split):
            self._consider(amounts)
        return solver.value(queues.ticks)

    def _run(self, model: cp_model.CpModel, wide: bool) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        scenario = self._scenario
        parameters: dict[str, Any] = CHAIN_PARAMETERS | {"linearization_level": int(scenario.with_lp)}
        if not scenario.split:
            return run_cp_sat(model, self._clock, random_seed=scenario.seed, **parameters)
        if wide:  # left alone, CP-SAT may come down one tick at a time
            parameters["binary_search_num_conflicts"] = HALVING_CONFLICTS
        # The LP is so degenerate that the simplex now and then stalls; another seed gets past that.
        seed, work = scenario.seed, LEAST_WORK + WORK_PER_INTERVAL_SQUARED * scenario.open_set.travel.size**2
        while True:
            solver, status = run_cp_sat(
                model, self._clock, random_seed=seed, max_deterministic_time=work, **parameters
            )
            if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) or self._clock.expired:
                return solver, status
            seed, work = (seed + 1) % MAX_SEED, 2 * work

    def _prove(self, bound: float) -> None:
        self.known = replace(self.known, bound=max(self.known.bound, min(bound, self.known.makespan)))

    def _consider(self, amounts: Amounts) -> None:
        makespan = makespan_of(self._scenario.open_set, self._scenario.downtime, amounts)
        if makespan < self.known.makespan:
            self.known = replace(self.known, makespan=makespan, amounts=amounts, greedy=False)
        elif makespan <= self.known.makespan * (1 + GRID_TOLERANCE):
            self.known = replace(self.known, greedy=False)


def _latest_makespan(scenario: Scenario) -> float:
    """If there is any schedule, there is one that ends by then."""
    open_set = scenario.open_set
    release = open_set.release(scenario.downtime)
    most_load = np.minimum(open_set.stock, open_set.demand.sum())
    return float(release[np.isfinite(release)].max(initial=0.0) + (most_load / open_set.rate).max())
