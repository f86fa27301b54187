"""A table as an import has read it, with each problem and warning beside the row that it names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.words.vocabulary import FIELDS

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL = 100, 40, 120


class Remark(NamedTuple):
    """A problem stops the import, and a warning does not. `column` is the handle of the one at fault."""

    text: str
    is_problem: bool
    column: str | None = None


class Column(NamedTuple):
    """`handle` is what the argument `columns` calls it, and `field` what it was taken for."""

    heading: str
    handle: str
    field: str | None


class Row(NamedTuple):
    number: int
    cells: list[str]
    remarks: list[Remark]


@dataclass
class ShownTable:
    """`rows` are the first ones and all that have remarks, and `remarks` are those about no single row.

    `fields` has those that the table may have, and whether each is a number. A table whose header was not
    found has no columns.
    """

    place: str
    fields: dict[str, bool]
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    row_count: int = 0
    is_matrix: bool = False
    remarks: list[Remark] = field(default_factory=list)

    @classmethod
    def unread(cls, name: str, place: str) -> "ShownTable":
        return cls(place, {key: each.numeric for key, each in FIELDS[name].items()})

    @classmethod
    def of(cls, table: Table, remarks: Sequence[Remark]) -> "ShownTable":
        """`remarks` are those that start with the table's place."""
        layout, shown = table.layout, cls.unread(table.options.table, table.sheet.place)
        shown.is_matrix = not table.columns.keys() <= shown.fields.keys()
        taken = {} if shown.is_matrix else {column: name for name, column in table.columns.items()}
        indices = sorted({*sorted(table.columns.values())[:MOST_COLUMNS], *table.unused()[:MOST_COLUMNS]})
        shown.columns = [Column(layout.headers[at].text, layout.handle(at), taken.get(at)) for at in indices]
        by_row: dict[int, list[Remark]] = {}
        for remark in remarks:
            number, placed = _placed(remark, table, indices)
            (by_row.setdefault(number, []) if number > layout.last_heading_row else shown.remarks).append(
                placed
            )
        for shown.row_count, (number, cells) in enumerate(layout.body(), 1):
            if shown.row_count <= MOST_ROWS or number in by_row:
                texts = [cell_text(cells[at])[:LONGEST_CELL] if at < len(cells) else "" for at in indices]
                shown.rows.append(Row(number, texts, by_row.pop(number, [])))
        for number, lost in by_row.items():
            shown.remarks += [each._replace(text=f"row {number}: {each.text}") for each in lost]
        return shown

    def all_remarks(self) -> Iterator[Remark]:
        yield from self.remarks
        yield from (remark for row in self.rows for remark in row.remarks)


def _placed(remark: Remark, table: Table, columns: Sequence[int]) -> tuple[int, Remark]:
    """The row that a remark names as `Layout.at` writes it, or 0; and the remark without its place."""
    layout, text = table.layout, remark.text.removeprefix(table.sheet.place)
    if not (row := re.match(rf", {table.sheet.record or 'row'} (\d+)(?=: |, column )", text)):
        return 0, remark._replace(text=text[2:]) if text.startswith((": ", ", ")) else remark
    text = text[row.end() :]
    column = next((at for at in columns if text.startswith(f", column {layout.name(at)}: ")), None)
    return int(row[1]), Remark(text[2:], remark.is_problem, None if column is None else layout.handle(column))
