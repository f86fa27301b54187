"""Who gets how much where, and the queue that follows from it.

Earliest release date (ERD) order is optimal at a depot whatever the loads are, so a method has only to
find the amounts. They obey stock and reach in every scenario alike.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.arrays import OpenSet

DUST = 1e-8  # of a point's demand; spreading it over the point's other loads delays them by as little
STOCK_TOLERANCE = 5e-8


@dataclass(frozen=True)
class Shares:
    """An entry per load. `depot` is a column of the open set."""

    point: Ints
    depot: Ints
    amount: Floats

    @classmethod
    def from_matrix(cls, amounts: Floats) -> "Shares":
        """From a row per point and a column per open depot."""
        point, depot = np.nonzero(amounts > 0)
        return cls(point, depot, amounts[point, depot].astype(float))

    def matrix(self, open_set: OpenSet) -> Floats:
        amounts = np.zeros(open_set.travel.shape)
        amounts[self.point, self.depot] = self.amount
        return amounts

    def take(self, entries: Ints) -> "Shares":
        return Shares(self.point[entries], self.depot[entries], self.amount[entries])


def queue_up(open_set: OpenSet, downtime: Floats, shares: Shares) -> tuple[Shares, Floats, Floats]:
    """The loads by depot in ERD order, with the start and end of each when none waits needlessly."""
    travel = open_set.travel[shares.point, shares.depot]
    order = np.lexsort((travel, shares.depot))
    shares = shares.take(order)
    release = np.maximum(travel[order], downtime[shares.depot])
    duration = shares.amount / open_set.rate[shares.depot]
    start = np.empty(len(release))
    for first, last in pairwise(np.searchsorted(shares.depot, np.arange(len(downtime) + 1)).tolist()):
        if first < last:
            ahead = np.zeros(last - first)
            duration[first : last - 1].cumsum(out=ahead[1:])
            start[first:last] = ahead + np.maximum.accumulate(release[first:last] - ahead)
    np.maximum(start, release, out=start)  # rounding must not start a load before its release
    return shares, start, start + duration


def makespan_of(open_set: OpenSet, downtime: Floats, shares: Shares) -> float:
    return float(queue_up(open_set, downtime, shares)[2].max(initial=0.0))


def restore(open_set: OpenSet, downtime: Floats, shares: Shares, split: bool = True) -> Shares | None:
    """Turn a solver's amounts, in any unit per point, into ones that meet each demand exactly within stock.

    Dust is dropped. None means that a point has no load, that stock cannot be met near this answer,
    or, without `split`, that a point has several loads.
    """
    count = len(open_set.demand)
    shares = shares.take(
        np.flatnonzero(shares.amount > DUST * np.bincount(shares.point, shares.amount, count)[shares.point])
    )
    received = np.bincount(shares.point, shares.amount, count)
    if not received.all():
        return None
    amount = open_set.demand[shares.point] * (shares.amount / received[shares.point])
    shares = Shares(shares.point, shares.depot, amount)
    fits = (np.bincount(shares.depot, amount, len(downtime)) <= open_set.stock * (1 + STOCK_TOLERANCE)).all()
    restored = shares if fits else _within_stock(open_set, downtime, shares)
    return restored if restored is None or split or len(restored.point) == count else None


def _within_stock(open_set: OpenSet, downtime: Floats, shares: Shares) -> Shares | None:
    """Pass each depot's excess along a chain of points to a depot with stock to spare."""
    amounts = shares.matrix(open_set)
    release = open_set.release(downtime)
    makespan = makespan_of(open_set, downtime, shares)
    for _ in range(10 * amounts.size):
        spare = open_set.stock - amounts.sum(axis=0)
        over = np.flatnonzero(spare < -STOCK_TOLERANCE * open_set.stock)
        if not len(over):
            return Shares.from_matrix(amounts)
        has_room = (spare > 1e-14 * open_set.stock) | np.isinf(spare)
        # A new load, and above all a late one, costs more than a larger old one.
        for allowed in (amounts > 0, release <= makespan, np.isfinite(release)):
            if chain := _chain_to_room(
                amounts, np.where(allowed, release, np.inf), over[0], has_room.tolist()
            ):
                break
        else:
            return None
        moved = min(
            -spare[over[0]], spare[chain[0][2]], *(amounts[point, giver] for point, giver, _ in chain)
        )
        for point, giver, taker in chain:
            amounts[point, giver] -= moved
            amounts[point, taker] += moved
    return None


def _chain_to_room(
    amounts: Floats, release: Floats, source: int, has_room: list[bool]
) -> list[tuple[int, int, int]]:
    """Moves of (point, from depot, to depot), the last first; empty when there is no such chain."""
    chains: dict[int, list[tuple[int, int, int]]] = {source: []}
    frontier = [source]
    for giver in frontier:
        served = np.flatnonzero(amounts[:, giver] > 0)
        for taker in range(len(has_room) if len(served) else 0):
            point = int(served[release[served, taker].argmin()])
            if taker not in chains and release[point, taker] < np.inf:
                chains[taker] = [(point, giver, taker), *chains[giver]]
                if has_room[taker]:
                    return chains[taker]
                frontier.append(taker)
    return []
