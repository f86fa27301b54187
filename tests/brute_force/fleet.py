"""One scenario with a fleet, by trying every list of trips, every order of loading and every bay.

It tries up to `SPARE_TRIPS` more trips than the fewest with which there is a schedule. So it is exact where a
longer detour does not pay, and never below the optimum. It is for some five trips and three depots.
"""

import itertools
import math
from operator import mul
from typing import NamedTuple

from scipy.optimize import linprog

from tests.brute_force.events import amounts, first_drive, supplies
from tests.brute_force.goods import alone

SPARE_TRIPS, MOST_TRIPS = 1, 6


class Day(NamedTuple):
    """Nested lists, with the names and indices of the product's `FleetScenario`."""

    need: list
    stock: list
    bulk: list
    drive: list
    rate: list
    bay_ready: list
    capacity: list
    volume: list
    truck_ready: list
    unloading: float


def least_makespan(instance, down, event):
    parts = [alone(instance, good, event) for good in instance.goods or ()] or [(instance, event)]
    served = [amounts(one, down, own) for one, own in parts]
    held = [supplies(one, down, own) for one, own in parts]
    points = sorted({j for each in served for j in each})
    return shortest_day(
        Day(
            need=[[each.get(j, 0.0) for each in served] for j in points],
            stock=[[supply.stock for supply in each] for each in zip(*held, strict=True)],
            bulk=[good.volume / good.weight for good in instance.goods or ()] or [0.0],
            drive=[[supply.windows.get(j, (0, math.inf))[1] for supply in held[0]] for j in points],
            rate=[supply.rate for supply in held[0]],
            bay_ready=[[hours] * instance.depots[k].bays for k, hours in down.items()],
            capacity=[truck.capacity for truck in instance.trucks],
            volume=[truck.volume for truck in instance.trucks],
            truck_ready=[[first_drive(instance, truck, k, event) for k in down] for truck in instance.trucks],
            unloading=instance.unloading_hours,
        )
    )


def shortest_day(day):
    if not day.need:
        return 0.0
    roads = [(j, k) for j, row in enumerate(day.drive) for k, hours in enumerate(row) if hours < math.inf]
    if not _has_stock(day, roads):
        return math.inf
    best, spare = [math.inf], SPARE_TRIPS
    for count in range(len(day.need), MOST_TRIPS + 1):
        for trucks in itertools.combinations_with_replacement(range(len(day.capacity)), count):
            for points in itertools.product(range(len(day.need)), repeat=count):
                if least := _least_loads(day, trucks, points):
                    _choose_depots(day, [], list(zip(trucks, points, least, strict=True)), 0.0, best)
        if best[0] < math.inf and (spare := spare - 1) < 0:
            break
    return best[0]


def _has_stock(day, pairs):
    """By Hall's theorem: whether every set of points has its need in the depots that it is paired with."""
    sets = (
        each
        for size in range(len(day.need))
        for each in itertools.combinations(range(len(day.need)), size + 1)
    )
    return all(
        sum(day.need[j][g] for j in points) * (1 - 1e-9)
        <= sum(day.stock[k][g] for k in {k for j, k in pairs if j in points})
        for points in sets
        for g in range(len(day.bulk))
    )


def _least_loads(day, trucks, points):
    """What each trip must carry even if the others to its point are full; None if they cannot hold a need."""
    spare = [-sum(need) * (1 - 1e-9) for need in day.need]
    room = [-sum(map(mul, need, day.bulk)) * (1 - 1e-9) for need in day.need]
    for t, j in zip(trucks, points, strict=True):
        spare[j] += day.capacity[t]
        room[j] += day.volume[t]
    if min(spare + room) >= 0:
        return [max(day.capacity[t] - spare[j], 0.0) for t, j in zip(trucks, points, strict=True)]


