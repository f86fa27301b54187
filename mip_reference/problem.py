"""The data of the models, and the range in which each scenario's makespan lies."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from mip_reference.filling import Floats, best_level

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

MOST_OPEN_SETS = 128
CUTOFF_SLACK = 1e-5  # keeps the plan that gave the cutoff inside the model, whatever the rounding


@dataclass(frozen=True, kw_only=True)
class Problem:
    """`travel` is by (point, depot) and `downtime` by (scenario, depot), both in hours.

    Demands are above 0. Infinite travel is an unreachable pair, and infinite stock is unlimited. With `worst`
    the largest makespan is minimised, and otherwise the expected one.
    """

    travel: Floats
    demand: Floats
    rate: Floats
    stock: Floats
    must_open: Mask
    max_open: int
    probability: Floats
    downtime: Floats
    split: bool = True
    worst: bool = False

    @cached_property
    def release(self) -> Floats:
        """r_sjk = max(t_jk, B_sk), by (scenario, point, depot)."""
        return np.maximum(self.travel, self.downtime[:, None, :])

    @cached_property
    def open_sets(self) -> Ints:
        """Every choice of m depots, a row each; none if there are too many. One more depot never hurts."""
        fixed, free = np.flatnonzero(self.must_open), np.flatnonzero(~self.must_open)
        places = self.max_open - len(fixed)
        choices = combinations(free, places) if math.comb(len(free), places) <= MOST_OPEN_SETS else ()
        return np.array([[*fixed, *choice] for choice in choices], np.int64).reshape(-1, self.max_open)

    @cached_property
    def open_set_floors(self) -> Floats:
        """L_sO: open set O does not end scenario s sooner. Infinite where it cannot meet the demand."""
        floors = np.empty((len(self.probability), len(self.open_sets)))
        for column, depots in zip(floors.T, self.open_sets, strict=True):
            downtimes, same = np.unique(self.downtime[:, depots], axis=0, return_inverse=True)
            release = np.maximum(self.travel[:, depots], downtimes[:, None, :])
            column[:] = best_level(release, self.demand, self.rate[depots], self.stock[depots])[same.ravel()]
        return floors

    @cached_property
    def floors(self) -> Floats:
        """L_s: no open set ends scenario s sooner. For `worst`, all scenarios share the largest."""
        if self.open_set_floors.size and np.isfinite(self.open_set_floors.min(axis=1)).all():
            floors = self.open_set_floors.min(axis=1)
        else:
            # Ideal depots: each point's m earliest releases, with the m highest rates in that order.
            earliest = np.sort(self.release, axis=2)[..., : self.max_open]
            rate = np.sort(self.rate)[::-1][: self.max_open]
            floors = best_level(earliest, self.demand, rate, np.full_like(rate, np.inf))
        return np.full_like(floors, floors.max()) if self.worst else floors

    def ceilings(self, cutoff: float) -> Floats:
        """U_s: a plan whose objective is at most `cutoff`, and which never waits needlessly, ends by then."""
        last_release = np.where(np.isfinite(self.release), self.release, 0).max(axis=(1, 2))
        longest_queue = (np.minimum(self.stock, self.demand.sum()) / self.rate).max()
        cutoff *= 1 + CUTOFF_SLACK
        if self.worst:
            affordable = np.full_like(self.floors, cutoff)
        else:
            with np.errstate(divide="ignore", over="ignore"):
                affordable = self.floors + (cutoff - self.probability @ self.floors) / self.probability
        return np.maximum(np.minimum(last_release + longest_queue, affordable), self.floors)
