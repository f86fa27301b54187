"""One scenario with CP-SAT, in real hours and amounts: a binary search on the makespan.

Each solve covers a window of makespans on an integer grid (`grid.py`). The grid is a relaxation, so a window
without a solution raises the lower bound. A solution is restored to real amounts and timed again, so the
gap that is reported is the real one.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.options import MAX_SEED
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.solver_call import Report, last_found
from scheloc_cp.solvers.engines.cp.grid import TICK, Grid
from scheloc_cp.solvers.engines.cp.model import ScenarioModel
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat

GRID_TOLERANCE = 5 * TICK
MOST_PASSES = 4
FINER = 1000.0  # times as many load units, after a pass that rounding left with a gap
HALVING_CONFLICTS = 100  # after so many, CP-SAT bisects the objective
LEAST_WORK, WORK_PER_INTERVAL_SQUARED = 0.2, 5e-7  # in CP-SAT's deterministic seconds; a few usual solves


class Setup(NamedTuple):
    """`allowed` restricts the (point, depot) pairs, and bounds then hold for those alone.

    With splits, the search stops once the schedule is proven to be within `gap` of the best.
    """

    split: bool = True
    allowed: Mask | None = None
    seed: int = 0
    with_lp: bool = True
    gap: float = 0.0


def improve(scenario: Scenario, setup: Setup, known: Outcome, clock: Clock) -> Outcome:
    """`known` with the best schedule and bound that CP-SAT finds in the time. Its bound must be above 0."""
    call = partial(_improve, scenario, setup, known)
    return last_found(call, _model_size(scenario), clock) or known


def _model_size(scenario: Scenario) -> int:
    """About the variables of its model: three for each interval, and one for each of several goods in it."""
    return 3 * scenario.release.size + (0 if scenario.by_good is None else int(scenario.usable.sum()))


def _improve(scenario: Scenario, setup: Setup, known: Outcome, clock: Clock, _: Report[Outcome]) -> Outcome:
    if known.amounts is None and known.bound < np.inf and not setup.split:
        # Whether the stock holds the demands is no matter of time, and extreme rates would blur the grid.
        packed = _narrow(scenario.without_time(), setup, Outcome(np.inf, 1.0), clock)
        if packed.amounts is None:
            return replace(known, bound=np.inf) if packed.bound == np.inf else known
        known = replace(known, makespan=makespan_of(scenario, packed.amounts), amounts=packed.amounts)
    return _narrow(scenario, setup, known, clock)


def _narrow(scenario: Scenario, setup: Setup, known: Outcome, clock: Clock) -> Outcome:
    """`known`, improved in passes. The grid is finest at the bound, so each starts from the last one."""
    search = _Search(scenario, setup, known, clock)
    for _ in range(MOST_PASSES):
        if search.may_stop or search.known.bound == np.inf:
            break
        before = search.known.bound
        if setup.split:
            search.bisect()
        else:
            search.solve_between(before, search.ceiling)
        if search.known.is_within(GRID_TOLERANCE):
            break
        if search.known.bound <= before * (1 + GRID_TOLERANCE):
            search.fineness *= FINER
    return search.known


class _Search:
    """Solves a scenario for one window of makespans after another, and keeps the best of what they show."""

    def __init__(self, scenario: Scenario, setup: Setup, known: Outcome, clock: Clock) -> None:
        self._scenario, self._setup, self._clock = scenario, setup, clock
        self._latest = scenario.latest_makespan()
        self.known, self.fineness = known, 1.0

    @property
    def ceiling(self) -> float:
        return min(self.known.makespan, self._latest)

    @property
    def may_stop(self) -> bool:
        return self._clock.expired or bool(self._setup.gap and self.known.is_within(self._setup.gap))

    def bisect(self) -> None:
        """Try the bound itself, which is nearly always met, and then the windows between two releases.

        Within such a window no row depends on a literal, so the LP relaxation is exact.
        """
        releases = np.unique(self._scenario.release)
        lower_bound = horizon = self.known.bound
        ceiling = self.ceiling
        while not self.may_stop:
            proven = lower_bound <= self.known.bound
            ticks = self.solve_between(lower_bound, horizon)
            if ticks == 0 and not proven:
                ceiling = lower_bound
            elif ticks is not None or self.known.bound >= ceiling:
                return
            inside = releases[(releases > self.known.bound) & (releases < ceiling)]
            edges = [self.known.bound, *inside.tolist(), ceiling]
            lower_bound, horizon = edges[len(inside) // 2 :][:2]

    def solve_between(self, lower_bound: float, horizon: float) -> int | None:
        """The ticks above `lower_bound` of the best schedule found, if any."""
        scenario, split = self._scenario, self._setup.split
        grid, model = Grid.of(scenario, lower_bound, horizon, self.fineness), cp_model.CpModel()
        queues = ScenarioModel(model, scenario, grid, split, self._setup.allowed)
        model.minimize(queues.ticks)
        if self.known.amounts is not None and not split:
            queues.hint_depots(self.known.amounts)
        solver, status = self._run(model, wide=horizon > lower_bound)
        if status == cp_model.INFEASIBLE:
            self._prove(grid.horizon if grid.horizon < self._latest else np.inf)
        elif solver.best_objective_bound > 0.5:
            self._prove(grid.bound(solver.best_objective_bound))
        if not has_solution(status):
            return None
        if amounts := restore(scenario, queues.amounts(solver), split):
            self._consider(amounts)
        return solver.value(queues.ticks)

    def _run(self, model: cp_model.CpModel, wide: bool) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        setup = self._setup
        parameters: dict[str, Any] = CHAIN_PARAMETERS | {"linearization_level": int(setup.with_lp)}
        if not setup.split:
            return run_cp_sat(model, self._clock, random_seed=setup.seed, **parameters)
        if wide:  # left alone, CP-SAT may come down one tick at a time
            parameters["binary_search_num_conflicts"] = HALVING_CONFLICTS
        # The LP is so degenerate that the simplex now and then stalls; another seed gets past that.
        seed, work = setup.seed, LEAST_WORK + WORK_PER_INTERVAL_SQUARED * self._scenario.release.size**2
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
        makespan = makespan_of(self._scenario, amounts)
        if makespan < self.known.makespan:
            self.known = replace(self.known, makespan=makespan, amounts=amounts, greedy=False)
        elif makespan <= self.known.makespan * (1 + GRID_TOLERANCE):
            self.known = replace(self.known, greedy=False)
