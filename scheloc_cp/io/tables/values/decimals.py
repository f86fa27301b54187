"""Whether the mark in `1,234` or `1.234` is a decimal mark, going by the rest of the file."""

from collections.abc import Iterable

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.sheet import Cell
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.vocabulary import FIELDS


def decimal_mark(table: Table, in_column: set[str], in_doubt: str) -> str | None:
    """The table's decimal mark, or None when the user must say.

    The nearest evidence counts: the option, the column, the other fields, then the columns not used.
    """
    if table.options.decimal:
        return table.options.decimal
    usual = table.sheet.usual_decimal
    marks = in_column or _marks_shown(table, in_fields=True)
    if not marks:
        marks = _marks_shown(table, in_fields=False)
        if usual and usual in marks | {in_doubt}:
            # A list such as "1,2" in a column of notes must not turn 1.234 into 1234.
            marks = {usual} if usual == in_doubt and marks != {","} else marks | {usual}
    return next(iter(marks)) if len(marks) == 1 else None


def _marks_shown(table: Table, in_fields: bool) -> set[str]:
    if in_fields not in table.decimal_marks:
        table.decimal_marks[in_fields] = _in_fields(table) if in_fields else _in_other_columns(table)
    return table.decimal_marks[in_fields]


def _in_fields(table: Table) -> set[str]:
    fields, marks = FIELDS[table.options.table], set()
    for name in table.columns:
        if name not in fields or fields[name].numeric:
            marks |= _marks(table, table.cells(name), name.endswith(("lat", "lon", "probability")))
    return marks


def _in_other_columns(table: Table) -> set[str]:
    used = set(table.columns.values())
    if len(used) == len(table.layout.headers):
        return set()
    rows = (row for number, row in table.sheet.rows() if number > table.layout.last_heading_row)
    return _marks(
        table, (cell for row in rows for column, cell in enumerate(row) if column not in used), False
    )


def _marks(table: Table, cells: Iterable[Cell], below_thousand: bool) -> set[str]:
    # A workbook's percentages were written out by its reader, so they say nothing of the author's habit.
    units = ("", "%") if table.sheet.separator else ("",)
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
