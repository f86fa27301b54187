"""Travel as a matrix, with the points down the side or across the top."""

import re
from collections.abc import Sequence

import numpy as np

from scheloc_cp.io.tables.layout import Layout, choose_columns, lay_out
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.quantities import read_quantities
from scheloc_cp.io.tables.roster import NOWHERE, Roster
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.table import Table
from scheloc_cp.io.tables.units import LENGTH, TIME, tidy_unit
from scheloc_cp.io.tables.vocabulary import FIELDS, Header
from scheloc_cp.problem.errors import InputError, some_names
from scheloc_cp.problem.types import Floats

UNREACHABLE = {
    *("-", "--", "–", "—", "x", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity", "∞"),
    *("unreachable", "closed", "no route", "不可达", "不通", "无"),
}
_SIDE = "side"  # the field of the first column; each other column is a field named by its number
_WITH_UNIT = re.compile(r"(.+?) ?[(\[（][^()\[\]]*[)\]）]")


def find_matrix_header(sheet: Sheet, points: Roster, depots: Roster) -> int | None:
    """The index in `sheet.head` of a row that lists sites, above the first row that starts with one."""
    left = _left_margin(sheet)
    for index, (_, cells) in enumerate(sheet.head):
        known = [_is_known(_label(cell, points, depots), points, depots) for cell in cells[left:]]
        if any(known[:1]):
            return None
        if any(known):
            return index
    return None


def read_matrix(
    sheet: Sheet,
    header: int,
    options: TableOptions,
    points: Roster,
    depots: Roster,
    speed_kmh: float,
    log: Log,
) -> Floats:
    if extra := options.values.keys() | options.columns.keys() - {"point", "depot"}:
        raise InputError(
            f"{sheet.place}: is a matrix, so it has no column for {' or '.join(sorted(extra))}; "
            "give its unit with --unit travel=UNIT"
        )
    layout = lay_out(sheet, header, log)
    side = _left_margin(sheet)
    if options.columns:
        chosen = choose_columns(layout, options, log)[next(iter(options.columns))]
        side = side if chosen is None else chosen
    tops = _top_labels(layout, side, points, depots, log)
    table = Table(layout, {_SIDE: side} | {str(column): column for column in tops}, options, log)
    table.load()
    unit = _unit(layout, side, options, list(tops), log)
    values = np.empty((len(table.rows), len(tops)))
    for place, (column, label) in enumerate(tops.items()):
        heading = layout.headers[column]
        own = heading.unit if heading.text != label and not options.units else ""
        measure, pace = (LENGTH, speed_kmh) if LENGTH.factor(own or unit) else (TIME, 1)
        read = read_quantities(table, str(column), measure, unit=own or unit, none_words=UNREACHABLE)
        values[:, place] = np.where(np.isnan(read), np.inf, read / pace)
    hours, down = _orient(table, values, tops, points, depots)
    pace_note = f", at {speed_kmh:g} km/h" if LENGTH.factor(unit) else ""
    log.note(f"travel: a matrix in {sheet.place}, with a row per {down.noun}, in {unit}{pace_note}")
    return hours


def _left_margin(sheet: Sheet) -> int:
    return min((index for _, cells in sheet.head for index, cell in enumerate(cells) if cell), default=0)


def _is_known(text: str, points: Roster, depots: Roster) -> bool:
    return max(points.find(text), depots.find(text)) != NOWHERE


def _label(text: str, points: Roster, depots: Roster) -> str:
    """The site in a heading such as `D1 (min)`."""
    bare = _WITH_UNIT.fullmatch(text[:200])
    return (
        bare[1]
        if bare and not _is_known(text, points, depots) and _is_known(bare[1], points, depots)
        else text
    )


def _top_labels(layout: Layout, side: int, points: Roster, depots: Roster, log: Log) -> dict[int, str]:
    """The label of each column of values. Columns that describe the row's site are passed over."""
    describing = [*FIELDS["points"].values(), *FIELDS["depots"].values()]
    labels = {}
    for column, header in enumerate(layout.headers):
        label = _label(header.text, points, depots)
        if column <= side or not label:
            continue
        if _is_known(label, points, depots) or all(field.rank(header) is None for field in describing):
            labels[column] = label
        else:
            log.note(f"{layout.sheet.place}: the column {layout.name(column)} is not used")
    return labels


def _unit(layout: Layout, side: int, options: TableOptions, columns: Sequence[int], log: Log) -> str:
    """By --unit; else by the corner, the title, the headings, or the name of the sheet or file."""
    if options.units:
        return tidy_unit(next(iter(options.units.values())))
    corner, name = layout.headers[side], Header.of(layout.sheet.title)
    in_headings = {layout.headers[column].unit for column in columns}
    candidates = (
        corner.unit.strip("/"),
        layout.title_unit(TIME, LENGTH),
        Header.of(layout.title).unit,
        in_headings.pop() if len(in_headings) == 1 else "",
        name.unit if len(name.unit) > 1 else "",
    )
    for unit in candidates:
        if TIME.factor(unit) or LENGTH.factor(unit):
            return unit
    place = layout.sheet.at(layout.header_row)
    fix = "write it in the corner cell, or give --unit travel="
    if re.search("dist|距离|里程", f"{corner.text} {layout.title} {name.text}", re.IGNORECASE):
        raise InputError(f"{place}: the unit of the distances is unclear; {fix}km or --unit travel=m")
    log.warn(f"{place}: the matrix names no unit, so it is taken in hours; if not, {fix}min")
    return "h"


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
    points_down = (
        _said_to_list_points(table) if table.options.columns or fits[0] == fits[1] else fits[0] > fits[1]
    )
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
    if table.options.columns:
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
