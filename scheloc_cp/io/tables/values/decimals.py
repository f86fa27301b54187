"""Whether the mark in `1,234` or `1.234` is a decimal mark, going by the rest of the file."""

from collections.abc import Iterable

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.layout import Part
from scheloc_cp.io.tables.sheet import Cell, Sheet
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.vocabulary import FIELDS


def decimal_mark(table: Table, field: str, in_column: set[str], in_doubt: str) -> str | None:
    """The decimal mark of the file that holds `field`, or None when the user must say.

    The nearest evidence counts: the option, the column, the other fields, then the columns not used.
    """
    if table.options.decimal:
        return table.options.decimal
    part = table.layout.part_of(table.columns[field])
    usual = part.sheet.usual_decimal
    marks = in_column or _marks_shown(table, part, in_fields=True)
    if not marks:
        marks = _marks_shown(table, part, in_fields=False)
        if usual and usual in marks | {in_doubt}:
            # A list such as "1,2" in a column of notes must not turn 1.234 into 1234.
            marks = {usual} if usual == in_doubt and marks != {","} else marks | {usual}
    return next(iter(marks)) if len(marks) == 1 else None


def _marks_shown(table: Table, part: Part, in_fields: bool) -> set[str]:
    if (key := (part.columns.start, in_fields)) not in table.decimal_marks:
        table.decimal_marks[key] = _in_fields(table, part) if in_fields else _in_other_columns(table, part)
    return table.decimal_marks[key]


def _in_fields(table: Table, part: Part) -> set[str]:
    fields, marks = FIELDS[table.options.table], set()
    for name, column in table.columns.items():
        if column in part.columns and (name not in fields or fields[name].numeric):
            marks |= _marks(part.sheet, table.cells(name), name.endswith(("lat", "lon", "probability")))
    return marks


def _in_other_columns(table: Table, part: Part) -> set[str]:
    others = set(part.columns).difference(table.columns.values())
    if not others:
        return set()
    cells = (cell for _, row in table.layout.body() for column, cell in enumerate(row) if column in others)
    return _marks(part.sheet, cells, False)


def _marks(sheet: Sheet, cells: Iterable[Cell], below_thousand: bool) -> set[str]:
    # A workbook's percentages were written out by its reader, so they say nothing of the author's habit.
    units = ("", "%") if sheet.separator else ("",)
    return {
        numeral.mark
        for cell in cells
        if isinstance(cell, str)
        and ("." in cell or "," in cell)
        and (numeral := read_numeral(cell))
        and numeral.mark
        and numeral.unit in units
        and (below_thousand or numeral.as_thousands is None)
    }
