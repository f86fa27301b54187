"""Telling a long table of needs from a matrix, and naming the columns of either."""

from dataclasses import replace

from scheloc_cp.io.importing.amounts import take_counts
from scheloc_cp.io.importing.by_good.pieces import take_goods
from scheloc_cp.io.importing.events.needs import Needs
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.naming import choose_columns
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import fields_named, lay_out, locate_header
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log, Refusal, give
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.words.headers import Header, without_brackets
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import amount_measure, is_unit, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import FIELDS, counted_in
from scheloc_cp.messages import Setting

_CHANCES = ("probability", "return_period")


def open_needs(
    sheet: Sheet, options: TableOptions, points: Roster, goods: Roster | None, counted: str | None, log: Log
) -> Needs | None:
    """None after a problem."""
    sheet, header = locate_header(sheet, options)
    named = set() if header is None else fields_named(sheet.head[header][1], options)
    said = options.columns.keys() | options.values.keys()
    may_be_matrix = header is not None and "demand" not in said and not {"event", "demand"} <= named | said
    if goods and may_be_matrix:  # columns of goods are no events
        trial = Table.of(sheet, replace(options, units={}), Log.silent())
        may_be_matrix = not take_goods(trial, goods, "demand")
    if may_be_matrix and "point" not in said and (needs := _points_across(sheet, options, points, log)):
        return needs
    if may_be_matrix and "event" not in said and (needs := _events_across(sheet, options, points, log)):
        return needs
    return long_needs(Table.of(sheet, options, log), points, goods, counted)


def long_needs(
    table: Table, points: Roster, goods: Roster | None, counted: str | None, of_events: bool = True
) -> Needs | None:
    """A table with a row for each point, or point and good, and perhaps event; None after a problem."""
    find_references(table, {"point": points})
    by_good = goods is not None and take_goods(table, goods, "demand")
    if counted and not table.has("good"):
        take_counts(table, counted)
    if of_events and not table.has("point") and table.unused_like(FIELDS["scenarios"]["districts"]):
        cause = "lists districts, not points"
        raise Refusal(cause, place=table.sheet.place, remedy=give(Setting("scenarios"), "for such a list, "))
    needs_event = of_events and goods is None  # with goods, these may be the points' own needs
    required = ["point"] if by_good else ["event", "point", "demand"] if needs_event else ["point", "demand"]
    if not table.require_each(*required):
        return None
    table.load()
    table.drop_totals("event", "point", "good", is_known=points.knows)
    if table.has("event") and not table.has("return_period"):
        table.warn_of_lookalikes("probability")
    return Needs(table, points)


def _row_of_points(sheet: Sheet, options: TableOptions, points: Roster) -> tuple[int, list[bool]] | None:
    """The first row that names a point, and which of its cells do; None if it is a row of data."""
    for index, (number, cells) in enumerate(sheet.head):
        known = [points.knows(_label(cell, points)[0]) for cell in cells]
        if any(known) and options.header in (None, number):
            figures = sum(not known[at] and bool(read_numeral(cell)) for at, cell in enumerate(cells))
            is_under_header = index and not options.header and _is_full(sheet.head[index - 1][1], cells)
            return None if figures >= sum(known) or is_under_header else (index, known)
    return None


def _points_across(sheet: Sheet, options: TableOptions, points: Roster, log: Log) -> Needs | None:
    if not (found := _row_of_points(sheet, options, points)):
        return None
    index, known = found
    layout = lay_out(sheet, index, log)
    other_headers = [Header("") if known[at] else each for at, each in enumerate(layout.headers)]
    chosen = choose_columns(replace(layout, headers=other_headers), options, log)
    others = [at for at in range(len(known)) if not known[at] and at not in map(chosen.get, _CHANCES)]
    side = chosen.get("event") or next(iter(others), None)
    if side is None or side == chosen.get("point"):  # events may be numbered as the points are
        return None
    # A column of figures that is headed by no point may be a misspelt one, so it is kept to be reported.
    unknown = [at for at in others if at != side and layout.has_figures(at)]
    tops = sorted(unknown + [at for at in range(len(known)) if known[at]])
    keys = {"event": side} | {field: chosen.get(field) for field in _CHANCES}
    return _matrix(layout, keys, tops, options, points, log)


