"""The positions in each bay's queue, and the times of loads whose order is given."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.day.truckload import (
    ROUNDING,
    Truckload,
    carrying,
    drive,
    drive_after,
    loading_hours,
    starting,
    trucks_filled,
)
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.solvers.replanning.remaining import Remaining

BAY = attrgetter("load.depot", "load.bay")


class QueuePosition(NamedTuple):
    """A place in a bay's queue: for one `load` of the earlier sheet, or for any number of new ones like it.

    Loading may start at `head`, and the clock stops `tail` after it ends.
    """

    load: Truckload
    head: float
    tail: float

    @classmethod
    def of(cls, state: DayState, load: Truckload) -> "QueuePosition":
        return cls(load, state.first_start(load), drive_after(state.instance, load))

    @property
    def is_old(self) -> bool:
        return self.load.amount > 0

    @property
    def release(self) -> float:
        """No schedule that uses this position ends sooner."""
        return self.head + self.tail


def all_positions(rest: Remaining, before: float, pairs: Mask) -> list[QueuePosition]:
    """The positions of these `pairs` of a point and a depot that are released `before` an hour, in order.

    The order is the quickest: by arrival, or under `deliver` the farthest first (Jackson's rule). Under
    `round` the farthest are in the middle, so a point has a position on either side of them.
    """
    state, instance = rest.state, rest.state.instance
    old = [
        QueuePosition.of(state, load)
        for load in rest.usable
        if pairs[instance.point_index[load.point], instance.depot_index[load.depot]]
    ]
    # Where a truck can take any amount, a second one at the same bay is of no use.
    one_will_do = not (instance.truck_capacity or instance.truck_volume) and instance.trip != "round"
    taken = {(*BAY(each), each.load.point) for each in old if one_will_do}
    new = [
        QueuePosition.of(state, Truckload(instance.depot_ids[depot], instance.point_ids[point], 0.0, bay=bay))
        for point, depot in np.argwhere(pairs & ((rest.need > 0) @ (rest.stock > 0).T)).tolist()
        for bay in range(1, instance.depots[depot].bays + 1)
        if (instance.depot_ids[depot], bay, instance.point_ids[point]) not in taken
    ]
    if instance.trip != "round":
        positions = sorted(old + new, key=lambda each: (BAY(each), each.head - each.tail))
    else:
        rising, falling = list(new), list(new)
        for _, at_bay in groupby(sorted(old, key=BAY), BAY):
            queue = list(at_bay)
            farthest = max(range(len(queue)), key=lambda row: queue[row].tail)
            rising, falling = queue[: farthest + 1] + rising, queue[farthest + 1 :] + falling
        sides = sorted(rising, key=lambda each: each.head) + sorted(falling, key=lambda each: -each.tail)
        positions = sorted(sides, key=BAY)
    return [each for each in positions if each.release < before]


def loads_at(state: DayState, position: QueuePosition, cargo: Floats) -> Iterator[Truckload]:
    """The cargo of a position on trucks, all full but the last. They are still to be timed."""
    filled = 1.0 if position.is_old else max(float(trucks_filled(state.instance, cargo)), 1.0)
    full = math.ceil(filled * (1 - ROUNDING)) - 1
    for share in (*[1 / filled] * full, 1 - full / filled):
        yield carrying(state.instance, position.load, share * cargo)


def timed(state: DayState, loads: Sequence[Truckload]) -> list[Truckload]:
    """The loads with times that end soonest, if each bay and each truck takes them in this order.

    It is the critical path method: a forward pass gives the makespan, and a backward pass each load's latest
    start. Where that leaves slack, a load keeps the start that it has, so that fewer drivers need be told.
    """
    instance, hours = state.instance, [loading_hours(state.instance, load) for load in loads]
    ready = dict(zip((truck.name for truck in instance.trucks), state.truck_ready.tolist(), strict=True))
    heads, waits, last = [], [], dict[object, int]()
    for row, load in enumerate(loads):
        head, depot = state.first_start(load), instance.depot_index[load.depot]
        # Each earlier load that this one waits for, with the least time between their starts.
        wait = [(last[bay], hours[last[bay]])] if (bay := (load.depot, load.bay)) in last else []
        if load.truck in last:
            before = loads[last[load.truck]]
            back = instance.travel[instance.point_index[before.point], depot]
            away = drive(instance, before) + instance.unloading_hours + float(back)
            wait.append((last[load.truck], hours[last[load.truck]] + away))
        elif load.truck is not None:
            head = max(head, ready[load.truck][depot])
        heads.append(head)
        waits.append(wait)
        last |= dict.fromkeys([bay] if load.truck is None else [bay, load.truck], row)

    def forward(wished: Sequence[float]) -> list[float]:
        starts: list[float] = []
        for wish, head, wait in zip(wished, heads, waits, strict=True):
            starts.append(max(wish, head, *(starts[before] + lag for before, lag in wait)))
        return starts

    to_finish = np.add(hours, [drive_after(instance, load) for load in loads])
    makespan = max(state.settled_until, np.add(forward(heads), to_finish).max(initial=0.0))
    latest = (makespan - to_finish).tolist()
    for row in reversed(range(len(loads))):
        for earlier, lag in waits[row]:
            latest[earlier] = min(latest[earlier], latest[row] - lag)
    starts = forward([min(load.start, hour) for load, hour in zip(loads, latest, strict=True)])
    return [starting(instance, load, start) for load, start in zip(loads, starts, strict=True)]
