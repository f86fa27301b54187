"""The ranges and limits of numbers, and the checks of the fields that every instance has."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.records import ListedScenario, Site

MAX_POINTS = 200_000
MAX_DEPOTS = 2_000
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


def check_size(points: int, depots: int) -> None:
    """Refuse an instance past the stated limits, before anything that large is built."""
    for field, count, limit in (
        ("points", points, MAX_POINTS),
        ("depots", depots, MAX_DEPOTS),
        ("points x depots", points * depots, MAX_PAIRS),
    ):
        if count > limit:
            raise InputError(f"{field}: {count:,} is past the limit of {limit:,}")


def validate_instance(instance: InstanceData) -> None:
    """Raise `InputError` for the first wrong field."""
    for table in ("depots", "points"):
        if not getattr(instance, table):
            raise InputError(f"{table}: at least one is needed")
    check_size(len(instance.points), len(instance.depots))
    max_open = instance.max_open
    if max_open is None:
        raise InputError("max_open: is missing; it may be left out only with a budget")
    if isinstance(max_open, bool) or not isinstance(max_open, Integral) or max_open < 1:
        raise InputError(f"max_open: must be a whole number, 1 or more, not {max_open!r}")
    check_number("speed_kmh", "speed_kmh", instance.speed_kmh)
    _check_sites("depots", instance.depots)
    _check_sites("points", instance.points)
    if instance.travel_hours is None:
        _check_positions(instance)
    else:
        _check_travel(instance)
    if instance.scenarios is not None:
        _check_scenarios(instance)


def check_number(place: str, field: str, value: object) -> None:
    """Refuse a value, found at `place`, that is outside the range of `field`."""
    if fault := range_fault(field, value):
        raise InputError(f"{place}: {fault}")


def check_choice(field: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is none of the words in `choices`."""
    if value not in choices:
        raise InputError(f"{field}: must be one of {', '.join(choices)}, not {str(value)[:60]!r}")


def scenario_place(index: int, scenario: ListedScenario, field: str) -> str:
    """Where a field of a listed scenario is, with the scenario's name if it has one."""
    return f"scenarios[{index}].{field}" + (f" (event {scenario.name!r})" if scenario.name else "")


def _check_sites(table: str, sites: Sequence[Site]) -> None:
    numeric = [field for field in sites[0].__struct_fields__ if field in RANGES]
    first_use: dict[str, int] = {}
    for index, site in enumerate(sites):
        if not isinstance(site.id, str) or not site.id.strip():
            raise InputError(f"{table}[{index}].id: must be text that is not empty, not {site.id!r}")
        if (first := first_use.setdefault(site.id, index)) != index:
            raise InputError(f"{table}[{index}].id: {site.id!r} is repeated; {table}[{first}] has it too")
        for field in numeric:
            value = getattr(site, field)
            if (value is not None or field not in _OPTIONAL) and (fault := range_fault(field, value)):
                raise InputError(f"{table}[{index}].{field} (id {site.id!r}): {fault}")
        for one, other in (("x", "y"), ("lat", "lon")):
            if (getattr(site, one) is None) != (getattr(site, other) is None):
                raise InputError(
                    f"{table}[{index}] (id {site.id!r}): give both {one} and {other}, or neither"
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
                    f"{table}[{index}] (id {site.id!r}): has no {pair}. Without travel_hours, "
                    "every depot and point needs x and y, or every one needs lat and lon"
                )


def _check_travel(instance: InstanceData) -> None:
    rows = instance.travel_hours
    assert rows is not None
    if len(rows) != len(instance.points):
        raise InputError(f"travel_hours: has {len(rows)} rows, but there are {len(instance.points)} points")
    for index, row in enumerate(rows):
        if len(row) != len(instance.depots):
            raise InputError(
                f"travel_hours[{index}] (point {instance.points[index].id!r}): has {len(row)} entries, "
                f"but there are {len(instance.depots)} depots"
            )
    try:
        hours = np.array(rows, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"travel_hours: must hold numbers or None ({error})") from None
    for point, depot in np.argwhere(~((hours >= 0) & (hours <= LARGEST) | (hours == np.inf))).tolist():
        if (value := rows[point][depot]) is not None:
            check_number(f"travel_hours[{point}][{depot}]", "hours", value)


def _check_scenarios(instance: InstanceData) -> None:
    scenarios = instance.scenarios
    assert scenarios is not None
    if len(scenarios) > MAX_LISTED_SCENARIOS:
        raise InputError(f"scenarios: {len(scenarios):,} is past the limit of {MAX_LISTED_SCENARIOS:,}")
    for index, scenario in enumerate(scenarios):
        check_number(scenario_place(index, scenario, "probability"), "probability", scenario.probability)
        for depot_id, hours in scenario.down.items():
            instance.find_depot(depot_id, scenario_place(index, scenario, "down"))
            check_number(scenario_place(index, scenario, f"down[{depot_id!r}]"), "hours", hours)
    total = math.fsum(scenario.probability for scenario in scenarios)
    if abs(total - 1) > PROBABILITY_SUM_TOLERANCE:
        hint = "; add a scenario with nothing down for the rest" if total < 1 else ""
        raise InputError(f"scenarios: the probability values sum to {total:.9g}, not 1{hint}")
