"""How long each road takes."""

from functools import partial

import numpy as np

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, give
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.values.trips import read_trips
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import LENGTH, SPEED
from scheloc_cp.problem.types import Floats, Mask

_NOT_GIVEN = {"-", "nan", "na", "n/a", "null", "none"}
_FASTEST_KMH = 150  # the median speed of no real network is higher
_SLOW_UNITS = ("ft/min", "m/min", "m/h")
_IMPERIAL = {LENGTH.factor("mi"), LENGTH.factor("ft")}


def road_hours(roads: Table, speed_kmh: float, closed: Mask, drawn_km: Floats | None) -> Floats:
    """A road's own time; else its length at its own speed, or else at `speed_kmh`. Infinite if `closed`."""
    problems, place = roads.log.problems, roads.sheet.place
    hours = read_trips(roads, "time", _NOT_GIVEN)
    if (untimed := np.isnan(hours) & ~closed).any():
        if not any(header.text == "maxspeed" for header in roads.layout.headers):  # every OSM map has one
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
    if roads.log.problems == problems:
        field = "length" if "length" in roads.columns else "time"
        for index in np.flatnonzero(np.isnan(hours) & ~closed).tolist():
            roads.problem(index, field, "is empty", "empty", remedy="give a time or a length, or close it")
    return np.where(closed, np.inf, hours)


def _check_speed_unit(roads: Table, speeds: Floats) -> None:
    """Speeds with no unit are in km/h. Refuse that if no truck goes so fast, and doubt it beside miles."""
    if "speed" not in roads.columns or roads.unit("speed", SPEED) or np.isnan(speeds).all():
        return
    if any(numeral and numeral.unit for numeral in map(read_numeral, set(roads.texts("speed")))):
        return
    in_unit = partial(roads.options.setting, "units", "speed")
    if (usual := float(np.nanmedian(speeds))) > _FASTEST_KMH:
        ways = [(in_unit(unit), f"{usual * (SPEED.factor(unit) or 0):.3g} km/h") for unit in _SLOW_UNITS]
        cause = f"names no unit, and {usual:,g} cannot be km/h"
        roads.problem(None, "speed", cause, remedy=choices(ways))
    elif LENGTH.factor(unit := roads.unit("length", LENGTH)) in _IMPERIAL:
        cause = f"names no unit, so it is taken in km/h, though lengths are in {unit}"
        roads.warn(None, "speed", cause, give(in_unit("mph"), "if it is mph, "))
