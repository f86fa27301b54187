"""Who gets how much where, and the queue that follows from it.

Earliest release date (ERD) order is optimal at a depot whatever the loads are, so a method has only to
find the amounts. They obey stock and reach whatever the downtimes are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.scenario import GoodAlone, Scenario


@dataclass(frozen=True)
class Amounts:
    """An entry per load. `depot` is a column of the open set.

    `queue`, once it is chosen, is twice the bay (from 0) plus the side: `BEFORE` or `AFTER` the bay's middle.
    `mix`, with several goods, is each good's share of the load's weight, by (load, good).
    """

    point: Ints
    depot: Ints
    amount: Floats
    queue: Ints | None = None
    mix: Floats | None = None

    @property
    def bay(self) -> Ints:
        assert self.queue is not None
        return self.queue // 2

    @property
    def side(self) -> Ints:
        assert self.queue is not None
        return self.queue % 2

    @classmethod
    def from_matrix(cls, matrix: Floats) -> "Amounts":
        """From a row per point and a column per open depot."""
        point, depot = np.nonzero(matrix > 0)
        return cls(point, depot, matrix[point, depot].astype(float))

    @classmethod
    def of_goods(cls, point: Ints, depot: Ints, weights: Floats) -> "Amounts":
        """From the weight of each good in each load, by (load, good). No load may be empty."""
        amount = weights.sum(axis=1)
        return cls(point, depot, amount, mix=weights / amount[:, None] if weights.shape[1] > 1 else None)

    @classmethod
    def combined(cls, scenario: Scenario, parts: Sequence["Amounts | None"]) -> "Amounts | None":
        """From the amounts of each of `scenario.each_good`, unless one has none. Goods share their loads."""
        weights = np.zeros((*scenario.release.shape, scenario.goods.demand.shape[1]))
        for (good, points, _), part in zip(scenario.each_good, parts, strict=True):
            if part is None:
                return None
            np.add.at(weights[..., good], (points[part.point], part.depot), part.amount)
        return cls.from_weights(weights)

    @classmethod
    def from_weights(cls, weights: Floats) -> "Amounts":
        """From weights by (point, open depot, good)."""
        point, depot = np.nonzero((weights > 0).any(axis=2))
        return cls.of_goods(point, depot, np.maximum(weights[point, depot], 0.0))

    def of_good(self, part: GoodAlone) -> "Amounts":
        """The loads of one good, in the rows of its own scenario."""
        weight = self.good_weights[:, part.good]
        loads = np.flatnonzero((weight > 0) & np.isin(self.point, part.points))
        return Amounts(part.points.searchsorted(self.point[loads]), self.depot[loads], weight[loads])

    @property
    def good_weights(self) -> Floats:
        """By (load, good)."""
        return self.amount[:, None] * (1.0 if self.mix is None else self.mix)

    def matrix(self, scenario: Scenario) -> Floats:
        matrix = np.zeros(scenario.release.shape)
        np.add.at(matrix, (self.point, self.depot), self.amount)
        return matrix

    def take(self, entries: Ints) -> "Amounts":
        queue = None if self.queue is None else self.queue[entries]
        mix = None if self.mix is None else self.mix[entries]
        return Amounts(self.point[entries], self.depot[entries], self.amount[entries], queue, mix)


class Timetable(NamedTuple):
    """A scenario's loads, one for each truckload, with the `start` and `end` of each loading.

    `bay` counts from 1, and is None if every depot has one. `truck` indexes the fleet, if there is one.
    """

    amounts: Amounts
    start: Floats
    end: Floats
    makespan: float
    bay: Ints | None = None
    truck: Ints | None = None


def queue_up(scenario: Scenario, amounts: Amounts) -> tuple[Amounts, Floats, Floats]:
    """The loads by depot in ERD order, with the start and end of each when none waits needlessly."""
    place = scenario.queue_rank[amounts.depot, amounts.point]
    amounts = amounts.take(np.argsort(amounts.depot * len(scenario.demand) + place))
    release = scenario.release[amounts.point, amounts.depot]
    duration = amounts.amount / scenario.rate[amounts.depot]
    bounds = np.searchsorted(amounts.depot, np.arange(len(scenario.rate) + 1)).tolist()
    start = earliest_starts(release, duration, bounds)
    return amounts, start, start + duration


def earliest_starts(release: Floats, duration: Floats, bounds: list[int]) -> Floats:
    """The entries between two `bounds` are loaded one after another."""
    sizes = np.diff(bounds)
    used = np.arange(sizes.max(initial=0)) < sizes[:, None]  # a row per queue
    ahead, idle = np.zeros((len(sizes), used.shape[1] + 1)), np.zeros(used.shape)
    ahead[:, 1:][used] = duration
    before = ahead.cumsum(axis=1)[:, :-1][used]
    idle[used] = release - before
    start = before + np.maximum.accumulate(idle, axis=1)[used]
    return np.maximum(start, release, out=start)  # rounding must not start a load before its release


def makespan_of(scenario: Scenario, amounts: Amounts) -> float:
    return float(queue_up(scenario, amounts)[2].max(initial=0.0))
