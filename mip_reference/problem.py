"""The data of the models, and the range in which each scenario's makespan lies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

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
    def floors(self) -> Floats:
        """L_s: no open set ends scenario s sooner. For `worst`, all scenarios share the largest.

        The sets of points tried are each point alone, and each point with all that are released later.
        """
        latest_first = np.argsort(-self.release.min(axis=2), axis=1)
        earliest = np.minimum.accumulate(np.take_along_axis(self.release, latest_first[..., None], 1), axis=1)
        alone = self._ideal_finish(self.release, self.demand)
        together = self._ideal_finish(earliest, self.demand[latest_first].cumsum(axis=1))
        floors = np.maximum(alone, together).max(axis=1)
        return np.full_like(floors, floors.max()) if self.worst else floors

    def _ideal_finish(self, release: Floats, demand: Floats) -> Floats:
        """When `demand` is loaded if the m earliest depots open, and have the m highest rates in that order."""
        earliest = np.sort(release, axis=-1)[..., : self.max_open]
        rate = np.sort(self.rate)[::-1][: self.max_open]
        return ((demand[..., None] + (rate * earliest).cumsum(axis=-1)) / rate.cumsum()).min(axis=-1)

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
