"""A table as an import has read it, with each problem and warning beside the row that it names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import ChoiceList, Finding, Location
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.words.lexicon import label
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL = 100, 40, 120

Found = tuple[Finding, bool]  # and whether it is a problem


class Remark(NamedTuple):
    """A problem stops the import, and a warning does not. `column` is the handle of the one at fault.

    `text` is a `Message`. The `choices` follow it: what each would mean, and the settings that make it.
    """

    text: str
    is_problem: bool
    column: str | None = None
    choices: Sequence[tuple[str, tuple[Setting, ...]]] = ()

    @classmethod
    def of(cls, finding: Finding, is_problem: bool) -> "Remark":
        column = getattr(finding.place, "column", None)
        if isinstance(finding.remedy, ChoiceList):
            text = finding._replace(remedy=f"{finding.remedy.lead}:").message
            return cls(text, is_problem, column, finding.remedy.options)
        return cls(finding.message, is_problem, column)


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
    def of(cls, table: Table, found: Sequence[Found]) -> "ShownTable":
        """`found` has the problems and warnings whose place is in the table."""
        layout, shown = table.layout, cls.unread(table.options.table, table.sheet.place)
        if table.options.table in ("travel", "needs"):
            shown.is_matrix = any(map(str.isdecimal, table.columns))
        taken = {
            at: name for name, at in table.columns.items() if name in shown.fields and not shown.is_matrix
        }
        indices = sorted({*sorted(table.columns.values())[:MOST_COLUMNS], *table.unused()[:MOST_COLUMNS]})
        shown.columns = [Column(layout.headers[at].text, layout.handle(at), taken.get(at)) for at in indices]
        by_row: dict[int, list[Remark]] = {}
        names: dict[str | None, str] = {layout.handle(at): f"column {layout.name(at)}" for at in indices}
        for finding, is_problem in found:
            number, column = getattr(finding.place, "row", 0), getattr(finding.place, "column", None)
            remarks = by_row.setdefault(number, []) if number > layout.last_heading_row else shown.remarks
            remarks.append(
                Remark.of(finding._replace(place=Location(names.get(column, ""), column=column)), is_problem)
            )
        for shown.row_count, (number, cells) in enumerate(layout.body(), 1):
            if shown.row_count <= MOST_ROWS or number in by_row:
                texts = [cell_text(cells[at])[:LONGEST_CELL] if at < len(cells) else "" for at in indices]
                shown.rows.append(Row(number, texts, by_row.pop(number, [])))
        for number, lost in by_row.items():
            shown.remarks += [each._replace(text=f"row {number}: " + each.text) for each in lost]
        return shown

    @property
    def labels(self) -> dict[str, str]:
        """What to call each field. Each label works as a heading in a file."""
        return {name: label(name) for name in self.fields}

    def all_remarks(self) -> Iterator[Remark]:
        yield from self.remarks
        yield from (remark for row in self.rows for remark in row.remarks)
