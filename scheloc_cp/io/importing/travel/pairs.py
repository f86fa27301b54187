"""A travel table: long, with a row per pair, or a matrix."""

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.importing.checks.speeds import TripColumn
from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.importing.travel.matrix import NO_ROAD_ADVICE, read_matrix
from scheloc_cp.io.importing.travel.matrix_frame import find_frame
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import fields_named, locate_header
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.values.doubts import warn_of_outliers
from scheloc_cp.io.tables.values.trips import read_closed, read_trips, take_states
from scheloc_cp.io.tables.words.states import NO_ROUTE
from scheloc_cp.io.tables.words.units import LENGTH, tidy_unit
from scheloc_cp.problem.types import Floats, Ints

_ENDS = {"point", "depot", "from", "to"}


def read_travel(
    sheet: Sheet, options: TableOptions, points: SiteList, depots: SiteList, settings: Settings, log: Log
) -> tuple[Floats, TripColumn] | None:
    """Hours from each point to each depot, infinite where none is given, and their source; or None."""
    sheet, header = locate_header(sheet, options)
    named = set() if header is None else fields_named(sheet.head[header][1], options)
    is_long = header is None or (len(named & _ENDS) > 1 and named & {"time", "length"})
    if not is_long and (frame := find_frame(sheet, options, points.roster, depots.roster, log)):
        return read_matrix(frame, options, points.roster, depots.roster, settings, log)
    table = Table.of(sheet, options, log)
    if unit := options.units.get(""):  # the unit says whether the figures are times or lengths
        field, other = ("length", "time") if LENGTH.factor(tidy_unit(unit)) else ("time", "length")
        options.units[field] = unit
        if other in table.columns and not table.has(field):
            table.take(field, table.columns[other])
    return _read_long(table, points.roster, depots.roster, settings)


def warn_of_unreachable(hours: Floats, points: SiteList, depots: SiteList, log: Log) -> None:
    missing = np.isinf(hours)
    if not missing.any():
        return
    point, depot = np.unravel_index(missing.argmax(), missing.shape)
    log.warn(
        f"{missing.sum():,} of {missing.size:,} pairs are unreachable, having no travel time; "
        f"the first is from {quoted(points.ids[point])} to {quoted(depots.ids[depot])}"
    )
    for sites, cut_off, fault in (
        (points, missing.all(axis=1), "points that reach no depot"),
        (depots, missing.all(axis=0), "depots that no point reaches"),
    ):
        if cut_off.any():
            cause = f"{fault}: {some_names([quoted(sites.ids[index]) for index in np.flatnonzero(cut_off)])}"
            log.warn(cause)


def _read_long(
    table: Table, points: Roster, depots: Roster, settings: Settings
) -> tuple[Floats, TripColumn] | None:
    ends, field = _end_fields(table, points, depots), _trip_field(table)
    if ends is None or field is None:
        return None
    table.drop_columns(*table.columns.keys() - {*ends, field, "closed", "open", "unit"})
    take_states(table)
    table.load()
    table.drop_totals(*ends, is_known=lambda text: points.knows(text) or depots.knows(text))
    values = read_trips(table, field, NO_ROUTE)
    values[read_closed(table)] = np.nan
    warn_of_outliers(table, field, values, NO_ROAD_ADVICE)
    if field == "length":
        values /= settings.speed_kmh
        table.remark(field, f"at {settings.speed_kmh:g} km/h")
    table.describe()
    if ends != ("from", "to"):
        pairs = points.match(table, ends[0]), depots.match(table, ends[1])
        hours = _fill(table, field, values, *pairs, (len(points.ids), len(depots.ids)))
    elif settings.from_depots:
        hours = _either_way(table, field, values, depots, points).T
    else:
        hours = _either_way(table, field, values, points, depots)
    return hours, TripColumn.of(table, field)


