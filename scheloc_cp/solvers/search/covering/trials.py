"""Bisecting the trial time. Trials are limited by work, so a run that ends in time always ends alike."""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.search.covering.model import CoverModel, UndecidedError
from scheloc_cp.solvers.search.covering.rows import Rows
from scheloc_cp.solvers.search.covering.weighting import Weighting
from scheloc_cp.solvers.search.depot_search import DepotSearch

ANY_TIME = 1e200
EASY_WORK = 0.2  # cases that need no more in all never load the compiled swaps
FIRST_WORK = 1.5  # for one trial
MORE_WORK = 3  # times as much, after a trial just below the best plan that stayed undecided
HALFWAY_SHARE = 0.25  # of that work, for a trial that cannot end the search
NEAR = 0.98  # of the best plan; above this, halving is about as hard as a close call


def cover(search: DepotSearch, until_feasible: bool = False) -> None:
    """Improve the search's best open set, and return a bound on the untried ones.

    With `until_feasible`, stop at the first open set that has a plan; that suits any objective.
    """
    trials, clock = _Trials(search), search.task.clock
    work, spent, aim, close_call = FIRST_WORK, 0.0, 0.5, True
    while (
        (floor := search.proven) < search.target
        and not clock.expired
        and not (until_feasible and search.best)
    ):
        search.report("covering the points")
        # Halving alone never ends where the optimum is a jump, so every other trial is just below the best.
        halfway = floor + aim * (search.cutoff - floor)
        close_call = not close_call or not floor < halfway < search.cutoff * (1 - 1e-9)
        trial = min(search.cutoff if close_call else halfway, ANY_TIME)
        granted = work if close_call else max(HALFWAY_SHARE * work, FIRST_WORK)
        allowed = clock.within(work=granted)
        try:
            if not trials.reach(trial, allowed, with_swaps=close_call and spent > EASY_WORK):
                search.prove(floor := trial if trial < ANY_TIME else np.inf)
                # If the close calls may never end, only halving gives a bound.
                close_call = work > FIRST_WORK and floor < NEAR * search.cutoff
        except UndecidedError:
            if close_call:
                work *= MORE_WORK
            else:  # towards an easier proof if the swaps find the plans, and else towards an easier plan
                aim = aim / 2 if trials.weighting.is_of_use(np.inf) else (1 + aim) / 2
        spent += granted - allowed.work
    trials.rows.join_pool()


class _Trials:
    def __init__(self, search: DepotSearch) -> None:
        self._search, self.rows, self.weighting = search, Rows(search), Weighting(search)
        self._model = CoverModel(search.task.lowered.choices, search.task.options.seed)

    def reach(self, trial: float, clock: Clock, with_swaps: bool) -> bool:
        """Look for an open set that ends by `trial`. False proves that no untried one does."""
        search, rows = self._search, self.rows
        while not clock.expired:
            choose = self._race if with_swaps and self.weighting.is_of_use(clock.work) else self._model.choose
            if (depots := choose(rows.shares(trial), clock)) is None:
                rows.keep_as_proof(self._model.needed_rows)
                return False
            if not rows.add_broken(depots, trial):
                search.try_set(depots)
                if search.cutoff < trial:
                    return True
                rows.rule_out(depots)
        raise UndecidedError

    def _race(self, shares: Floats, clock: Clock) -> Ints | None:
        """CP-SAT beside the swaps. If both find an open set, that of the swaps counts, even if later."""
        proving, swapping = (Clock(clock.remaining, clock.stop, clock.work) for _ in range(2))

        def swap() -> Ints | None:
            if (depots := self.weighting.improve(swapping, shares)) is not None:
                proving.end()
            return depots

        with ThreadPoolExecutor(1) as thread:
            swapped = thread.submit(swap)
            try:
                if self._search.task.options.worker_count == 1:
                    wait([swapped])
                try:
                    if (chosen := self._model.choose(shares, proving)) is None:
                        return None
                except UndecidedError:
                    chosen = None
                if (depots := swapped.result()) is not None:
                    return depots
            finally:
                swapping.end()
        if chosen is None:
            raise UndecidedError
        clock.spend(clock.work - proving.work)
        return chosen
