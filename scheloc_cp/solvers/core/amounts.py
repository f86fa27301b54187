"""Who gets how much where, and the queue that follows from it.

Earliest release date (ERD) order is optimal at a depot whatever the loads are, so a method has only to
find the amounts. They obey stock and reach whatever the downtimes are.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.scenario import Scenario

DUST = 1e-8  # of a point's demand; spreading it over the point's other loads delays them by as little
STOCK_TOLERANCE = 5e-8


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


def restore(scenario: Scenario, amounts: Amounts, split: bool = True) -> Amounts | None:
    """Turn a solver's amounts, in any unit per point, into ones that meet each demand exactly within stock.

    Dust is dropped. None means that a point has no load, that stock cannot be met near this answer,
    or, without `split`, that a point has several loads. Amounts in queues are exact already.
    """
    if amounts.queue is not None:
        return amounts
    count = len(scenario.demand)
    amounts = amounts.take(
        np.flatnonzero(
            amounts.amount > DUST * np.bincount(amounts.point, amounts.amount, count)[amounts.point]
        )
    )
    received = np.bincount(amounts.point, amounts.amount, count)
    if not received.all():
        return None
    amount = scenario.demand[amounts.point] * (amounts.amount / received[amounts.point])
    amounts = Amounts(amounts.point, amounts.depot, amount)
    fits = (
        np.bincount(amounts.depot, amount, len(scenario.rate)) <= scenario.stock * (1 + STOCK_TOLERANCE)
    ).all()
    restored = amounts if fits else _within_stock(scenario, amounts)
    return restored if restored is None or split or len(restored.point) == count else None


def _within_stock(scenario: Scenario, amounts: Amounts) -> Amounts | None:
    """Pass each depot's excess along a chain of points to a depot with stock to spare."""
    matrix = amounts.matrix(scenario)
    release = scenario.release
    makespan = makespan_of(scenario, amounts)
    for _ in range(10 * matrix.size):
        spare = scenario.stock - matrix.sum(axis=0)
        over = np.flatnonzero(spare < -STOCK_TOLERANCE * scenario.stock)
        if not len(over):
            return Amounts.from_matrix(matrix)
        has_room = (spare > 1e-14 * scenario.stock) | np.isinf(spare)
        # A new load, and above all a late one, costs more than a larger old one.
        for allowed in (matrix > 0, release <= makespan, np.isfinite(release)):
            if chain := _chain_to_room(
                matrix, np.where(allowed, release, np.inf), over[0], has_room.tolist()
            ):
                break
        else:
            return None
        moved = min(-spare[over[0]], spare[chain[0][2]], *(matrix[point, giver] for point, giver, _ in chain))
        for point, giver, taker in chain:
            matrix[point, giver] -= moved
            matrix[point, taker] += moved
    return None


def _chain_to_room(
    matrix: Floats, release: Floats, source: int, has_room: list[bool]
) -> list[tuple[int, int, int]]:
    """Moves of (point, from depot, to depot), the last first; empty when there is no such chain."""
    chains: dict[int, list[tuple[int, int, int]]] = {source: []}
    frontier = [source]
    for giver in frontier:
        served = np.flatnonzero(matrix[:, giver] > 0)
        for taker in range(len(has_room) if len(served) else 0):
            point = int(served[release[served, taker].argmin()])
            if taker not in chains and release[point, taker] < np.inf:
                chains[taker] = [(point, giver, taker), *chains[giver]]
                if has_room[taker]:
                    return chains[taker]
                frontier.append(taker)
    return []
