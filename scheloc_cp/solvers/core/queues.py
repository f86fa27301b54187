"""Sharing a depot's amounts out among its bays, without losing any of the time that pooling them promised.

At a depot a nearer point's window holds a farther one's. So the queues grow outwards from a middle time,
farthest point first: wherever an amount goes, all the room that is left is open to the points that follow.
"""

from collections.abc import Iterator
from dataclasses import replace
from heapq import heapreplace
from itertools import pairwise

import numpy as np

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.solvers.core.amounts import Amounts, earliest_starts, queue_up
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.yard import AFTER, BEFORE, OVERFILL, Yard

LATENESS = 2e-8  # of the makespan; a queue may run over by this much, which spares a cut for rounding's sake
SLIVER = 0.25  # of a truck


def into_queues(scenario: Scenario, amounts: Amounts) -> Amounts:
    """The amounts with a queue each, cut where they must be to end as early as at the pooled rates.

    With full trucks they are cut only between trucks, and may end later.
    """
    yard = scenario.yard
    amounts, _, end = queue_up(scenario, amounts)
    makespan = float(end.max(initial=0.0))
    earliest, back = yard.window(scenario.drive[amounts.point, amounts.depot], amounts.depot)
    alone = yard.bays * len(yard.sides) == 1
    pieces: list[float] = []
    bounds = np.searchsorted(amounts.depot, np.arange(len(alone) + 1)).tolist()
    for depot, (first, last) in enumerate(pairwise(bounds)):
        if first == last or alone[depot]:
            continue
        rate, entries = scenario.rate[depot] / yard.bays[depot], np.arange(last - 1, first - 1, -1)
        opens, closes = earliest[entries], makespan - back[entries]
        middle = {"collect": closes[0], "deliver": opens[0], "round": (opens[0] + closes[0]) / 2}[yard.trip]
        room = np.stack([middle - opens, closes - middle]) * rate
        room[[side for side in (BEFORE, AFTER) if side not in yard.sides]] = -np.inf
        spare = (makespan - end[last - 1]) * rate / len(yard.sides)
        bays = _Bays(yard, int(yard.bays[depot]), float(spare), float(LATENESS * makespan * rate))
        pieces += bays.fill(entries.tolist(), amounts.amount[entries].tolist(), *room.tolist())
    entry, queue, amount = np.array(pieces).reshape(-1, 3).T
    whole = np.flatnonzero(alone[amounts.depot])
    return replace(
        amounts.take(np.concatenate([whole, entry.astype(np.int64)])),
        amount=np.concatenate([amounts.amount[whole], amount]),
        queue=np.concatenate([np.full(len(whole), yard.sides[0]), queue.astype(np.int64)]),
    )


class _Bays:
    """One depot's queues. All is in amounts; `spare` is the room in each that the depot can do without."""

    def __init__(self, yard: Yard, bays: int, spare: float, dust: float) -> None:
        self._yard, self._spare, self._dust = yard, spare, dust
        self._heaps = [[(0.0, 2 * bay + side) for bay in range(bays)] for side in (BEFORE, AFTER)]

    def fill(
        self, entries: list[int], amounts: list[float], rooms_before: list[float], rooms_after: list[float]
    ) -> Iterator[float]:
        """Entry, queue and amount of each piece in turn, which goes to the queue with most room."""
        (before, after), margin = self._heaps, self._spare - self._dust
        for entry, left, room_before, room_after in zip(
            entries, amounts, rooms_before, rooms_after, strict=True
        ):
            while left:
                early, late = room_before - before[0][0], room_after - after[0][0]
                heap, room, other_side = (before, early, late) if early >= late else (after, late, early)
                (used, queue), piece = heap[0], left
                if left > room - margin:
                    next_room = max([other_side, *(room + used - more for more, _ in heap[1:3])])
                    piece = self._piece(left, room, next_room)
                heapreplace(heap, (used + piece, queue))
                left -= piece
                yield from (entry, queue, piece)

    def _piece(self, left: float, room: float, next_room: float) -> float:
        """Whole trucks cost no extra one. Only where none fits is the queue filled to the brim."""
        capacity = self._yard.truck_capacity
        piece = max((room - self._spare + self._dust) // capacity, 1) * capacity
        if capacity == np.inf or left - piece <= OVERFILL * capacity:
            piece = left
        if self._yard.full_trucks or room < self._dust / 1000:  # with no room at all, only rounding is left
            return piece
        if piece > room + self._dust:
            piece = room
        return piece if piece == left else min(piece, left - min(SLIVER * min(capacity, left), next_room))


def in_order(scenario: Scenario, amounts: Amounts) -> Amounts:
    """Queued amounts by depot and bay, in the order of loading."""
    way = np.where(amounts.side == BEFORE, 1, -1)
    drive = scenario.drive[amounts.point, amounts.depot]
    return amounts.take(np.lexsort((way * amounts.point, way * drive, -way, amounts.bay, amounts.depot)))


def joined(amounts: Amounts) -> Amounts:
    """Amounts `in_order`, with one entry where a bay goes on loading for the same point."""
    first = np.flatnonzero(_starts_bay(amounts) | (np.diff(amounts.point, prepend=-1) != 0))
    return replace(amounts.take(first), amount=np.add.reduceat(amounts.amount, first))


def times(scenario: Scenario, amounts: Amounts) -> tuple[Floats, Floats, Floats]:
    """For amounts `in_order`: when each loading starts and ends, and when the clock stops for it."""
    yard, depot = scenario.yard, amounts.depot
    earliest, back = yard.window(scenario.drive[amounts.point, depot], depot)
    duration = amounts.amount / (scenario.rate / yard.bays)[depot]
    start = earliest_starts(earliest, duration, [*np.flatnonzero(_starts_bay(amounts)).tolist(), len(depot)])
    return start, start + duration, start + duration + back


def makespan_at_bays(scenario: Scenario, amounts: Amounts) -> float:
    return float(times(scenario, in_order(scenario, amounts))[2].max(initial=0.0))


def _starts_bay(amounts: Amounts) -> Mask:
    return np.diff(amounts.bay * (amounts.depot.max(initial=0) + 1) + amounts.depot, prepend=-1) != 0
