"""How long each road takes."""

import numpy as np

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, give
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.values.trips import read_trips
from scheloc_cp.io.tables.words.units import LENGTH, SPEED
from scheloc_cp.problem.types import Floats, Mask

_NOT_GIVEN = {"-", "nan", "na", "n/a", "null", "none"}
_FASTEST_KMH = 150  # the median speed of no real network is higher
_IMPERIAL = {LENGTH.factor("mi"), LENGTH.factor("ft")}


def road_hours(roads: Table, speed_kmh: float, closed: Mask, drawn_km: Floats | None) -> Floats:
    """A road's own time; else its length at its own speed, or else at `speed_kmh`. Infinite if `closed`."""
    problems, place = roads.log.problems, roads.sheet.place
    hours = read_trips(roads, "time", _NOT_GIVEN)
    if (untimed := np.isnan(hours) & ~closed).any():
        roads.warn_of_lookalikes("speed")
        speeds = read_quantities(roads, "speed", SPEED, none_words=_NOT_GIVEN, skip=~untimed)
        _check_speed_unit(roads, speeds)
        km = read_trips(roads, "length", _NOT_GIVEN)
        if count := (untimed & np.isnan(speeds)).sum():
            roads.log.assume(f"roads with no speed or time ({count:,}) take {speed_kmh:g} km/h", place=place)
        if drawn_km is not None and np.isnan(km).any():
            roads.log.note(f"{place}: lengths are measured along the lines")
            km = np.where(np.isnan(km), drawn_km, km)
        hours[untimed] = (km / np.nan_to_num(speeds, nan=speed_kmh))[untimed]
    else:
        roads.drop_columns("length", "speed")
    field, remedy = (
        "length" if "length" in roads.columns else "time",
        "give it a time or a length, or close it",
    )
    for index in np.flatnonzero(np.isnan(hours) & ~closed).tolist() if roads.log.problems == problems else ():
        roads.problem(index, field, "is empty", "empty", remedy=remedy)
    return np.where(closed, np.inf, hours)


def _check_speed_unit(roads: Table, speeds: Floats) -> None:
    """A column of speeds with no unit is in km/h, unless no truck goes so fast or the lengths are miles."""
    if "speed" not in roads.columns or roads.unit("speed", SPEED) or np.isnan(speeds).all():
        return
    if any(
        isinstance(cell, str) and cell[-1:].isalpha() and cell[:1].isdigit() for cell in roads.cells("speed")
    ):
        return  # the cells name their units
    usual, unit = float(np.nanmedian(speeds)), roads.unit("length", LENGTH)
    if usual > _FASTEST_KMH:
        sizes = {each: usual * float(SPEED.factor(each) or 0) for each in ("ft/min", "m/min", "m/h")}
        ways = [
            (roads.options.setting("units", "speed", each), f"{kmh:.3g} km/h") for each, kmh in sizes.items()
        ]
        cause = f"names no unit, and {usual:,g} cannot be km/h"
        roads.problem(
            None, "speed", cause, fix=roads.options.setting("units", "speed", "UNIT"), remedy=choices(ways)
        )
    elif LENGTH.factor(unit) in _IMPERIAL:
        remedy = give(roads.options.setting("units", "speed", "mph"), "if it is mph, ")
        roads.warn(
            None, "speed", f"names no unit, so it is taken in km/h, though lengths are in {unit}", remedy
        )
