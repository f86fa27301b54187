"""Ruin and recreate under simulated annealing, for one scenario with a fleet. numba compiles it.

A plan is a list of trips for each truck. A step removes a few trips, covers the freed need again by cheapest
insertion, and times the lists by simulating the queues at the bays. The makespan alone would be flat under
most steps, so plans are compared by the hours that their trucks work past a target just below the best.

It only proposes plans: they are timed again and checked elsewhere, and it proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.compiled import jit

DUST = 1e-10  # of a need or a stock: so little is rounding
HOURS_WEIGHT = 0.3  # the cost of an hour before the target, beside 1 more for an hour past it
MOST_SAVING, GAP_SHARE = 0.01, 0.25  # the target is below the best by this share of it, or of its gap if less
NOISE = 0.2  # an insertion's cost is raised at random by up to this share
MOST_POINTS_REMOVED, LONGEST_STRING = 3, 3
MOST_POSITIONS = 600  # an insertion looks at about this many, on trucks drawn at random

# Without numba's runtime a function cannot allocate, and counts no references to its many arrays.
_allocating = jit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
_inner = jit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
_inlined = jit(
    error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True
)


class ScenarioArrays(NamedTuple):
    """The fields of a `FleetScenario` of the same names, and two for the cost of a plan.

    `trip_hours` is the length of a usual trip, and `hour_value` is what an hour of each truck is worth.
    """

    need: Floats
    stock: Floats
    bulk: Floats
    drive: Floats
    rate: Floats
    bay_ready: Floats
    capacity: Floats
    volume: Floats
    first_start: Floats
    release: Floats
    unloading: float
    trip_hours: float
    hour_value: Floats


class TripLists(NamedTuple):
    """Truck t makes the trips from `first[t]` up to `first[t + 1]`, in that order. Arrays have spare room.

    `start` (by trip), `end` and `queued` (by truck) and `wait` (the mean, by depot) are set by `simulate`.
    """

    first: Ints
    depot: Ints
    point: Ints
    weight: Floats
    cargo: Floats
    start: Floats
    end: Floats
    queued: Floats
    wait: Floats

    @classmethod
    def empty(cls, trucks: int, depots: int, goods: int, room: int) -> "TripLists":
        whole = (np.zeros(size, np.int64) for size in (trucks + 1, room, room))
        return cls(*whole, *map(np.zeros, (room, (room, goods), room, trucks, trucks, depots)))  # type: ignore[arg-type]


@_allocating
def begin(
    scenario: ScenarioArrays, current: TripLists, trial: TripLists, best: TripLists, seed: Ints
) -> None:
    """Time `current` and `best`, and replace both if cheapest insertion makes a plan that ends sooner."""
    simulate(scenario, current)
    simulate(scenario, best)
    trial.first[:] = 0
    if recreate(scenario, trial, 0.0, np.zeros(len(trial.end), np.bool_), 0.0, seed):
        simulate(scenario, trial)
        if trial.end.max() < best.end.max():
            for plan in (current, best):
                _copy(trial, plan, np.zeros(len(trial.depot), np.bool_))


@_allocating
def anneal(
    scenario: ScenarioArrays,
    current: TripLists,
    trial: TripLists,
    best: TripLists,
    temperatures: Floats,
    bound: float,
    seed: Ints,
) -> None:
    """Take a step from `current` at each temperature, and keep the plan that ends first in `best`."""
    removed, kept = np.zeros(len(current.depot), np.bool_), np.zeros(len(current.depot), np.bool_)
    ruined = np.zeros(len(current.end), np.bool_)
    makespan = best.end.max()
    cost = _cost(scenario, current.end, _target(makespan, bound))
    for temperature in temperatures:
        if makespan <= bound:
            return
        target = _target(makespan, bound)
        _ruin(current, target, removed, ruined, seed)
        _copy(current, trial, removed)
        if not recreate(scenario, trial, target, ruined, 1.0, seed):
            continue
        simulate(scenario, trial)
        is_best = trial.end.max() < makespan
        if is_best:
            makespan = trial.end.max()
            _copy(trial, best, kept)
        trial_cost = _cost(scenario, trial.end, _target(makespan, bound))
        if is_best or trial_cost < cost - temperature * math.log(_random(seed)):
            cost = trial_cost
            _copy(trial, current, kept)


@_allocating
def simulate(scenario: ScenarioArrays, plan: TripLists) -> None:
    """Time the plan. Of the trucks that wait for a bay, the one with most work left loads first."""
    drive, rate, first, depot, point = scenario.drive, scenario.rate, plan.first, plan.depot, plan.point
    trucks, bay_free = len(plan.end), scenario.bay_ready.copy()
    depot_free, loads = np.empty(len(rate)), np.zeros(len(rate))
    for k in range(len(rate)):
        depot_free[k], plan.wait[k] = bay_free[k].min(), 0.0
    work_left, arrival, upcoming = np.zeros(first[-1] + 1), np.full(trucks, np.inf), first[:-1].copy()
    waits_at = np.zeros(trucks, np.int64)
    for truck in range(trucks):
        plan.end[truck] = plan.queued[truck] = 0.0
        for trip in range(first[truck + 1] - 1, first[truck] - 1, -1):
            work_left[trip] = drive[point[trip], depot[trip]]
            if trip + 1 < first[truck + 1]:
                work_left[trip] += scenario.unloading + drive[point[trip], depot[trip + 1]]
                work_left[trip] += plan.weight[trip + 1] / rate[depot[trip + 1]] + work_left[trip + 1]
            arrival[truck], waits_at[truck] = scenario.first_start[truck, depot[trip]], depot[trip]
    for _ in range(first[-1]):
        truck, start = 0, np.inf
        for other in range(trucks):
            ready = max(arrival[other], depot_free[waits_at[other]])
            if ready < start or (ready == start and work_left[upcoming[other]] > work_left[upcoming[truck]]):
                truck, start = other, ready
        if start == np.inf:  # a road that the plan needs is cut
            plan.end[0] = np.inf
            return
        trip, k = upcoming[truck], waits_at[truck]
        waited = start - max(arrival[truck], scenario.release[k])
        plan.queued[truck] += waited
        loads[k] += 1
        plan.wait[k] += (waited - plan.wait[k]) / loads[k]
        plan.start[trip], loaded = start, start + plan.weight[trip] / rate[k]
        depot_free[k] = _take_bay(bay_free, k, loaded)
        plan.end[truck], arrival[truck] = loaded + drive[point[trip], k], np.inf
        upcoming[truck] += 1
        if trip + 1 < first[truck + 1]:
            waits_at[truck] = depot[trip + 1]
            arrival[truck] = plan.end[truck] + scenario.unloading + drive[point[trip], depot[trip + 1]]


@_inlined
def _take_bay(bay_free: Floats, depot: int, until: float) -> float:
    """When the depot next has a free bay, once the one that is free first is taken until then."""
    taken = 0
    for bay in range(bay_free.shape[1]):
        if bay_free[depot, bay] < bay_free[depot, taken]:
            taken = bay
    bay_free[depot, taken] = until
    for bay in range(bay_free.shape[1]):
        until = min(until, bay_free[depot, bay])
    return until


@_inner
def _ruin(plan: TripLists, target: float, removed: Mask, ruined: Mask, seed: Ints) -> None:
    """Mark a string of trips on a late truck and on another, and all the trips of a few points."""
    first, trucks = plan.first, len(plan.end)
    removed[:], ruined[:] = False, False
    late = _below(trucks, seed)
    for _ in range(trucks):
        if plan.end[late] <= target:
            late = (late + 1) % trucks
    chosen = -1
    for truck in (late if _random(seed) < 0.7 else _below(trucks, seed), _below(trucks, seed)):
        ruined[truck], count = True, first[truck + 1] - first[truck]
        length = min(_below(LONGEST_STRING, seed) + 1, count)
        begin = first[truck] + _below(count - length + 1, seed)
        removed[begin : begin + length] = True
        chosen = begin if length and chosen < 0 else chosen
    for _ in range(_below(MOST_POINTS_REMOVED + 1, seed)):
        point = plan.point[chosen if chosen >= 0 and _random(seed) < 0.5 else _below(first[-1], seed)]
        for truck in range(trucks):
            for trip in range(first[truck], first[truck + 1]):
                if plan.point[trip] == point:
                    removed[trip] = ruined[truck] = True


@_inner
def _copy(source: TripLists, copy: TripLists, removed: Mask) -> None:
    count = 0
    for truck in range(len(source.end)):
        for trip in range(source.first[truck], source.first[truck + 1]):
            if not removed[trip]:
                copy.depot[count], copy.point[count] = source.depot[trip], source.point[trip]
                copy.weight[count], copy.start[count] = source.weight[trip], source.start[trip]
                for good in range(source.cargo.shape[1]):
                    copy.cargo[count, good] = source.cargo[trip, good]
                count += 1
        copy.first[truck + 1] = count
        copy.end[truck], copy.queued[truck] = source.end[truck], source.queued[truck]
    for depot in range(len(source.wait)):
        copy.wait[depot] = source.wait[depot]


@_allocating
def recreate(
    scenario: ScenarioArrays, plan: TripLists, target: float, ruined: Mask, disorder: float, seed: Ints
) -> bool:
    """Whether the need that the plan leaves could be covered, by filling up its trips and inserting new ones.

    Far points go first, in an order that `disorder` blurs. The `ruined` trucks are always looked at.
    """
    need, left = scenario.need.copy(), scenario.stock * (1 + DUST)
    for trip in range(plan.first[-1]):
        for good in range(need.shape[1]):
            need[plan.point[trip], good] -= plan.cargo[trip, good]
            left[plan.depot[trip], good] -= plan.cargo[trip, good]
    waiting, priority, count = np.empty(len(need), np.int64), np.empty(len(need)), 0
    for point in range(len(need)):
        if _is_short(scenario.need, need, point):
            blur = 3 * disorder * scenario.trip_hours * _random(seed)
            waiting[count], priority[count] = point, scenario.drive[point].min() + blur
            count += 1
    toll = np.empty(len(left))  # stands for the queue that a new trip meets
    for depot in range(len(left)):
        toll[depot] = plan.wait[depot] * _random(seed)
    scratch = np.empty((2, len(plan.depot) + 1))
    for _ in range(count):
        place = priority[:count].argmax()
        point, priority[place] = waiting[place], -1.0
        if _random(seed) < 0.5:
            _fill_up(scenario, plan, point, need, left)
        while _is_short(scenario.need, need, point):
            if not _insert(scenario, plan, point, need, left, target, toll, ruined, scratch, seed):
                return False
    return True


@_inlined
def _is_short(whole_need: Floats, need: Floats, point: int) -> bool:
    short = False
    for good in range(need.shape[1]):
        short |= need[point, good] > 10 * DUST * whole_need[point, good]
    return short


@_inlined
def _on_offer(bulk: Floats, need: Floats, left: Floats, point: int, depot: int) -> tuple[float, float]:
    """The weight and the volume of all that the depot has left of what the point still needs."""
    weight = volume = 0.0
    for good in range(len(bulk)):
        amount = max(min(need[point, good], left[depot, good]), 0.0)
        weight += amount
        volume += amount * bulk[good]
    return weight, volume


@_inlined
def _load(plan: TripLists, trip: int, share: float, need: Floats, left: Floats) -> None:
    """Add this share of what is on offer to the trip's cargo."""
    point, depot = plan.point[trip], plan.depot[trip]
    for good in range(need.shape[1]):
        amount = share * max(min(need[point, good], left[depot, good]), 0.0)
        plan.cargo[trip, good] += amount
        plan.weight[trip] += amount
        need[point, good] -= amount
        left[depot, good] -= amount


