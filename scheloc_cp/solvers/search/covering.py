"""CP-SAT chooses the depots, where the objective is the largest makespan or there is one scenario.

For a trial time T, a set of points A and a scenario give a row that is linear in the depots:

    Σ_k min(stock_k, θ_k (T − r_k(A))⁺) w_k ≥ d(A).

Rows are added as open sets break them, and T is bisected. No solution at T proves the bound T.
"""

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.choices import NOBODY
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.engines.cp.runner import has_solution, run_cp_sat
from scheloc_cp.solvers.search.state import SearchState

ROW_UNITS = 2**36
ROWS_PER_ROUND = 60  # more make each solve slower than the rounds that they save
ANY_TIME = 1e200
SOLVE_SHARE = 0.4  # of the time left, so that one hard trial leaves some for an easier one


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
    rows.join_pool()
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
    """Rows by (set, event), kept between trial times. A single point's set is the complement of its number."""

    def __init__(self, search: SearchState) -> None:
        self._task, self._lowered, self._pool = search.task, search.task.lowered, search.pool
        self._active: dict[tuple[int, int], tuple[Floats, Floats, float]] = {}
        self._too_dear: list[Ints] = []
        self.tried: list[Ints] = []

    def add_broken(self, depots: Ints, trial: float) -> bool:
        """Add the rows that this open set breaks most. False if it breaks no new one."""
        lowered, pool, before = self._lowered, self._pool, len(self._active)
        owners = pool.impact(np.arange(len(pool)))
        for event, impact in enumerate(lowered.events.impact.tolist()):
            drive, downtime, stock = (
                lowered.impacts[impact].drive,
                lowered.events.downtime[event],
                lowered.stock[impact],
            )
            sets = np.flatnonzero((owners == impact) & (pool.demand[: len(pool)] > 0))
            names = np.concatenate([~np.arange(len(drive)), sets])
            demand = np.concatenate([lowered.impacts[impact].demand, pool.demand[sets]])
            nearest = np.vstack([drive[:, depots], pool.nearest[sets[:, None], depots]])
            release = release_of(lowered.trip, nearest, downtime[depots])
            covered = _share(release, lowered.rate[depots], stock[depots], demand[:, None], trial).sum(axis=1)
            worst_first = np.lexsort((-release.min(axis=1), covered))[:ROWS_PER_ROUND]
            for index in worst_first[covered[worst_first] < 1 - 2 * STOCK_SLACK].tolist():
                hours = drive[index] if (name := int(names[index])) < 0 else pool.nearest[name, :-1]
                self._active[name, event] = release_of(lowered.trip, hours, downtime), stock, demand[index]
            if len(self._active) >= before + ROWS_PER_ROUND:
                break
        return len(self._active) > before

    def join_pool(self) -> None:
        """The single points have discarded open sets too, so they belong to the proof."""
        for name, event in self._active:
            impact = int(self._lowered.events.impact[event])
            if name < 0:
                self._pool.add(impact, np.arange(len(self._lowered.impacts[impact].points)) == ~name)

    def choose(self, trial: float, clock: Clock) -> Ints | None:
        """An untried open set that keeps every row so far, or None if there is none."""
        choices = self._lowered.choices
        while (depots := self._solve(trial, clock)) is not None:
            if choices.money_left(depots) >= 0:
                full = choices.filled(depots[None], -choices.cost)[0]
                return np.sort(full[full != NOBODY])
            self._too_dear.append(depots)
        return None

    def _solve(self, trial: float, clock: Clock) -> Ints | None:
        """Rounding only lets more open sets through, so a proof of none still holds."""
        choices, model = self._lowered.choices, cp_model.CpModel()
        is_open = [model.new_int_var(int(required), 1, "") for required in choices.must_open]

        def weighted(units: Floats | Mask) -> cp_model.LinearExpr:
            useful = np.flatnonzero(units)
            return cp_model.LinearExpr.weighted_sum(
                [is_open[k] for k in useful], units[useful].astype(int).tolist()
            )

        every = np.arange(len(is_open))
        model.add_linear_constraint(weighted(np.ones(len(every))), choices.root.fewest, choices.size)
        if choices.budget < np.inf:
            limit = max(choices.budget, 1e-300)
            model.add(
                weighted(np.floor(np.minimum(choices.cost, 2 * limit) / limit * ROW_UNITS)) <= ROW_UNITS + 1
            )
        for depots in self._too_dear:
            model.add(weighted(np.isin(every, depots)) < len(depots))
        for depots in self.tried:
            model.add(weighted(~np.isin(every, depots)) >= 1)
        for release, stock, demand in self._active.values():
            share = _share(release, self._lowered.rate, stock, demand, trial) * (1 + 2 * STOCK_SLACK)
            model.add(weighted(np.minimum(np.ceil(share * ROW_UNITS), ROW_UNITS)) >= ROW_UNITS)
        solver, status = run_cp_sat(model, clock, random_seed=self._task.options.seed, linearization_level=2)
        if status == cp_model.INFEASIBLE:
            return None
        if not has_solution(status):
            raise _OutOfTimeError
        return np.flatnonzero([solver.value(variable) for variable in is_open])


def _share(release: Floats, rate: Floats, stock: Floats, demand: Floats | float, trial: float) -> Floats:
    """The part of a set's demand that each depot (the last axis) can load by `trial`."""
    return np.minimum(np.minimum(rate * np.maximum(trial - release, 0), stock), demand) / demand
