"""A trial makespan as a set covering problem in the depots, with rows generated as they are broken.

For a trial T, a set of points A and a scenario give a row that is linear in the open depots w:

    Σ_k min(stock_k, θ_k (T − r_k(A))⁺) w_k ≥ d(A).

Every plan that ends by T keeps these rows, so if no open set does, T is a lower bound. CP-SAT decides that.
Where it is slow to find an open set, a local search looks for one beside it.
"""

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.search.covering.bisection import Bisection, UndecidedError, proven_by
from scheloc_cp.solvers.search.covering.depot_model import ROW_UNITS, DepotModel
from scheloc_cp.solvers.search.covering.dominance import undominated
from scheloc_cp.solvers.search.covering.rows import CoverRows
from scheloc_cp.solvers.search.covering.weighting import Weighting
from scheloc_cp.solvers.search.depot_search import DepotSearch

EASY_WORK = 0.2  # cases that need no more in all never load the compiled local search


class SetCover(Bisection):
    """Its bounds hold for the untried open sets: one that keeps the rows but is too slow is ruled out."""

    stage = "covering the points"

    def __init__(self, search: DepotSearch) -> None:
        super().__init__(search)
        self._rows, self._weighting = CoverRows(search), Weighting(search)

    def run(self, until_feasible: bool = False) -> None:
        super().run(until_feasible)
        self._rows.join_pool()

    def finds_plans_well(self) -> bool:
        return self._weighting.is_of_use(np.inf)

    def decide(self, trial: float, clock: Clock, is_closing: bool) -> None:
        search, rows = self.search, self._rows
        while not clock.expired:
            races = is_closing and self.spent > EASY_WORK and self._weighting.is_of_use(clock.work)
            if (depots := (self._race if races else self._choose)(rows.shares(trial), clock)) is None:
                return search.prove(proven_by(trial))
            if not rows.add_broken(depots, trial):
                search.try_set(depots)
                if search.cutoff < trial:
                    return None
                rows.rule_out(depots)
        raise UndecidedError

    def _choose(self, shares: Floats, clock: Clock) -> Ints | None:
        """An open set in which the shares of every row add up to 1, or None if there is none."""
        choices = self.search.task.lowered.choices
        rows, depots = undominated(shares, choices.cost * (choices.budget < np.inf), choices.must_open, clock)
        cover = DepotModel(choices, depots)
        for row in shares[rows][:, depots]:
            if (row[row > 0] >= 1).all():
                cover.require_one_of(row)
            else:
                cover.model.add(cover.weighted(np.ceil(row * ROW_UNITS)) >= ROW_UNITS)
        if (chosen := cover.solve(clock, self.search.task.options.seed)) is None:
            self._rows.keep_as_proof(rows)
        return chosen

    def _race(self, shares: Floats, clock: Clock) -> Ints | None:
        """CP-SAT beside the local search. If both find an open set, the latter's counts, even if later."""
        proving, swapping = (Clock(clock.remaining, clock.stop, clock.work) for _ in range(2))

        def swap() -> Ints | None:
            if (depots := self._weighting.improve(swapping, shares)) is not None:
                proving.end()
            return depots

        with ThreadPoolExecutor(1) as thread:
            swapped = thread.submit(swap)
            try:
                if self.search.task.options.worker_count == 1:
                    wait([swapped])
                try:
                    if (chosen := self._choose(shares, proving)) is None:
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
