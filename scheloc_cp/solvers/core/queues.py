"""Sharing a depot's amounts among its bays, so that they end as early as one bay of their pooled rate would.

A load's window runs from its earliest start to the makespan less its last drive. At a depot, a nearer point's
window holds a farther one's. So each bay's queue grows outwards from a middle time, farthest point first:
wherever an amount goes, all the room that is left is open to the points that follow. An amount that does not
fit is cut, as in McNaughton's rule for identical machines.
"""

from dataclasses import replace
from heapq import heapreplace
from itertools import pairwise

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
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
    depot, makespan, rate = amounts.depot, float(end.max(initial=0.0)), scenario.rate / yard.bays
    bounds = depot.searchsorted(np.arange(len(rate) + 1))
    opens, back = yard.window(scenario.drive[amounts.point, depot], depot)
    closes, farthest = makespan - back, bounds[depot + 1] - 1
    middle = np.mean([closes[farthest] if side == BEFORE else opens[farthest] for side in yard.sides], axis=0)
    room = np.full((2, len(depot)), -np.inf)
    for side in yard.sides:
        room[side] = (middle - opens if side == BEFORE else closes - middle) * rate[depot]
    pieces = _Pieces(yard, amounts, *room.tolist())
    for number, (first, last) in enumerate(pairwise(bounds.tolist())):
        if first < last and yard.bays[number] * len(yard.sides) > 1:
            spare = (makespan - end[last - 1]) * rate[number] / len(yard.sides)
            dust = LATENESS * makespan * rate[number]
            pieces.place(range(last - 1, first - 1, -1), int(yard.bays[number]), float(spare), float(dust))
    entries = np.concatenate([np.arange(len(depot)), np.array(pieces.cut_from, np.int64)])
    return replace(amounts.take(entries), amount=np.array(pieces.amount), queue=np.array(pieces.queue))


class _Pieces:
    """The `amount` and `queue` of each entry, and after those, of each piece that was `cut_from` one.

    Room is an amount, by entry: what fits between the middle and either end of its window.
    """

    def __init__(
        self, yard: Yard, amounts: Amounts, room_before: list[float], room_after: list[float]
    ) -> None:
        self._yard, self._rooms = yard, (room_before, room_after)
        self.amount: list[float] = amounts.amount.tolist()
        self.queue = [yard.sides[0]] * len(self.amount)
        self._full_load = np.broadcast_to(yard.full_load(amounts.mix), len(self.amount)).tolist()
        self.cut_from: list[int] = []

    def place(self, entries: range, bays: int, spare: float, dust: float) -> None:
        """Put a depot's entries where most room is. It can do without `spare` room in each queue."""
        before, after = ([(0.0, 2 * bay + side) for bay in range(bays)] for side in (BEFORE, AFTER))
        (room_before, room_after), amount, margin = self._rooms, self.amount, spare - dust
        for entry in entries:
            while True:
                early, late = room_before[entry] - before[0][0], room_after[entry] - after[0][0]
                heap, room, other_side = (before, early, late) if early >= late else (after, late, early)
                used, queue = heap[0]
                piece = left = amount[entry]
                if left > room - margin:
                    next_room = max([other_side, *[room + used - more for more, _ in heap[1:3]]])
                    piece = self._piece(entry, room, next_room, spare, dust)
                heapreplace(heap, (used + piece, queue))
                if piece == left:
                    break
                amount[entry] -= piece
                amount.append(piece)
                self.queue.append(queue)
                self.cut_from.append(entry)
            self.queue[entry] = queue

    def _piece(self, entry: int, room: float, next_room: float, spare: float, dust: float) -> float:
        """How much of the entry goes into this queue: whole truckloads if any fit, else all its room."""
        left, capacity = self.amount[entry], self._full_load[entry]
        piece = max((room - spare + dust) // capacity, 1) * capacity
        if capacity == np.inf or left - piece <= OVERFILL * capacity:
            piece = left
        if self._yard.full_trucks or room < dust / 1000:  # with no room at all, only rounding is left
            return piece
        if piece > room + dust:
            piece = room
        return piece if piece == left else min(piece, left - min(SLIVER * min(capacity, left), next_room))


def in_order(scenario: Scenario, amounts: Amounts) -> Amounts:
    """Queued amounts by depot and bay, in the order of loading."""
    way = np.where(amounts.side == BEFORE, 1, -1)
    drive = scenario.drive[amounts.point, amounts.depot]
    return amounts.take(np.lexsort((way * amounts.point, way * drive, -way, amounts.bay, amounts.depot)))


def joined(amounts: Amounts) -> Amounts:
    """Amounts `in_order`, with one entry where a bay goes on loading for the same point."""
    first = np.flatnonzero(_starts_bay(amounts) | _changes(amounts.point))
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
    return _changes(amounts.depot) | _changes(amounts.bay)


def _changes(column: Ints) -> Mask:
    changes = np.ones(len(column), bool)
    np.not_equal(column[1:], column[:-1], out=changes[1:])
    return changes