def _choose_depots(day, chosen, waiting, arrival, best):
    """Trips are (truck, point, least load, depot). Those too late even without queues are dropped."""
    if not waiting:
        return _try_orders(day, chosen, best)
    t, j, load = waiting[0]
    for k, rate in enumerate(day.rate):
        goes_on = chosen and chosen[-1][0] == t
        there = arrival + day.unloading + day.drive[chosen[-1][1]][k] if goes_on else day.truck_ready[t][k]
        end = max(there, min(day.bay_ready[k])) + load / rate + day.drive[j][k]
        later = [
            day.unloading + min(day.drive[point]) + more / max(day.rate)
            for truck, point, more in waiting[1:]
            if truck == t
        ]
        if end + sum(later) < best[0] * (1 - 1e-9) and any(map(min, day.need[j], day.stock[k])):
            _choose_depots(day, [*chosen, (t, j, load, k)], waiting[1:], end, best)


def _try_orders(day, trips, best):
    if not _has_stock(day, [(j, k) for _, j, _, k in trips]):
        return
    seen = set()
    for turns in set(itertools.permutations(trip[0] for trip in trips)):
        left = {t: [i for i, trip in enumerate(trips) if trip[0] == t] for t in turns}
        order = [left[t].pop(0) for t in turns]
        for bays in itertools.product(*(_bays(day, trip) for trip in trips)):
            waits = _waits(day, trips, order, bays)
            if (key := frozenset(waits)) not in seen:
                seen.add(key)
                if _end_with_least_loads(day, trips, waits) < best[0] * (1 - 1e-9):
                    best[0] = min(best[0], _end_with_best_loads(day, trips, waits))


def _bays(day, trip):
    ready = day.bay_ready[trip[3]]
    has_own_bay = len(ready) >= len(day.capacity) and min(ready) == max(ready)
    return [trip[0]] if has_own_bay else [bay for bay, hour in enumerate(ready) if hour < math.inf]


def _waits(day, trips, order, bays):
    """(trip, other, hours): it starts so long after the other's loading, or after hour 0 without one."""
    waits, on_truck, at_bay = [], {}, {}
    for i in order:
        t, _, _, k = trips[i]
        waits.append((i, None, day.bay_ready[k][bays[i]]))
        if t in on_truck:
            _, j, _, earlier = trips[on_truck[t]]
            waits.append((i, on_truck[t], day.drive[j][earlier] + day.unloading + day.drive[j][k]))
        else:
            waits.append((i, None, day.truck_ready[t][k]))
        if (k, bays[i]) in at_bay:
            waits.append((i, at_bay[k, bays[i]], 0.0))
        on_truck[t] = at_bay[k, bays[i]] = i
    return waits


def _end_with_least_loads(day, trips, waits):
    loaded = {None: 0.0}
    for i, other, hours in waits:
        loaded[i] = max(loaded.get(i, 0.0), loaded[other] + hours + trips[i][2] / day.rate[trips[i][3]])
    return max(loaded[i] + day.drive[j][k] for i, (_, j, _, k) in enumerate(trips))


def _end_with_best_loads(day, trips, waits):
    """A linear program in the loads, the ends of their loadings and the makespan."""
    goods, every = range(len(day.bulk)), range(len(trips))
    names = [*itertools.product(every, goods), *every, "T"]
    within = [({i: 1, "T": -1}, -day.drive[j][k]) for i, (_, j, _, k) in enumerate(trips)]
    for i, other, hours in waits:
        within.append(({(i, g): 1 / day.rate[trips[i][3]] for g in goods} | {i: -1, other: 1}, -hours))
    for i, (t, *_) in enumerate(trips):
        within.append(({(i, g): 1 for g in goods}, day.capacity[t]))
        within.append(({(i, g): day.bulk[g] for g in goods}, day.volume[t]))
    for g in goods:
        within += [({(i, g): trips[i][3] == k for i in every}, held[g]) for k, held in enumerate(day.stock)]
        within += [
            ({(i, g): -(trips[i][1] == j) for i in every}, -need[g]) for j, need in enumerate(day.need)
        ]
    rows = [([terms.get(name, 0) for name in names], limit) for terms, limit in within if limit < math.inf]
    found = linprog([name == "T" for name in names], *zip(*rows, strict=True))
    assert found.status in (0, 2), found.message
    return found.fun if found.status == 0 else math.inf
