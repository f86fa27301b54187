"""Are the drives physically possible? A wrong unit shows in the speed that they imply over the straight line.

The median over the pairs is judged, so that ferries, detours and a few wrong cells do not count.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.io.gis.coordinates import GLOBE, PLANE, in_space, on_ground
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, quoted
from scheloc_cp.io.tables.words.units import LENGTH, TIME
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting
from scheloc_cp.problem.types import Floats, Ints, Mask

USUAL_KMH = (3, 130)  # a unit fits if it gives such a speed
DOUBTFUL_KMH = (1.5, 260.0)  # beyond porters and helicopters: a warning
IMPOSSIBLE_KMH = (0.1, 1_000)  # a refusal, unless the user has insisted on the unit
SLOWEST_UNNAMED_KMH = 1  # a refusal too, where hours were only assumed
LONGEST_HOURS = 14 * 24  # of the median drive, where there are no positions
USUAL_HOURS = (0.05, 48)  # there, a unit fits if it gives such a drive
LONGEST_DETOUR = 5
SHORTEST_DETOUR = 0.85  # no road is shorter than the straight line, but positions are rough
_NEAR_KM = 0.5  # rough positions say nothing of a shorter drive
_FAR_KM = 30  # however rough they are, a longer drive takes time
_MOST_SITES = 200  # of each kind, evenly spread over its table
_WIDEST_MAP_KM = 5_000
_TIMES = {"h": "hours", "min": "minutes", "s": "seconds", "d": "days"}
_LENGTHS = {"km": "km", "m": "metres", "miles": "miles"}
_NAMES = _TIMES | _LENGTHS | {"ft": "feet"}


class TripColumn(NamedTuple):
    """Where the times or lengths come from, and the unit that they were read in: "" if hours were assumed."""

    table: Table
    field: str
    unit: str

    @classmethod
    def of(cls, table: Table, field: str) -> "TripColumn":
        """Where each row has its own unit, the figures are as good as hours or km."""
        unit = table.unit(field, LENGTH if field == "length" else TIME) or table.options.implied_units.get(
            field
        )
        if not unit:
            unit = "km" if field == "length" else "h" if table.names_unit(field) else ""
        return cls(table, field, unit.strip("/"))

    @property
    def place(self) -> str | Setting:
        return self.table.at(None, self.field) if self.field in ("time", "length") else self.table.sheet.place

    def in_unit(self, unit: str) -> Setting:
        options = self.table.options
        return options.setting("units", "" if options.table == "travel" else self.field, unit)

    def other_units(self) -> list[str]:
        """Those that the figures might be in. Where no heading says, they may be times or lengths."""
        table, fields = self.table, FIELDS["travel"]
        is_named = any(fields[each].names(table.heading(self.field)) for each in ("time", "length"))
        if table.options.table == "travel" and not (is_named or (table.has("time") and table.has("length"))):
            return list(_TIMES | _LENGTHS) if LENGTH.factor(self.unit) else [*_TIMES, "km", "m"]
        return [*_LENGTHS, "ft"] if LENGTH.factor(self.unit) else list(_TIMES)


class _Doubt(NamedTuple):
    """What is wrong with the drives, and the range of factors on their hours that would mend it."""

    cause: str
    is_impossible: bool
    least: float
    most: float


def check_speeds(
    hours: Floats, points: SiteList, depots: SiteList, source: TripColumn, speed_kmh: float
) -> None:
    """Warn of impossible drives or refuse them, with the units that would make them possible."""
    rows, columns = (np.unique(np.linspace(0, size - 1, _MOST_SITES).astype(int)) for size in hours.shape)
    hours, (km, is_sure) = hours[np.ix_(rows, columns)], _straight_km(points, depots, rows, columns)
    log, unit = source.table.log, source.unit or "h"

    def first(pairs: Mask) -> tuple[str, tuple[int, int]]:
        point, depot = np.argwhere(pairs)[0]
        return f"{quoted(points.ids[rows[point]])} to {quoted(depots.ids[columns[depot]])}", (point, depot)

    def hours_in(name: str) -> float:
        return float(TIME.factor(name) or 0) or float(LENGTH.factor(name) or 0) / speed_kmh

    driven = np.isfinite(hours) & (hours > 0)
    if (pairs := driven & (km > _NEAR_KM)).any():
        doubt = _doubt_by_speed(hours[pairs], km[pairs], source, speed_kmh, is_sure)
    else:
        doubt = _doubt_by_duration(hours[pairs := driven], source) if driven.any() else None
    # With a wrong unit every drive is too quick, so only those of no time at all stand out.
    too_quick = (km > _FAR_KM) & (hours <= (0 if doubt else km / IMPOSSIBLE_KMH[1]))
    if is_sure and source.table.options.table == "travel" and too_quick.any():
        trip, pair = first(too_quick)
        time = f"{_rounded(hours[pair])} h" if hours[pair] else "no time"
        cause = f"{trip} takes {time}, though they are {km[pair]:,.0f} km apart"
        log.warn(cause, place=source.place, remedy="correct it; where there is no road, leave the cell empty")
    if doubt is None:
        return
    trip, pair = first(pairs)
    factors = {name: hours_in(name) / hours_in(unit) for name in source.other_units()}
    fitting = {name: factor for name, factor in factors.items() if doubt.least <= factor <= doubt.most}
    cause = f"the figures can hardly be {_NAMES.get(unit, unit)}: {doubt.cause}"
    cause += f"; they look like {' or '.join(map(_NAMES.__getitem__, fitting))}" if fitting else ""
    ways = [
        (source.in_unit(name), f"{trip} takes {_rounded(hours[pair] * by)} h") for name, by in fitting.items()
    ]
    if doubt.is_impossible and not source.table.options.units.keys() & {"", "time", "length"}:
        ways.append((source.in_unit(unit), f"{trip} does take {_rounded(hours[pair])} h"))
        log.problem(cause, place=source.place, remedy=choices(ways))
    else:
        remedy = choices(ways, "if so, give") if ways else "check the unit, and the positions"
        log.warn(cause, place=source.place, remedy=remedy)


def _doubt_by_speed(
    hours: Floats, km: Floats, source: TripColumn, speed_kmh: float, is_sure: bool
) -> _Doubt | None:
    speed = float(np.median(km / hours))
    slowest, fastest = DOUBTFUL_KMH
    cause = f"trucks would go {_rounded(speed)} km/h over the straight line"
    if source.table.options.table == "travel" and LENGTH.factor(source.unit):  # all are driven at one speed
        slowest, fastest = min(slowest, speed_kmh / LONGEST_DETOUR), speed_kmh / SHORTEST_DETOUR
        cause = f"a typical drive is {_rounded(speed_kmh / speed)} times the straight line"
    if slowest <= speed <= fastest:
        return None
    is_possible = (IMPOSSIBLE_KMH[0] if source.unit else SLOWEST_UNNAMED_KMH) <= speed <= IMPOSSIBLE_KMH[1]
    by_duration = _doubt_by_duration(hours, source)
    is_impossible = (is_sure and not is_possible) or bool(by_duration and by_duration.is_impossible)
    return _Doubt(cause, is_impossible, speed / min(USUAL_KMH[1], fastest), speed / USUAL_KMH[0])


def _doubt_by_duration(hours: Floats, source: TripColumn) -> _Doubt | None:
    if (typical := float(np.median(hours))) <= LONGEST_HOURS:
        return None
    cause = f"a typical drive would take {typical / 24:,.0f} days"
    return _Doubt(cause, not source.unit, USUAL_HOURS[0] / typical, USUAL_HOURS[1] / typical)


def _straight_km(points: SiteList, depots: SiteList, rows: Ints, columns: Ints) -> tuple[Floats, bool]:
    """The distances, NaN where unknown, and whether their own unit is certain."""
    for axes in (GLOBE, PLANE):
        if axes in points.positions and axes in depots.positions:
            here = in_space(points.positions[axes][rows], axes)
            there = in_space(depots.positions[axes][columns], axes)
            is_sure = axes == GLOBE or bool(points.table.unit("x"))
            if is_sure or np.nanmax(np.abs(here), initial=0) < _WIDEST_MAP_KM:  # or x and y may be metres
                return on_ground(np.linalg.norm(here[:, None] - there, axis=2), axes), is_sure
    return np.full((len(rows), len(columns)), np.nan), False


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
