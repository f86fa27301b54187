"""One scenario: all that an engine sees."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.yard import Yard

ALL_GOODS = -1  # in place of the number of one good
SAME_SHARE = 1e-9  # fair shares that differ by less than this, relatively, are equal but for rounding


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
    `yard` is for the timetable, and for full trucks.

    With several goods, `demand` and `stock` are sums over the goods of `by_good`, so the scenario without it
    is a relaxation. Under a shortage, `shares` has the part of each need that is served, by (point, good).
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
    shares: Floats | None = None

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
    def each_good(self) -> "list[GoodAlone]":
        """A scenario for each good that is needed. Each is a relaxation, as it has the bays to itself."""
        parts = []
        for good in np.flatnonzero(self.goods.demand.any(axis=0)).tolist():
            points = np.flatnonzero(self.goods.demand[:, good])
            demand, stock = self.goods.demand[points, good], self.goods.stock[:, good]
            shares = None if self.shares is None else self.shares[points, good, None]
            alone = Scenario.of(np.where(stock > 0, self.release[points], np.inf), demand, self.rate, stock)
            parts.append(GoodAlone(good, points, replace(alone, drive=self.drive[points], shares=shares)))
        return parts

    @property
    def usable(self) -> Mask:
        """By (point, depot, good): whether a schedule can have such a load.

        Under fair shares a depot serves only the worst-served points in its reach.
        """
        demand, stock = self.goods
        usable = np.isfinite(self.release)[..., None] & (demand > 0)[:, None] & (stock > 0)
        if self.shares is None:
            return usable
        shares = np.where(usable, self.shares[:, None], np.inf)
        return usable & (shares <= shares.min(axis=0, initial=np.inf) * (1 + SAME_SHARE))

    @cached_property
    def queue_release(self) -> Floats:
        """The releases of the points in `queue_order`."""
        return np.take_along_axis(self.release.T, self.queue_order, axis=1)

    def bound(self, points: Mask) -> float:
        """The water-filling bound that `points` put on the makespan."""
        first = self.release[points].min(axis=0)
        return float(water_level(first, self.rate, self.stock, self.demand[points].sum()))

    def latest_makespan(self, slowdown: Ints | int = 1) -> float:
        """If there is any schedule, one ends by then, even if the depots load so many times slower."""
        hours = np.minimum(self.stock, self.demand.sum()) * slowdown / self.rate
        return float(self.release.max(initial=0.0, where=self.release < np.inf) + hours.max())

    def without_time(self) -> "Scenario":
        """The scenario with no waiting and equal rates, which has a schedule exactly when this one has."""
        rate = np.full(len(self.rate), self.demand.sum())
        return Scenario.of(np.where(self.release < np.inf, 0.0, np.inf), self.demand, rate, self.stock)

    def restricted(self, allowed: Mask) -> "Scenario":
        """The scenario in which only the `allowed` pairs can reach each other."""
        narrower = Scenario.of(np.where(allowed, self.release, np.inf), self.demand, self.rate, self.stock)
        return replace(narrower, drive=np.where(allowed, self.drive, np.inf))


class GoodAlone(NamedTuple):
    """The `scenario` of one `good`, whose rows are the `points` that get any of it."""

    good: int
    points: Ints
    scenario: Scenario

    def among(self, whole: Scenario, rows: Mask) -> tuple[int, Mask]:
        """The good, and a set of its own rows as one of the `whole` scenario's."""
        return self.good, np.isin(np.arange(len(whole.demand)), self.points[rows])


def release_of(trip: str, drive: Floats, downtime: Floats | float) -> Floats:
    """The release that makes every kind of trip the same problem. It rises with both times.

    A drive that follows the loading takes as much from a depot's window as a later start would.
    """
    if trip == "deliver":
        return drive + downtime
    start = np.maximum(drive, downtime)
    return start + drive if trip == "round" else start
