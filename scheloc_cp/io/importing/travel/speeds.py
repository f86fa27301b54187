"""Are the drives physically possible? A wrong unit shows in the speed that they imply over the straight line.

The median over the pairs is judged, so that ferries, detours and a few wrong cells do not count.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scheloc_cp.io.gis.coordinates import GLOBE, PLANE, in_space, on_ground
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, quoted
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.units import LENGTH, TIME
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting
from scheloc_cp.problem.types import Floats, Ints

USUAL_KMH = (3, 130)  # a unit fits if it gives such a speed
DOUBTFUL_KMH = (1.5, 260)  # beyond porters and helicopters: a warning
IMPOSSIBLE_KMH = (0.1, 1_000)  # a refusal, unless the user has insisted on the unit
SLOWEST_UNNAMED_KMH = 1  # a refusal too, where hours were only assumed
LONGEST_HOURS = 14 * 24  # of the median drive, where there are no positions
SHORTEST_DETOUR = 0.85  # a road cannot be shorter than the straight line, but positions are rough
_NEAR_KM, _MOST_SITES, _WIDEST_MAP_KM = 0.5, 200, 5_000
_NAMES = {
    "h": "hours",
    "min": "minutes",
    "s": "seconds",
    "km": "km",
    "m": "metres",
    "miles": "miles",
    "ft": "feet",
}


class TripColumn(NamedTuple):
    """Where the times or lengths come from, and the unit that they were read in: "" if hours were assumed."""

    table: Table
    field: str
    unit: str

    @classmethod
    def of(cls, table: Table, field: str) -> "TripColumn":
        """Where each row has its own unit, the figures are as good as hours or km."""
        measure, usual = (
            (LENGTH, "km") if field == "length" else (TIME, "h" if table.names_unit(field) else "")
        )
        unit = table.unit(field, measure) or table.options.implied_units.get(field) or usual
        return cls(table, field, unit.strip("/"))


def check_speeds(
    hours: Floats, points: SiteList, depots: SiteList, source: TripColumn, speed_kmh: float
) -> None:
    """Warn of impossible drives or refuse them, with the units that would make them possible."""
    table, unit = source.table, source.unit or "h"
    rows, columns = (np.unique(np.linspace(0, size - 1, _MOST_SITES).astype(int)) for size in hours.shape)
    hours, (km, is_sure) = hours[np.ix_(rows, columns)], _straight_km(points, depots, rows, columns)
    driven = np.isfinite(hours) & (hours > 0)
    measured = driven & (km > _NEAR_KM)
    pairs = measured if measured.any() else driven
    if not pairs.any():
        return
    typical, is_length = float(np.median(hours[pairs])), bool(LENGTH.factor(unit))
    is_road_length = is_length and table.options.table == "travel"
    fastest = speed_kmh / SHORTEST_DETOUR if is_road_length else DOUBTFUL_KMH[1]
    if measured.any():
        speed = float(np.median(km[pairs] / hours[pairs]))
        if DOUBTFUL_KMH[0] <= speed <= fastest or (is_road_length and speed_kmh / 5 <= speed <= fastest):
            return
        slowest = IMPOSSIBLE_KMH[0] if source.unit else SLOWEST_UNNAMED_KMH
        is_impossible = (is_sure and not slowest <= speed <= IMPOSSIBLE_KMH[1]) or (
            typical > LONGEST_HOURS and not source.unit
        )
        doubt = (
            f"a typical drive is {_rounded(speed_kmh / speed)} times the straight line"
            if is_road_length
            else f"trucks would go {_rounded(speed)} km/h over the straight line"
        )
    elif typical > LONGEST_HOURS:
        speed, is_impossible, doubt = (
            np.nan,
            not source.unit,
            f"a typical drive would take {typical / 24:,.0f} days",
        )
    else:
        return
    point, depot = np.argwhere(pairs)[0]
    trip = f"{quoted(points.ids[rows[point]])} to {quoted(depots.ids[columns[depot]])}"
    fitting = [
        (name, factor)
        for name, factor in _other_units(source, speed_kmh)
        if USUAL_KMH[0] <= speed / factor <= min(USUAL_KMH[1], fastest)
        or (np.isnan(speed) and 0.05 < typical * factor < 48)
    ]
    cause = f"the figures can hardly be {_NAMES.get(unit, unit)}: {doubt}"
    cause += f"; they look like {' or '.join(_NAMES[name] for name, _ in fitting)}" if fitting else ""
    ways = [
        (_in(source, name), f"{trip} takes {_rounded(hours[point, depot] * factor)} h")
        for name, factor in fitting
    ]
    if is_impossible and not table.options.units.keys() & {"", source.field, "time", "length"}:
        ways.append((_in(source, unit), f"{trip} does take {_rounded(hours[point, depot])} h"))
        table.log.problem(cause, place=_place(source), remedy=choices(ways))
    else:
        remedy = choices(ways, "if so, give") if ways else "check the unit, and the positions"
        table.log.warn(cause, place=_place(source), remedy=remedy)


def _straight_km(points: SiteList, depots: SiteList, rows: Ints, columns: Ints) -> tuple[Floats, bool]:
    """The distances, NaN where unknown, and whether their own unit is certain."""
    for axes in (GLOBE, PLANE):
        if axes in points.positions and axes in depots.positions:
            here, there = (
                in_space(points.positions[axes][rows], axes),
                in_space(depots.positions[axes][columns], axes),
            )
            is_sure = axes == GLOBE or bool(points.table.unit("x"))
            if is_sure or np.nanmax(np.abs(here), initial=0) < _WIDEST_MAP_KM:  # or x and y may be metres
                return on_ground(np.linalg.norm(here[:, None] - there, axis=2), axes), is_sure
    return np.full((len(rows), len(columns)), np.nan), False


def _other_units(source: TripColumn, speed_kmh: float) -> Iterator[tuple[str, float]]:
    """Each unit that the column might be in, and by how much it would multiply the hours."""

    def hours_in(unit: str) -> float:
        return float(TIME.factor(unit) or 0) or float(LENGTH.factor(unit) or 0) / speed_kmh

    unit, table = source.unit or "h", source.table
    # Unless a heading says which it is, a travel table's figures may be times or lengths.
    heading = (
        table.layout.headers[table.columns[source.field]] if source.field in table.columns else Header("")
    )
    is_open = (
        table.options.table == "travel"
        and not (table.has("time") and table.has("length"))
        and not any(FIELDS["travel"][each].rank(heading) is not None for each in ("time", "length"))
    )
    for name in _NAMES:
        is_alike = bool(TIME.factor(name)) == bool(TIME.factor(unit))
        if (
            (is_alike or is_open)
            and (name != "ft" or table.options.table == "roads")
            and (name != "miles" or is_alike)
        ):
            yield name, hours_in(name) / hours_in(unit)


def _in(source: TripColumn, unit: str) -> Setting:
    options = source.table.options
    return options.setting("units", "" if options.table == "travel" else source.field, unit)


def _place(source: TripColumn) -> str | Setting:
    return (
        source.table.at(None, source.field)
        if source.field in ("time", "length")
        else source.table.sheet.place
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
