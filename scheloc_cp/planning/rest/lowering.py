"""The rest of a day as an ordinary day that starts now, and its loads back as queues."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from scheloc_cp.planning.day import Day, with_amounts
from scheloc_cp.planning.rest.queues import Queues, old_places, place
from scheloc_cp.planning.rest.standing import Standing
from scheloc_cp.problem.plan import Load


def lowered(standing: Standing) -> Day:
    """A relaxation: all bays are free with the first, and a point with a truck on the road is that near."""
    instance, at = standing.instance, standing.done.at
    drive = np.where(standing.reach, instance.travel, np.inf)
    head = drive.copy()
    for spot in old_places(standing):
        if spot.old and spot.old.truck.state:
            # The windows of round trips must stay nested, so nearer points come no later than this truck.
            nearer = drive[:, spot.depot] < spot.tail
            nearer[spot.point] = True
            head[nearer, spot.depot] = head[nearer, spot.depot].clip(max=max(spot.old.arrival - at, 0.0))
    # A round trip is released by the sum of both drives; but a whole truck needs each of them.
    travel = (head + drive) / 2 if instance.trip == "round" and not instance.full_trucks else head
    down = {depot: min(bays) - at for depot, bays in zip(instance.depot_ids, standing.ready, strict=True)}
    rest = with_amounts(replace(instance, travel_hours=travel), standing.need, standing.stock)
    return Day(rest, {depot: hours for depot, hours in down.items() if hours})


def queues_of(standing: Standing, loads: Iterable[Load]) -> Queues:
    """The loads in the same order at the same bays. A point's first ones go on its trucks on the road."""
    instance, on_the_road, queues = standing.instance, defaultdict(list), []
    for spot in old_places(standing):
        if spot.old and spot.old.truck.state:
            on_the_road[spot.depot, spot.point].append(spot.old)
    for load in sorted(loads, key=lambda load: load.start):
        depot, point = instance.depot_index[load.depot], instance.point_index[load.point]
        old = trucks.pop(0) if (trucks := on_the_road[depot, point]) else None
        if load.amount > 0:
            queues.append((place(standing, depot, load.bay - 1, point, old), load.amount))
    return queues
