"""CP-SAT chooses the depots, where the objective is the largest makespan or there is one scenario.

For a trial time T, a set of points A and a scenario give a row that is linear in the depots:

    Σ_k min(stock_k, θ_k (T − r_k(A))⁺) w_k ≥ d(A).

Rows are added as open sets break them, and T is bisected. No solution at T proves the bound T.
"""

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.engines.cp.runner import has_solution, run_cp_sat
from scheloc_cp.solvers.search.state import SearchState

ROW_UNITS = 2**36
ROWS_PER_ROUND = 60
ANY_TIME = 1e200
SOLVE_SHARE = 0.4


class _OutOfTimeError(Exception):
    """CP-SAT could not answer for this trial time."""


def cover(search: SearchState, floor: float, until_feasible: bool = False) -> float:
    """Improve the search's best open set, and return a bound on the untried ones.

    With `until_feasible`, stop at the first open set that has a plan; that suits any objective.
    """
    rows, clock = _Rows(search), search.task.clock
    undecided, close_call = floor, True
    while floor < search.cutoff and not clock.expired and not (until_feasible and search.best):
        search.report("covering the points", floor)
        # Halving alone never ends where the optimum is a jump, so every other trial is just below the best.
        halfway = (max(floor, undecided) + search.cutoff) / 2
        close_call = not close_call or halfway >= search.cutoff * (1 - 1e-9)
        trial = min(search.cutoff if close_call else halfway, ANY_TIME)
        try:
            if not _reach(search, rows, trial, clock.within(max(SOLVE_SHARE * clock.remaining, 1.0))):
                floor = trial if trial < ANY_TIME else np.inf
        except _OutOfTimeError:
            undecided = floor if close_call else trial
    return floor


def _reach(search: SearchState, rows: "_Rows", trial: float, clock: Clock) -> bool:
    """Look for an open set that ends by `trial`. False proves that no untried one does."""
    while (depots := rows.choose(trial, clock)) is not None:
        if not rows.add_broken(depots, trial):
            search.try_set(depots)
            rows.tried.append(depots)
            if search.cutoff < trial:
                return True
    return False


class _Rows:
    """Rows by (set, scenario), kept between trial times. Single points come before the pool's sets."""

    def __init__(self, search: SearchState) -> None:
        self._task, self._arrays, self._pool = search.task, search.task.lowered, search.pool
        disruptions = self._arrays.disruptions
        listed = disruptions.listed
        self._downtime = disruptions.least_downtime[None] if listed is None else listed.downtime
        self._active: dict[tuple[int, int], tuple[Floats, float]] = {}
        self.tried: list[Ints] = []

    def add_broken(self, depots: Ints, trial: float) -> bool:
        """Add the rows that this open set breaks most. False if it breaks no new one."""
        size, before = len(self._pool), len(self._active)
        nearest = np.vstack([self._arrays.travel[:, depots], self._pool.nearest[:size, depots]])
        demand = np.concatenate([self._arrays.demand, self._pool.demand[:size]])
        single = len(self._arrays.demand)
        for scenario, downtime in enumerate(self._downtime):
            release = np.maximum(nearest, downtime[depots])
            covered = self._share(release, demand, trial, depots).sum(axis=1)
            worst_first = np.lexsort((-release.min(axis=1), covered))[:ROWS_PER_ROUND]
            for index in worst_first[covered[worst_first] < 1 - 2 * STOCK_SLACK].tolist():
                travel = self._arrays.travel[index] if index < single else self._pool.nearest[index - single]
                self._active[index, scenario] = np.maximum(travel, downtime), demand[index]
            if len(self._active) >= before + ROWS_PER_ROUND:
                break
        return len(self._active) > before

    def choose(self, trial: float, clock: Clock) -> Ints | None:
        """An untried open set that keeps every row so far, or None if there is none."""
        lowered, model = self._arrays, cp_model.CpModel()
        is_open = [model.new_int_var(int(required), 1, "") for required in lowered.must_open]
        model.add(cp_model.LinearExpr.sum(is_open) == lowered.open_count)
        for depots in self.tried:
            model.add(cp_model.LinearExpr.sum([is_open[depot] for depot in depots]) < len(depots))
        for release, demand in self._active.values():
            # Rounding up only lets more open sets through, so a proof of none still holds.
            share = self._share(release[None], np.array([demand]), trial, np.arange(len(is_open)))[0]
            useful = np.flatnonzero(share)
            units = np.minimum(np.ceil(share[useful] * (1 + 2 * STOCK_SLACK) * ROW_UNITS), ROW_UNITS)
            terms = cp_model.LinearExpr.weighted_sum([is_open[k] for k in useful], units.astype(int).tolist())
            model.add(terms >= ROW_UNITS)
        solver, status = run_cp_sat(model, clock, random_seed=self._task.options.seed, linearization_level=2)
        if status == cp_model.INFEASIBLE:
            return None
        if not has_solution(status):
            raise _OutOfTimeError
        return np.flatnonzero([solver.value(variable) for variable in is_open])

    def _share(self, release: Floats, demand: Floats, trial: float, depots: Ints) -> Floats:
        """The part of each set's demand (row) that each depot (column) can load by `trial`."""
        loaded = np.minimum(
            self._arrays.rate[depots] * np.maximum(trial - release, 0), self._arrays.stock[depots]
        )
        return np.minimum(loaded, demand[:, None]) / demand[:, None]
