"""The ranges and limits of numbers, and the checks of the fields that every instance has."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real

import numpy as np

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.records import Good, ListedScenario, Site

MAX_POINTS = 200_000
MAX_DEPOTS = 2_000
MAX_GOODS = 200
MAX_PAIRS = 20_000_000
MAX_LISTED_SCENARIOS = 10_000
MAX_PLAN_LOADS = 25_000_000
LARGEST = 1e15
SMALLEST = 1e-12
PROBABILITY_SUM_TOLERANCE = 1.000001e-6  # lets three times 0.333333 pass

RANGES = {
    "x": (-LARGEST, LARGEST),
    "y": (-LARGEST, LARGEST),
    "lat": (-90.0, 90.0),
    "lon": (-180.0, 180.0),
    "demand": (0.0, LARGEST),
    "loading_rate": (SMALLEST, LARGEST),
    "disruption_probability": (0.0, 1.0),
    "recovery_hours": (0.0, LARGEST),
    "stock": (0.0, LARGEST),
    "probability": (0.0, 1.0),
    "speed_kmh": (SMALLEST, LARGEST),
    "hours": (0.0, LARGEST),
    "share": (0.0, 1.0),
    "opening_cost": (0.0, LARGEST),
    "held": (0.0, LARGEST),
    "bays": (1.0, 1000.0),
    "budget": (0.0, LARGEST),
    "total_stock": (0.0, LARGEST),
    "truck_capacity": (SMALLEST, LARGEST),
    "truck_volume": (SMALLEST, LARGEST),
    "weight": (SMALLEST, LARGEST),
    "volume": (0.0, LARGEST),
    "per_person": (0.0, LARGEST),
}
_OPTIONAL = {"x", "y", "lat", "lon", "stock", "held"}


def range_fault(field: str, value: object) -> str | None:
    """Why `value` cannot be the numeric `field`, or None when it can."""
    low, high = RANGES[field]
    if type(value) is float and low <= value <= high:
        return None
    if isinstance(value, bool) or not isinstance(value, Real):
        return f"must be a number, not {value!r}"
    number = float(value)
    if not math.isfinite(number):
        return f"must be a finite number, not {'NaN' if math.isnan(number) else number}"
    if low <= number <= high:
        return None
    if high < LARGEST:
        return f"must be between {low:g} and {high:g}, not {number:g}"
    if number <= 0 <= low:
        return f"must be {'above 0' if low else '0 or more'}, not {number:g}"
    return f"is {number:g}, outside the limits of {low:g} to {high:g}"


def amount_fault(instance: InstanceData, field: str, value: object) -> str | None:
    """Why `value` cannot be a `demand` or a `stock`, or None when it can.

    With goods it is the pieces of each, though a demand may be a number of people.
    """
    if not isinstance(value, Mapping):
        if (fault := range_fault(field, value)) or not instance.goods:
            return fault
        if field == "stock":
            return f"must give the pieces of each good, as in {{{instance.good_ids[0]!r}: {value}}}"
        if value and not any(good.per_person for good in instance.goods):
            return "counts people, but no good has a per_person; give one, or the pieces of each good"
        return None
    if not instance.goods:
        return "must be a number, since the instance lists no goods"
    for good, pieces in value.items():
        if good not in instance.good_ids:
            hint = did_you_mean(str(good), instance.good_ids)
            return f"no good has the id {good!r}; {hint}".removesuffix("; ")
        if fault := range_fault(field, pieces):
            return f"the pieces of {good!r} {fault}"
    return None


def check_size(points: int, depots: int) -> None:
    """Refuse an instance past the stated limits, before anything that large is built."""
    for field, count, limit in (
        ("points", points, MAX_POINTS),
        ("depots", depots, MAX_DEPOTS),
        ("points x depots", points * depots, MAX_PAIRS),
    ):
        if count > limit:
            raise InputError(f"{count:,} is past the limit of {limit:,}", place=field)


def validate_instance(instance: InstanceData) -> None:
    """Raise `InputError` for the first wrong field."""
    for table in ("depots", "points"):
        if not getattr(instance, table):
            raise InputError("at least one is needed", place=table)
    check_size(len(instance.points), len(instance.depots))
    max_open = instance.max_open
    if max_open is None:
        raise InputError("is missing", place="max_open", remedy="it may be left out only with a budget")
    if isinstance(max_open, bool) or not isinstance(max_open, Integral) or max_open < 1:
        raise InputError(f"must be a whole number, 1 or more, not {max_open!r}", place="max_open")
    check_number("speed_kmh", "speed_kmh", instance.speed_kmh)
    if instance.goods is not None:
        _check_goods(instance.goods)
    _check_sites(instance, "depots", instance.depots)
    _check_sites(instance, "points", instance.points)
    if instance.travel_hours is None:
        _check_positions(instance)
    else:
        _check_travel(instance)
    if instance.scenarios is not None:
        _check_scenarios(instance)


def check_number(place: str, field: str, value: object) -> None:
    """Refuse a value, found at `place`, that is outside the range of `field`."""
    if fault := range_fault(field, value):
        raise InputError(fault, place=place)


def check_choice(field: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is none of the words in `choices`."""
    if value not in choices:
        raise InputError(f"must be one of {', '.join(choices)}, not {str(value)[:60]!r}", place=field)


