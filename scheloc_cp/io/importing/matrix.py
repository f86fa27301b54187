"""Travel as a matrix, with the points down the side or across the top."""

import re

import numpy as np

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.importing.matrix_frame import Frame
from scheloc_cp.io.tables.columns.naming import named_column
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.units import LENGTH, TIME, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.types import Floats

UNREACHABLE = {
    *("-", "--", "–", "—", "x", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity", "∞"),
    *("unreachable", "closed", "no route", "不可达", "不通", "无"),
}
_SIDE = "side"  # the field of the column of labels; each other column is a field named by its number


def read_matrix(
    frame: Frame, options: TableOptions, points: Roster, depots: Roster, speed_kmh: float, log: Log
) -> Floats:
    """Hours from each point to each depot, infinite where the matrix has none."""
    layout = frame.layout
    if options.values:
        raise InputError(f"{layout.sheet.place}: is a matrix, so --set does not apply; fill in its cells")
    side = _side(frame, options, log)
    table = Table(layout, {_SIDE: side} | {str(column): column for column in frame.tops}, options, log)
    table.load()
    unit = tidy_unit(next(iter(options.units.values()))) if options.units else frame.unit(options, log)
    values = np.empty((len(table.rows), len(frame.tops)))
    for place, column in enumerate(frame.tops):
        own = unit if options.units else frame.own_unit(column) or unit
        measure, pace = (LENGTH, speed_kmh) if LENGTH.factor(own) else (TIME, 1)
        read = read_quantities(table, str(column), measure, unit=own, none_words=UNREACHABLE)
        values[:, place] = np.where(np.isnan(read), np.inf, read / pace)
    hours, down = _orient(table, values, frame.tops, points, depots)
    pace_note = f", at {speed_kmh:g} km/h" if LENGTH.factor(unit) else ""
    log.note(f"travel: a matrix in {layout.sheet.place}, with a row per {down.noun}, in {unit}{pace_note}")
    if unused := [layout.name(column) for column in table.unused()]:
        log.note(f"  not used: {some_names(unused)}")
    return hours


def _side(frame: Frame, options: TableOptions, log: Log) -> int:
    """The column of labels. It is the only one that --column can name, by its corner cell."""
    side = frame.side
    for field, wanted in options.columns.items():
        column = named_column(frame.layout, f"travel.{field}", wanted, log)
        if column in frame.tops:
            log.problem(f"{frame.layout.sheet.place}: is a matrix, so --column can name only its corner cell")
        elif column is not None:
            side = column
    return side


def _orient(
    table: Table, values: Floats, tops: dict[int, str], points: Roster, depots: Roster
) -> tuple[Floats, Roster]:
    """The hours by point and depot, and the kind of site that runs down the side."""
    sides, labels = table.texts(_SIDE), list(tops.values())
    upright = _arranged(values, sides, labels, points, depots)
    turned = _arranged(values.T, labels, sides, points, depots)
    fits = [
        int((down.find_all(sides) != NOWHERE).sum() + (across.find_all(labels) != NOWHERE).sum())
        for down, across in ((points, depots), (depots, points))
    ]
    points_down = _said_to_list_points(table) if fits[0] == fits[1] else fits[0] > fits[1]
    if points_down is None and not np.array_equal(upright, turned):
        table.problem(
            None,
            _SIDE,
            "the ids fit both ways round; write 'point' or 'depot' in the corner cell, for what the rows are",
        )
    down, across = (depots, points) if points_down is False else (points, depots)
    _check_labels(table, tops, down, across)
    return (upright if down is points else turned), down


def _said_to_list_points(table: Table) -> bool | None:
    if table.options.columns.keys() & {"point", "depot"}:
        return "point" in table.options.columns
    corner = table.layout.headers[table.columns[_SIDE]].text
    first = Header.of(re.split(r"[\\/]", corner)[0].strip().removesuffix("s"))
    for field, answer in (("point", True), ("from", True), ("depot", False), ("to", False)):
        if FIELDS["travel"][field].rank(first) is not None:
            return answer
    return None


def _arranged(values: Floats, rows: list[str], columns: list[str], points: Roster, depots: Roster) -> Floats:
    at_point, at_depot = points.find_all(rows), depots.find_all(columns)
    known_rows, known_columns = at_point != NOWHERE, at_depot != NOWHERE
    hours = np.full((len(points.ids), len(depots.ids)), np.inf)
    hours[np.ix_(at_point[known_rows], at_depot[known_columns])] = values[np.ix_(known_rows, known_columns)]
    return hours


def _check_labels(table: Table, tops: dict[int, str], down: Roster, across: Roster) -> None:
    """Each label names a site once. Sites of the other kind may be there too, as in a matrix of all pairs."""
    rows = [(index, _SIDE, text) for index, text in enumerate(table.texts(_SIDE))]
    columns = [(None, str(column), label) for column, label in tops.items()]
    for cells, roster, other in ((rows, down, across), (columns, across, down)):
        seen: set[int] = set()
        spare, unknown = [], 0
        for index, field, text in cells:
            found = roster.find(text)
            if found in seen:
                table.problem(index, field, f"{quoted(text)} is there twice; keep one", "twice")
            elif found != NOWHERE:
                seen.add(found)
            elif other.find(text) != NOWHERE:
                spare.append(quoted(text))
            else:
                unknown += 1
                table.problem(
                    index, field, roster.explain(text) if unknown <= MOST_OF_A_KIND else "", roster.noun
                )
        if spare:
            table.log.warn(
                f"{table.sheet.place}: not used where {roster.noun}s are listed: {some_names(spare)}"
            )
