"""Random days, and what must hold of their sheets, worked out here from the rows alone."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from random import Random

from scheloc_cp import Depot, Good, Instance, Point, TruckType

GOODS = [
    Good(id="rice", weight=0.05, volume=0.065, per_person=0.25),
    Good(id="tents", weight=0.3, volume=0.9, per_person=0.02),
    Good(id="soap", weight=0.004, volume=0.01, per_person=0.7),
]


def random_day(seed, goods=False, fleet=False):
    """Up to four points and two depots. A fleet needs so few trips that nothing is compiled."""
    rng = Random(seed)
    people = [rng.randint(20, 110 if fleet else 160) for _ in range(rng.randint(2, 3 if fleet else 4))]
    kinds = rng.sample(GOODS, rng.randint(1, 3)) if goods else None
    per_person = sum(good.weight * good.per_person for good in kinds) if goods else 0.02
    shares = rng.random() < 0.4

    def stock():
        if rng.random() < 0.3:
            return None
        covered = [sum(people) * rng.uniform(0.2 if shares else 0.7, 1.0) for _ in kinds or [1]]
        if not goods:
            return round(covered[0] * per_person, 2)
        return {
            good.id: round(n * good.per_person, rng.choice([0, 1])) + 1
            for good, n in zip(kinds, covered, strict=True)
        }

    rate = per_person * 150
    instance = Instance(
        depots=[
            Depot(
                id=f"D{k}", loading_rate=rate * rng.uniform(0.5, 2), stock=stock(), bays=rng.choice([1, 1, 2])
            )
            for k in (1, 2)
        ],
        points=[Point(id=f"P{j}", demand=n if goods else n * per_person) for j, n in enumerate(people, 1)],
        travel_hours=[[round(rng.uniform(0.2, 2), 2) for _ in range(2)] for _ in people],
        max_open=2,
        goods=kinds,
        shortage="share" if shares else "refuse",
    )
    capacity = round(max(per_person * rng.uniform(70, 120), 0.35), 2)
    volume = rng.choice([None, round(max(2.2 * capacity, 1), 1)]) if goods else None
    if fleet:
        homes = [rng.choice([None, "D1", "D2"]) for _ in range(2)]
        trucks = [
            TruckType(id="big", capacity=1.5 * capacity, depot=homes[0], volume=volume and 1.5 * volume),
            TruckType(id="van", count=2, capacity=capacity, depot=homes[1], volume=volume),
        ]
        return replace(instance, fleet=trucks, unloading_hours=0.25)
    trip = rng.choice(["collect", "deliver", "round"])
    return replace(instance, truck_capacity=rng.choice([None, capacity]), truck_volume=volume, trip=trip)


def whole_day(sheet):
    """The loads that reach their points: those that were done before the sheet, and its own."""
    return [*(sheet.done.that_are("done") if sheet.done else ()), *sheet.trucks]


def pieces(loads, site):
    """By ("depot" or "point", good)."""
    counts = Counter()
    for load in loads:
        counts.update({(getattr(load, site), good): count for good, count in load.goods.items()})
    return counts


def room_left(instance, load):
    """The weight and the volume that its truck has to spare."""
    limits = {truck.name: (truck.capacity, truck.volume) for truck in instance.trucks}
    weight, volume = limits.get(load.truck, (instance.truck_capacity, instance.truck_volume))
    filled = sum(good.volume * load.goods.get(good.id, 0) for good in instance.goods or ())
    return (weight or math.inf) - load.amount, (volume or math.inf) - filled


def assert_no_truck_is_in_two_places(instance, loads):
    trips = defaultdict(list)
    for load in sorted(loads, key=lambda load: load.end):
        trips[load.truck].append(load)
    for before, after in (pair for each in trips.values() for pair in pairwise(each)):
        drives = instance.travel[instance.point_index[before.point]]
        there, back = (drives[instance.depot_index[load.depot]] for load in (before, after))
        start = after.end - after.amount / instance.depots[instance.depot_index[after.depot]].loading_rate
        assert start >= before.end + there + instance.unloading_hours + back - 1e-6
