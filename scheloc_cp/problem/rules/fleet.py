"""`fleet`: the only trucks there are. Each loads, drives to one point, unloads, and drives to any depot."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from random import Random

import msgspec
import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.driving import first_drives
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Faults, first_fault
from scheloc_cp.problem.records import ListedScenario, TruckType
from scheloc_cp.problem.rules.rule import Rule, largest_need
from scheloc_cp.problem.rules.truck_capacity import fewest_scenarios
from scheloc_cp.problem.types import Ints
from scheloc_cp.problem.validation import range_fault

MAX_FLEET_ENTRIES = 1_000
MAX_TRUCKS = 20_000
MAX_SCENARIO_TRIPS = 50_000
MAX_PLAN_TRIPS = 1_000_000


class Fleet(Rule):
    name = "fleet"
    label = "a fleet of trucks"
    excludes = ("unsplit", "total_stock", "truck_capacity", "full_trucks")

    def used_by(self, instance: InstanceData) -> bool:
        return instance.fleet is not None

    def validate(self, instance: InstanceData) -> None:
        if fault := range_fault("hours", instance.unloading_hours):
            raise InputError(fault, place="unloading_hours")
        if instance.fleet is not None:
            _validate_trucks(instance, instance.fleet)
            _validate_trip(instance)
            _validate_trip_count(instance)

    def cuts_loads(self, instance: InstanceData) -> bool:
        return self.used_by(instance)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        if instance.fleet is None:
            return []
        kinds = [
            (kind.count, kind.capacity, kind.volume, instance.depot_index.get(kind.depot or ""))
            for kind in instance.fleet
        ]
        return [instance.unloading_hours, *(figure for kind in kinds for figure in kind)]

    def schedule_faults(self, evidence: Evidence) -> Faults:
        loads, trucks = evidence.loads, evidence.instance.trucks
        if not trucks and loads.truck is None:
            return
        numbers = {truck.name: number for number, truck in enumerate(trucks)}
        named = np.array([*(numbers.get(name, -1) for name in loads.truck_names), -1])
        truck = np.full(len(loads), -1) if loads.truck is None else named[loads.truck]
        unknown = (truck < 0) if trucks or loads.truck is None else (loads.truck >= 0)
        yield from first_fault("unknown truck", unknown, lambda i: _unknown_truck(evidence, i))
        if trucks and not unknown.any():
            yield from _cargo_faults(evidence, truck)
            yield from _journey_faults(evidence, truck)

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        """Three points, a few trips and slow unloading, so that every method can prove the optimum."""
        instance = _first_points(instance, 3)
        share = (largest_need(instance) or 1.0) / rng.choice([1, 2])
        fleet = [
            TruckType(
                id=name,
                capacity=float(f"{share * rng.uniform(0.9, 1.3):.3g}"),
                count=count,
                depot=rng.choice(instance.depot_ids) if rng.random() < 0.4 else None,
            )
            for name, count in zip("AB", rng.choice([(1,), (2,), (2,), (1, 1), (1, 1)]), strict=False)
        ]
        return replace(instance, fleet=fleet, unloading_hours=rng.choice([2.0, 3.5]), trip="deliver")


def _validate_trucks(instance: InstanceData, fleet: Sequence[TruckType]) -> None:
    if not fleet:
        raise InputError(
            "has no trucks", place="fleet", remedy="list at least one, or leave it out for as many as needed"
        )
    if len(fleet) > MAX_FLEET_ENTRIES:
        raise InputError(f"{len(fleet):,} entries is past the limit of {MAX_FLEET_ENTRIES:,}", place="fleet")
    for index, kind in enumerate(fleet):
        if not isinstance(kind, TruckType):
            raise InputError(f"must be a TruckType, not {str(kind)[:60]!r}", place=f"fleet[{index}]")
        if not isinstance(kind.id, str) or not kind.id.strip():
            raise InputError(f"must be text that is not empty, not {kind.id!r}", place=f"fleet[{index}].id")
        is_count = isinstance(kind.count, Integral) and not isinstance(kind.count, bool) and kind.count > 0
        faults = {
            "count": None if is_count else f"must be a whole number, 1 or more, not {kind.count!r}",
            "capacity": range_fault("truck_capacity", kind.capacity),
            "volume": None if kind.volume is None else range_fault("truck_capacity", kind.volume),
        }
        for field, fault in faults.items():
            if fault:
                raise InputError(fault, place=f"fleet[{index}].{field} (id {kind.id!r})")
        if kind.depot is not None:
            instance.find_depot(kind.depot, f"fleet[{index}].depot (id {kind.id!r})")
    if (count := sum(kind.count for kind in fleet)) > MAX_TRUCKS:
        raise InputError(f"{count:,} trucks is past the limit of {MAX_TRUCKS:,}", place="fleet")
    names: set[str] = set()
    for truck in instance.trucks:
        if truck.name in names:
            raise InputError(f"two trucks are named {truck.name!r}", place="fleet", remedy="change an id")
        names.add(truck.name)


def _validate_trip(instance: InstanceData) -> None:
    if instance.trip != "deliver":
        raise InputError(
            f"the trucks of a fleet deliver, so it cannot be {instance.trip!r}",
            place="trip",
            remedy=Message("use ", Setting("trip", "deliver")),
        )
    for field in ("full_trucks", "truck_capacity"):
        if getattr(instance, field):
            raise InputError(
                "cannot be used with a fleet, whose trucks each have a capacity and take any load within it",
                place=field,
                remedy="leave it out",
            )


def _validate_trip_count(instance: InstanceData) -> None:
    most = in_all = 0.0
    for event in possible_events(instance):
        trips = _trips_needed(instance, event)
        most, in_all = max(most, trips), in_all + fewest_scenarios(instance, event) * trips
    for trips, limit, where in (most, MAX_SCENARIO_TRIPS, "a scenario"), (in_all, MAX_PLAN_TRIPS, "a plan"):
        if trips > limit:
            raise InputError(
                f"its trucks need about {trips:,.0f} trips, past the limit of {limit:,} in {where}",
                place="fleet",
                remedy=f"check that their capacity is in the unit of the demands, {instance.unit}",
            )


def _trips_needed(instance: InstanceData, event: ListedScenario) -> float:
    """About how many loads of a mean truck the event's demand, or else the stock, fills."""
    conditions, trucks = Conditions(instance, event), instance.trucks
    if not conditions.demand.any():
        return 0.0
    trips = conditions.demand / np.mean([truck.capacity for truck in trucks])
    if instance.goods:
        volume = conditions.pieces_needed @ instance.piece_volumes
        trips = np.maximum(trips, volume / np.mean([truck.volume for truck in trucks]))
    stock = np.sort(instance.stocks)[-instance.max_open :].sum()
    return float(np.ceil(trips * min(stock / conditions.demand.sum(), 1.0)).sum())


