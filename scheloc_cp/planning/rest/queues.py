"""The places in each bay's queue, and the trucks that follow from an amount for each."""

import math
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from scheloc_cp.planning.rest.standing import Standing, Waiting
from scheloc_cp.planning.trucks import ROUNDING, starting
from scheloc_cp.problem.types import Mask
from scheloc_cp.views.dispatch import Truck

BAY = attrgetter("depot", "bay")


class Place(NamedTuple):
    """Loading may start at `head`, and the clock stops `tail` after it ends. `bay` counts from 0.

    A place is for one `old` truck of the earlier sheet, or else for any number of new ones.
    """

    depot: int
    bay: int
    point: int
    head: float
    tail: float
    old: Waiting | None

    @property
    def release(self) -> float:
        return self.head + self.tail


Queues = list[tuple[Place, float]]
"""Places with their amounts, each bay's in the order of loading."""


def place(standing: Standing, depot: int, bay: int, point: int, old: Waiting | None = None) -> Place:
    trip, hours = standing.instance.trip, float(standing.instance.travel[point, depot])
    arrival = old.arrival if old else standing.done.at + (0.0 if trip == "deliver" else hours)
    return Place(
        depot, bay, point, max(arrival, standing.ready[depot][bay]), 0.0 if trip == "collect" else hours, old
    )


def old_places(standing: Standing) -> Iterator[Place]:
    """Those of the waiting trucks that can still be loaded, in the earlier sheet's order."""
    instance = standing.instance
    for old in sorted(standing.waiting, key=lambda old: old.truck.start):
        depot, point = instance.depot_index[old.truck.depot], instance.point_index[old.truck.point]
        if standing.reach[point, depot] and standing.need[point] > 0 and old.truck.amount > 0:
            yield place(standing, depot, old.truck.bay - 1, point, old)


def all_places(standing: Standing, before: float, pairs: Mask) -> list[Place]:
    """The places of these `pairs` of a point and a depot that are released `before` an hour, in order.

    The order is the quickest: by arrival, or under `deliver` the farthest first. Under `round` the farthest
    are in the middle, so a point has a place on either side of them.
    """
    instance = standing.instance
    old = [each for each in old_places(standing) if pairs[each.point, each.depot]]
    # Where a truck can take any amount, a second one at the same bay is of no use.
    taken = {each[:3] for each in old if instance.truck_capacity is None and instance.trip != "round"}
    new = [
        place(standing, depot, bay, point)
        for point, depot in np.argwhere(pairs & (standing.need > 0)[:, None] & (standing.stock > 0)).tolist()
        for bay in range(instance.depots[depot].bays)
        if (depot, bay, point) not in taken
    ]
    if instance.trip != "round":
        places = sorted(old + new, key=lambda each: (BAY(each), each.head - each.tail))
    else:
        rising, falling = list(new), list(new)
        for _, at_bay in groupby(sorted(old, key=BAY), BAY):
            queue = list(at_bay)
            farthest = max(range(len(queue)), key=lambda row: queue[row].tail)
            rising, falling = queue[: farthest + 1] + rising, queue[farthest + 1 :] + falling
        sides = sorted(rising, key=lambda each: each.head) + sorted(falling, key=lambda each: -each.tail)
        places = sorted(sides, key=BAY)
    return [each for each in places if each.release < before]


def trucks_of(standing: Standing, queues: Queues) -> list[Truck]:
    """The quickest times for these queues. Where there is slack, an old truck keeps its start."""
    rates = standing.instance.loading_rates.tolist()
    entries = _cut_into_trucks(standing, sorted(queues, key=lambda entry: BAY(entry[0])))
    bays = [list(queue) for _, queue in groupby(entries, lambda entry: BAY(entry[0]))]
    deadline = standing.floor
    for queue in bays:
        free = 0.0
        for spot, truck in queue:
            free = max(free, spot.head) + truck.amount / rates[spot.depot]
            deadline = max(deadline, free + spot.tail)
    trucks = []
    for queue in bays:
        latest, free = [deadline], 0.0
        for spot, truck in reversed(queue):
            latest.append(min(latest[-1], deadline - spot.tail) - truck.amount / rates[spot.depot])
        for spot, truck in queue:
            start = max(min(truck.start, latest.pop()), free, spot.head)
            trucks.append(starting(standing.instance, truck, start))
            free = trucks[-1].end
    return trucks


def _cut_into_trucks(standing: Standing, queue: Queues) -> Iterator[tuple[Place, Truck]]:
    instance = standing.instance
    for spot, amount in queue:
        if spot.old:
            yield spot, spot.old.truck._replace(amount=amount, bay=spot.bay + 1)
            continue
        size = instance.truck_capacity or amount
        full = max(math.ceil(amount / size * (1 - ROUNDING)) - 1, 0)
        sites = instance.depot_ids[spot.depot], instance.point_ids[spot.point]
        for part in (*[size] * full, amount - size * full):
            yield spot, Truck(*sites, part, 0.0, 0.0, 0.0, 0.0, spot.bay + 1)