def _events_across(sheet: Sheet, options: TableOptions, points: Roster, log: Log) -> Needs | None:
    """Points run down a column, each once, and no heading says that this is a long table."""
    index = _above_points(sheet, options, points)
    layout = lay_out(sheet, index, Log.silent())
    probe = Table(layout, choose_columns(layout, options, Log.silent()), options, Log.silent())
    find_references(probe, {"point": points}, spare=["demand"])
    if (side := probe.columns.get("point")) is None or probe.has("event"):
        return None
    tops = [at for at in range(len(layout.headers)) if at != side and layout.has_figures(at)]
    # Beside events, a column such as `Population` describes the point.
    tops = [at for at in tops if not counted_in(layout.headers[at])] or tops
    sides = list(filter(None, layout.sample(side)))
    is_long = any(FIELDS["needs"]["demand"].names(layout.headers[at]) for at in tops) or (
        len(tops) == 1 and (len(probe.unused()) > 1 or counted_in(layout.headers[tops[0]]))
    )
    if not tops or is_long or len(set(sides)) < len(sides):
        return None
    return _matrix(lay_out(sheet, index, log), {"point": side}, tops, options, points, log)


def _above_points(sheet: Sheet, options: TableOptions, points: Roster) -> int:
    """The index of the header: the nearest row of names above the first point. A title has one cell."""
    if options.header:
        return [number for number, _ in sheet.head].index(options.header)
    wide = [at for at, (_, cells) in enumerate(sheet.head) if any(cells[1:])] or [0]
    header = wide[0]
    for at in wide[1:]:
        number, cells = sheet.head[at]
        if any(map(points.knows, cells)):
            break
        is_heading = number <= lay_out(sheet, header, Log.silent()).last_heading_row  # units or tags
        if not is_heading and not any(map(read_numeral, cells)):
            header = at
    return header


def _matrix(
    layout: Layout,
    keys: dict[str, int | None],
    tops: list[int],
    options: TableOptions,
    points: Roster,
    log: Log,
) -> Needs:
    """Each column of figures gets the matrix's unit, unless it has its own. The first is called `demand`."""
    corner = layout.headers[keys.get("event") or keys.get("point") or 0]
    stated = tidy_unit(options.units.get("demand", ""))
    shared = corner.unit if is_unit(corner.unit) else layout.title_unit(amount_measure("demand", "t"))
    headers, labels = list(layout.headers), {}
    for column in tops:
        header = headers[column]
        label, own = _label(header.text, points)
        in_row = header.unit.removeprefix(Header.of(header.text).unit).strip()  # from a row of units
        headers[column] = replace(corner, text=header.text, unit=stated or own or in_row or shared)
        labels["demand" if column == tops[0] else str(column)] = label
    columns = {field: column for field, column in keys.items() if column is not None}
    table = Table(
        replace(layout, headers=headers), columns | dict(zip(labels, tops, strict=True)), options, log
    )
    table.load()
    table.drop_totals("event", "point", is_known=points.knows)
    return Needs(table, points, labels)


def _label(text: str, points: Roster) -> tuple[str, str]:
    """A heading such as `Flood (kg)`, as its label and its unit."""
    label, unit = without_brackets(text)
    return (label, unit) if points.find(text) == NOWHERE and is_unit(unit) else (text, "")


def _is_full(above: list[str], cells: list[str]) -> bool:
    """Whether a row is as wide as the one under it, as a header is and a title is not."""
    return sum(map(bool, above)) >= max(2, sum(map(bool, cells)) - 1)
