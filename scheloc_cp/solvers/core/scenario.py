"""One scenario: all that an engine sees."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.yard import Yard


class ByGood(NamedTuple):
    """Weights: the `demand` by (point, good), and the `stock` by (open depot, good)."""

    demand: Floats
    stock: Floats


@dataclass(frozen=True)
class Scenario:
    """Load every `demand`, none before its `release`, at the depots' `rate` and within their `stock`.

    `release` has a row per point and a column per open depot, and is infinite where unreachable. `drive`, of
    the same shape, rises with it at each depot, and only chooses among equally quick schedules. `queue_order`
    has a row per depot: the points by earliest release date (ERD), and `queue_rank` is its inverse.
    `yard` is for the layout, and for full trucks. With several goods, `demand` and `stock` are sums over the
    goods of `by_good`, so the scenario without it is a relaxation.
    """

    release: Floats
    demand: Floats
    rate: Floats
    stock: Floats
    drive: Floats
    queue_order: Ints
    queue_rank: Ints
    yard: Yard
    by_good: ByGood | None = None

    @classmethod
    def of(cls, release: Floats, demand: Floats, rate: Floats, stock: Floats) -> "Scenario":
        order = np.argsort(release.T, axis=1, kind="stable")
        place = np.empty_like(order)
        np.put_along_axis(place, order, np.arange(len(demand)), axis=1)
        return cls(release, demand, rate, stock, release, order, place, Yard.plain(len(rate)))

    @property
    def goods(self) -> ByGood:
        """`by_good`, or else the demand and the stock as those of a single good."""
        return self.by_good or ByGood(self.demand[:, None], self.stock[:, None])

    @cached_property
    def queue_release(self) -> Floats:
        """The releases of the points in `queue_order`."""
        return np.take_along_axis(self.release.T, self.queue_order, axis=1)

    def bound(self, points: Mask) -> float:
        """The water-filling bound that `points` put on the makespan."""
        first = self.release[points].min(axis=0)
        return float(water_level(first, self.rate, self.stock, self.demand[points].sum()))

    def restricted(self, allowed: Mask) -> "Scenario":
        """The scenario in which only the `allowed` pairs can reach each other."""
        narrower = Scenario.of(np.where(allowed, self.release, np.inf), self.demand, self.rate, self.stock)
        return replace(narrower, drive=np.where(allowed, self.drive, np.inf))


def release_of(trip: str, drive: Floats, downtime: Floats | float) -> Floats:
    """The release that makes every kind of trip the same problem. It rises with both times.

    A drive that follows the loading takes as much from a depot's window as a later start would.
    """
    if trip == "deliver":
        return drive + downtime
    start = np.maximum(drive, downtime)
    return start + drive if trip == "round" else start