@_inner
def _fill_up(scenario: ScenarioArrays, plan: TripLists, point: int, need: Floats, left: Floats) -> None:
    """Use the spare room on the trips that already go to the point."""
    for truck in range(len(plan.end)):
        for trip in range(plan.first[truck], plan.first[truck + 1]):
            if plan.point[trip] == point:
                weight, volume = _on_offer(scenario.bulk, need, left, point, plan.depot[trip])
                room = scenario.volume[truck]
                for good in range(len(scenario.bulk)):
                    room -= plan.cargo[trip, good] * scenario.bulk[good]
                share = min(1.0, (scenario.capacity[truck] - plan.weight[trip]) / weight) if weight else 0.0
                _load(plan, trip, max(min(share, room / volume) if volume else share, 0.0), need, left)


@_inner
def _insert(
    scenario: ScenarioArrays,
    plan: TripLists,
    point: int,
    need: Floats,
    left: Floats,
    target: float,
    toll: Floats,
    ruined: Mask,
    scratch: Floats,
    seed: Ints,
) -> bool:
    """Whether a trip to the point could be added, where it costs least for each unit that it carries."""
    drive, rate, release, unloading = scenario.drive, scenario.rate, scenario.release, scenario.unloading
    first, depots, points, weights = plan.first, plan.depot, plan.point, plan.weight
    if first[-1] == len(depots):
        return False
    odd_load_first, chance = _random(seed) < 0.5, MOST_POSITIONS / (first[-1] + len(plan.end))
    least, best_truck, best_place, best_depot, best_share = np.inf, -1, 0, 0, 0.0
    for truck in range(len(plan.end)):
        if chance < 1 and best_truck >= 0 and not ruined[truck] and _random(seed) > chance:
            continue
        # From the loading of each trip on: the hours of work, and the end that later releases force.
        begin, stop = first[truck], first[truck + 1]
        work, forced = 0.0, 0.0
        for trip in range(stop - 1, begin - 1, -1):
            if trip + 1 < stop:
                work += unloading + drive[points[trip], depots[trip + 1]]
            work += weights[trip] / rate[depots[trip]] + drive[points[trip], depots[trip]]
            forced = max(forced, release[depots[trip]] + work)
            scratch[0, trip], scratch[1, trip] = work, forced
        end = (
            max(forced, scenario.first_start[truck, depots[begin]] + work) if begin < stop else release.min()
        )
        deadline = target - plan.queued[truck]
        before = _truck_cost(scenario, truck, end if end < np.inf else target, deadline)
        noise = 1 + NOISE * _random(seed)
        for depot in range(len(rate)):
            weight, volume = _on_offer(scenario.bulk, need, left, point, depot)
            if drive[point, depot] == np.inf or weight <= 10 * DUST * scenario.need[point, 0]:
                continue
            loads = max(weight / scenario.capacity[truck], volume / scenario.volume[truck], 1.0)
            share = (loads - math.ceil(loads * (1 - DUST)) + 1 if odd_load_first else 1.0) / loads
            hours = share * weight / rate[depot] + drive[point, depot] + toll[depot]
            arrival, free = scenario.first_start[truck, depot], 0.0
            for place in range(begin, stop + 1):
                end = max(arrival, release[depot]) + hours
                if place < stop:
                    k, j = depots[place], points[place]
                    end = max(end + unloading + drive[point, k] + scratch[0, place], scratch[1, place])
                    here = (
                        scenario.first_start[truck, k]
                        if place == begin
                        else free + drive[points[place - 1], k]
                    )
                    free = max(here, release[k]) + weights[place] / rate[k] + drive[j, k] + unloading
                    arrival = free + drive[j, depot]
                cost = (_truck_cost(scenario, truck, end, deadline) - before) * noise * loads / weight
                if cost < least:
                    least, best_truck, best_place, best_depot, best_share = cost, truck, place, depot, share
    if best_truck < 0:
        return False
    for trip in range(first[-1], best_place, -1):
        depots[trip], points[trip], weights[trip] = depots[trip - 1], points[trip - 1], weights[trip - 1]
        for good in range(need.shape[1]):
            plan.cargo[trip, good] = plan.cargo[trip - 1, good]
    for truck in range(best_truck + 1, len(first)):
        first[truck] += 1
    depots[best_place], points[best_place], weights[best_place] = best_depot, point, 0.0
    plan.cargo[best_place] = 0.0
    _load(plan, best_place, best_share, need, left)
    return True