def scenario_place(index: int, scenario: ListedScenario, field: str) -> str:
    """Where a field of a listed scenario is, with the scenario's name if it has one."""
    return f"scenarios[{index}].{field}" + (f" (event {scenario.name!r})" if scenario.name else "")


def check_ids(table: str, ids: Sequence[object]) -> None:
    """Refuse an id of one of the instance's lists that is not text, is empty or is repeated."""
    first_use: dict[str, int] = {}
    for index, name in enumerate(ids):
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"must be text that is not empty, not {name!r}", place=f"{table}[{index}].id")
        if (first := first_use.setdefault(name, index)) != index:
            raise InputError(
                f"{name!r} is repeated; {table}[{first}] has it too", place=f"{table}[{index}].id"
            )


def _check_goods(goods: Sequence[Good]) -> None:
    if not goods:
        raise InputError("is empty", place="goods", remedy="list at least one, or leave the field out")
    if len(goods) > MAX_GOODS:
        raise InputError(f"{len(goods):,} is past the limit of {MAX_GOODS}", place="goods")
    for index, good in enumerate(goods):
        if not isinstance(good, Good):
            raise InputError("must be a Good", place=f"goods[{index}]")
        for field in ("weight", "volume", "per_person"):
            if (value := getattr(good, field)) is not None or field != "per_person":
                check_number(f"goods[{index}].{field} (id {good.id!r})", field, value)
    check_ids("goods", [good.id for good in goods])


def _check_sites(instance: InstanceData, table: str, sites: Sequence[Site]) -> None:
    check_ids(table, [site.id for site in sites])
    numeric = [field for field in sites[0].__struct_fields__ if field in RANGES]
    for index, site in enumerate(sites):
        for field in numeric:
            if (value := getattr(site, field)) is None and field in _OPTIONAL:
                continue
            in_pieces = field in ("demand", "stock") and (instance.goods or type(value) is dict)
            if fault := amount_fault(instance, field, value) if in_pieces else range_fault(field, value):
                raise InputError(fault, place=f"{table}[{index}].{field} (id {site.id!r})")
        for one, other in (("x", "y"), ("lat", "lon")):
            if (getattr(site, one) is None) != (getattr(site, other) is None):
                raise InputError(
                    f"give both {one} and {other}, or neither", place=f"{table}[{index}] (id {site.id!r})"
                )


def _check_positions(instance: InstanceData) -> None:
    if instance.axes is not None:
        return
    first = instance.depots[0]
    axis, pair = ("lat", "lat and lon") if first.lat is not None else ("x", "x and y")
    for table in ("depots", "points"):
        for index, site in enumerate(getattr(instance, table)):
            if getattr(site, axis) is None:
                raise InputError(
                    f"has no {pair}",
                    place=f"{table}[{index}] (id {site.id!r})",
                    remedy="without travel_hours, every depot and point needs x and y, "
                    "or every one needs lat and lon",
                )


def _check_travel(instance: InstanceData) -> None:
    rows = instance.travel_hours
    assert rows is not None
    if len(rows) != len(instance.points):
        raise InputError(
            f"has {len(rows)} rows, but there are {len(instance.points)} points", place="travel_hours"
        )
    for index, row in enumerate(rows):
        if len(row) != len(instance.depots):
            raise InputError(
                f"has {len(row)} entries, but there are {len(instance.depots)} depots",
                place=f"travel_hours[{index}] (point {instance.points[index].id!r})",
            )
    try:
        hours = np.array(rows, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"must hold numbers or None ({error})", place="travel_hours") from None
    for point, depot in np.argwhere(~((hours >= 0) & (hours <= LARGEST) | (hours == np.inf))).tolist():
        if (value := rows[point][depot]) is not None:
            check_number(f"travel_hours[{point}][{depot}]", "hours", value)


def _check_scenarios(instance: InstanceData) -> None:
    scenarios = instance.scenarios
    assert scenarios is not None
    if len(scenarios) > MAX_LISTED_SCENARIOS:
        raise InputError(
            f"{len(scenarios):,} is past the limit of {MAX_LISTED_SCENARIOS:,}", place="scenarios"
        )
    for index, scenario in enumerate(scenarios):
        check_number(scenario_place(index, scenario, "probability"), "probability", scenario.probability)
        for depot_id, hours in scenario.down.items():
            instance.find_depot(depot_id, scenario_place(index, scenario, "down"))
            check_number(scenario_place(index, scenario, f"down[{depot_id!r}]"), "hours", hours)
    total = math.fsum(scenario.probability for scenario in scenarios)
    if abs(total - 1) > PROBABILITY_SUM_TOLERANCE:
        remedy = "add a scenario with nothing down for the rest" if total < 1 else ""
        raise InputError(
            f"the probability values sum to {total:.9g}, not 1", place="scenarios", remedy=remedy
        )