def _unknown_truck(evidence: Evidence, index: int) -> str:
    name = evidence.loads[index].truck
    fault = "names no truck" if name is None else f"is on {name!r}, which is not in the fleet"
    return f"{evidence.load(index)} {fault}"


def _cargo_faults(evidence: Evidence, truck: Ints) -> Faults:
    instance, loads = evidence.instance, evidence.loads
    volumes = dict(zip(instance.good_ids, instance.piece_volumes.tolist(), strict=True))
    volume = 0 * loads.amount
    if loads.pieces is not None:
        volume = loads.pieces @ np.array([volumes.get(good, 0.0) for good in loads.good_ids])
    yield from first_fault("empty trip", loads.amount == 0, lambda i: f"{evidence.load(i)} is nothing")
    for field, carried, unit in ("capacity", loads.amount, instance.unit), ("volume", volume, "m³"):
        limit = np.array([getattr(each, field) for each in instance.trucks])[truck]
        yield from first_fault(
            f"truck {field}",
            carried > limit * (1 + TOLERANCE),
            lambda i, carried=carried, unit=unit, limit=limit: (  # type: ignore[misc]
                f"{evidence.load(i)} is {carried[i]:.9g} {unit}, but {loads[i].truck} takes {limit[i]:.9g}"
            ),
        )


def _journey_faults(evidence: Evidence, truck: Ints) -> Faults:
    """No truck starts to load before it can have come from its home, or from its last delivery."""
    instance, loads, depot = evidence.instance, evidence.loads, evidence.depot
    counts = [kind.count for kind in instance.fleet or ()]
    from_home = first_drives(instance, evidence.conditions.travel)
    yield from first_fault(
        "lost",
        np.isinf(from_home.min(axis=0))[depot],
        lambda i: f"{evidence.load(i)} is at a depot that no truck can reach",
    )
    can_be_there = from_home[np.repeat(np.arange(len(counts)), counts)[truck], depot]
    order = np.lexsort((loads.end, loads.start, truck))
    same_truck = truck[order[:-1]] == truck[order[1:]]
    before, after = order[:-1][same_truck], order[1:][same_truck]
    unloaded = loads.end[before] + evidence.drive[before] + instance.unloading_hours
    can_be_there[after] = unloaded + evidence.conditions.hours(evidence.point[before], depot[after])

    def explain(i: int) -> str:
        when = f"before {can_be_there[i]:.9g}" if can_be_there[i] < np.inf else "by any road"
        start = f"{evidence.load(i)} starts at {loads.start[i]:.9g}"
        return f"{start}, but {loads[i].truck} cannot be there {when}"

    yield from first_fault("truck away", loads.start < can_be_there * (1 - TOLERANCE), explain)


def _first_points(instance: InstanceData, count: int) -> InstanceData:
    """The instance without its later points."""
    kept = instance.point_ids[:count]
    events = instance.scenarios and [
        msgspec.structs.replace(
            event,
            demand={point: need for point, need in event.demand.items() if point in kept},
            travel=[drive for drive in event.travel if drive.point in kept],
        )
        for event in instance.scenarios
    ]
    return replace(
        instance, points=instance.points[:count], travel_hours=instance.travel[:count], scenarios=events
    )