def _end_fields(table: Table, points: Roster, depots: Roster) -> tuple[str, str] | None:
    """The fields that hold the point and the depot. `from` or `to` stands in for one that is missing."""
    spare = [end for end in ("from", "to") if table.has(end)]
    missing = [end for end in ("point", "depot") if not table.has(end) and end not in table.in_doubt]
    stand_ins = dict(zip(missing, spare, strict=True)) if len(spare) == len(missing) else {}
    rosters = {"point": points, "depot": depots}
    for end, other in list(stand_ins.items()):  # a heading alone does not make it a column of sites
        texts = table.layout.sample(table.columns[other]) if not table.is_settled(other) else []
        if not texts or any(roster.share_of(texts) for roster in rosters.values()):
            del rosters[end]
            spare.remove(other)
    find_references(table, rosters, spare)
    stand_ins = {end: other for end, other in stand_ins.items() if table.has(other) and not table.has(end)}
    ends = stand_ins.get("point", "point"), stand_ins.get("depot", "depot")
    there = [table.require(end, settable=False) for end in ends]
    return ends if all(there) else None


def _trip_field(table: Table) -> str | None:
    """A time outranks a length, unless the user asked for the length."""
    options = table.options
    asked = [
        field for field in ("time", "length") if field in options.columns | options.values | options.units
    ]
    for field in asked or ("time", "length"):
        if field in table.in_doubt:
            return None
        if table.has(field):
            return field
    table.require("time", "length", settable=False)
    return None


def _either_way(table: Table, field: str, values: Floats, origins: Roster, targets: Roster) -> Floats:
    """Hours by origin and target. A table of `from` and `to` may start at either, or at both."""
    shape = len(origins.ids), len(targets.ids)
    starts, ends = table.texts("from"), table.texts("to")
    if origins.left_out or targets.left_out:
        gone = {text for text in {*starts, *ends} if max(origins.find(text), targets.find(text)) == NOWHERE}
        gone = {text for text in gone if origins.knows(text) or targets.knows(text)}
        dropped = [at for at, pair in enumerate(zip(starts, ends, strict=True)) if gone.intersection(pair)]
        table.drop_rows(dropped)
        values, starts, ends = np.delete(values, dropped), table.texts("from"), table.texts("to")
    outward = origins.find_all(starts), targets.find_all(ends)
    homeward = origins.find_all(ends), targets.find_all(starts)
    fit_out, fit_home = (np.minimum(*pairs) != NOWHERE for pairs in (outward, homeward))
    if fit_out.all() or fit_home.all():
        table.log.note(f"  the trips start at the {(origins if fit_out.all() else targets).noun}s")
        return _fill(table, field, values, *(outward if fit_out.all() else homeward), shape)
    likely = (origins, targets) if fit_out.sum() >= fit_home.sum() else (targets, origins)
    unknown = np.maximum(outward[0], homeward[1]), np.maximum(outward[1], homeward[0])
    for roster, end, found in zip(likely, ("from", "to"), unknown, strict=True):
        roster.report(table, end, np.flatnonzero(found == NOWHERE).tolist())
    hours, back = (_fill(table, field, values, *pairs, shape) for pairs in (outward, homeward))
    listed = np.zeros(shape, bool)
    listed[outward[0][fit_out], outward[1][fit_out]] = True
    borrowed = ~listed & np.isfinite(back)
    table.log.note(f"  of a pair's two ways, that from the {origins.noun} counts")
    if not table.log.problems and (borrowed.any() or not (fit_out | fit_home).all()):
        table.log.warn(
            f"not every row goes from a {origins.noun} to a {targets.noun}; "
            f"{borrowed.sum():,} pairs take the time of the way back, "
            f"and {(~fit_out & ~fit_home).sum():,} rows join sites of one kind",
            place=table.sheet.place,
        )
    return np.where(borrowed, back, hours)


def _fill(
    table: Table, field: str, values: Floats, points: Ints, depots: Ints, shape: tuple[int, int]
) -> Floats:
    """The matrix of the rows that have a point, a depot and a value. A pair may repeat, if it agrees."""
    rows = np.flatnonzero((points != NOWHERE) & (depots != NOWHERE) & ~np.isnan(values))
    pairs, firsts, which = np.unique(
        points[rows] * shape[1] + depots[rows], return_index=True, return_inverse=True
    )
    first_rows = rows[firsts][which]
    for row, first in np.column_stack([rows, first_rows])[values[rows] != values[first_rows]].tolist():
        cause = f"row {table.rows[first]} gives this pair another value"
        table.problem(row, field, cause, "twice", remedy="keep one")
    hours = np.full(shape, np.inf)
    hours.flat[pairs] = values[rows[firsts]]
    return hours