@_inlined
def _target(makespan: float, bound: float) -> float:
    """Under a target that cannot be reached every truck is late, and nothing would even their ends out."""
    return makespan - min(MOST_SAVING * makespan, GAP_SHARE * (makespan - bound))


@_inlined
def _truck_cost(scenario: ScenarioArrays, truck: int, end: float, target: float) -> float:
    late = max(end - target, 0.0)
    return float(scenario.hour_value[truck] * (HOURS_WEIGHT * end + late) + late**2 / scenario.trip_hours)


@_inner
def _cost(scenario: ScenarioArrays, ends: Floats, target: float) -> float:
    cost = 0.0
    for truck in range(len(ends)):
        cost += _truck_cost(scenario, truck, ends[truck], target)
    return cost


@_inlined
def _random(seed: Ints) -> float:
    """A number strictly between 0 and 1, from Lehmer's generator, whose state is `seed[0]`."""
    seed[0] = seed[0] * 48271 % 2147483647
    return float(seed[0] / 2147483647)


@_inlined
def _below(count: int, seed: Ints) -> int:
    return int(_random(seed) * count)


def warm_up() -> None:
    """Call each entry point on a scenario of one trip."""
    row, table, seed = np.ones(1), np.ones((1, 1)), np.ones(1, np.int64)
    scenario = ScenarioArrays(table, table, row, table, row, table, row, row, table, row, 1.0, 1.0, row)
    current, trial, best = (TripLists.empty(1, 1, 1, 2) for _ in range(3))
    begin(scenario, current, trial, best, seed)
    anneal(scenario, current, trial, best, row, 0.0, seed)
