"""Better open sets where distances decide: cover all points within a radius, then shrink the radius.

This drives the compiled local search of `weighted_swaps`. It only suggests open sets, and proves nothing.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.compiled import load_compiled
from scheloc_cp.solvers.search.covering.depot_model import maximal
from scheloc_cp.solvers.search.covering.rows import SinglePoints
from scheloc_cp.solvers.search.depot_search import DepotSearch

MOST_CELLS = 10_000_000  # 160 MB
DISTANCES_DECIDE = 0.9  # the radius of the best open set, as a share of its objective
STEPS_PER_CALL, WORK_PER_STEP = 10_000_000, 1.5e-9
PATIENCE = 0.3  # the work without a still better open set, after which one is handed over


class Weighting:
    """The radius of an open set is the latest time at which a point, loaded alone, can be done.

    The weights and the open set last from one call to the next.
    """

    def __init__(self, search: DepotSearch) -> None:
        self._search, self._lowered = search, search.task.lowered
        self._rng = np.random.default_rng(search.task.options.seed)
        self._depots: Ints | None = None
        self._vain_work = 0.0  # the most that has been allowed for a call that gave nothing

    @cached_property
    def _hours(self) -> Floats:
        singles = SinglePoints.of(self._lowered, MOST_CELLS // len(self._lowered.rate))
        return singles.release + singles.demand[:, None] / self._lowered.rate

    @cached_property
    def _nearest_first(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The depots by point, and the points by depot."""
        by_point, by_depot = (each.argsort(axis=1).astype(np.int32) for each in (self._hours, self._hours.T))
        return by_point, np.ascontiguousarray(by_depot)

    @cached_property
    def _weights(self) -> Ints:
        return np.ones(len(self._hours), np.int64)

    def _radius(self, depots: Ints) -> float:
        return float(self._hours[:, depots].min(axis=1).max(initial=0.0))

    def is_of_use(self, work: float) -> bool:
        best = self._search.best
        if best is None or work <= self._vain_work:
            return False
        return self._radius(best.open_set.depots) >= DISTANCES_DECIDE * self._search.objective

    def improve(self, clock: Clock, shares: Floats) -> Ints | None:
        """An open set of smaller radius than the best, which keeps the rows of `shares`."""
        assert self._search.best is not None
        best, found, allowed = self._search.best.open_set.depots, None, clock.work
        if self._depots is None:
            self._depots = best.copy()
        radius = min(self._radius(best), self._search.cutoff)
        while self._cover(self._depots, radius, clock, np.inf if found is None else PATIENCE):
            found, radius = maximal(self._lowered.choices, self._depots), self._radius(self._depots)
        if found is None:
            self._vain_work = allowed
        elif (shares[:, found].sum(axis=1) < 1).any():
            self._vain_work, found = np.inf, None  # amounts matter too much
        return found

    def _cover(self, depots: Ints, radius: float, clock: Clock, work: float) -> bool:
        """Swap `depots` in place until they have a smaller radius. False if `clock` or `work` ends first."""
        near, choices = self._hours < radius * (1 - 1e-12), self._lowered.choices
        lists = *self._nearest_first, np.count_nonzero(near, axis=1), np.count_nonzero(near, axis=0)
        if not lists[2].all() or not (compiled := load_compiled(f"{__package__}.weighted_swaps", clock)):
            return False
        clock.spend(WORK_PER_STEP * near.size)
        while work > 0 and not clock.expired:
            rules = choices.must_open, choices.cost, float(choices.money_left(depots))
            seed = int(self._rng.integers(2**31))
            steps_left = compiled.swap(*lists, *rules, depots, self._weights, STEPS_PER_CALL, seed)
            clock.spend(spent := WORK_PER_STEP * (STEPS_PER_CALL - steps_left))
            work -= spent
            if near[:, depots].any(axis=1).all():
                return True
        return False
