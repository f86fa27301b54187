"""A sheet's data rows, by field."""

from collections.abc import Collection, Mapping
from itertools import islice

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.tables.columns.naming import choose_columns, lookalike
from scheloc_cp.io.tables.finding.layout import Layout, find_header, lay_out
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import MAX_ROWS, Cell, Row, Sheet, cell_text, check_shape, is_blank
from scheloc_cp.io.tables.words.units import Measure, is_unit, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import AMOUNTS, FIELDS, FLAGS

_ROWS_PER_BLOCK = 2_000


class Table:
    """Only the columns that hold a field are kept. `rows` has the number of each data row."""

    def __init__(self, layout: Layout, columns: Mapping[str, int | None], options: TableOptions, log: Log):
        self.layout, self.sheet, self.options, self.log = layout, layout.sheet, options, log
        self.columns = {name: column for name, column in columns.items() if column is not None}
        self.in_doubt = {name for name, column in columns.items() if column is None}
        self.rows: list[int] = []
        self._remarks: dict[str, list[str]] = {}
        self.decimal_marks: dict[bool, set[str]] = {}
        self._cells: dict[int, list[Cell]] = {}

    @classmethod
    def of(cls, sheet: Sheet, options: TableOptions, log: Log) -> "Table":
        layout = lay_out(sheet, find_header(sheet, options), log)
        return cls(layout, choose_columns(layout, options, log), options, log)

    def load(self, most_rows: int = MAX_ROWS) -> None:
        self._cells = {column: [] for column in self.columns.values()}
        width = len(self.layout.headers)
        rows = (entry for entry in self.sheet.rows() if entry[0] > self.layout.last_heading_row)
        while block := list(islice(rows, _ROWS_PER_BLOCK)):
            self.rows += [number for number, _ in block]
            if len(self.rows) > most_rows:
                raise InputError(f"{self.sheet.place}: has more rows than the limit of {most_rows:,}")
            check_shape(self.sheet.place, cells=len(self.rows) * len(self._cells))
            even = [row if len(row) == width else self._evened(number, row) for number, row in block]
            for column, cells in self._cells.items():
                cells += [row[column] for row in even]
        if not self.rows:
            raise InputError(f"{self.sheet.place}: has no rows of data under the header")

    def _evened(self, number: int, row: Row) -> Row:
        headers = self.layout.headers
        if len(row) > len(headers):
            named = next((index for index in range(len(headers), 0, -1) if headers[index - 1].text), 0)
            if not is_blank(row[named:]):
                self.log.problem(
                    f"{self.sheet.at(number)}: has {len(row)} cells, but the header has {len(headers)}; "
                    f"put quotation marks around a value that holds {self.sheet.separator!r}",
                    (self.sheet.place, "ragged"),
                )
        return [*row, *[""] * (len(headers) - len(row))]

    def drop_rows(self, indices: Collection[int]) -> None:
        kept = sorted(set(range(len(self.rows))).difference(indices))
        self.rows = [self.rows[index] for index in kept]
        self._cells = {column: [cells[index] for index in kept] for column, cells in self._cells.items()}

    def drop_columns(self, *fields: str) -> None:
        self.columns = {field: column for field, column in self.columns.items() if field not in fields}

    def has(self, field: str) -> bool:
        return field in self.columns or field in self.options.values

    def require(self, *fields: str, settable: bool = True, option: str = "") -> bool:
        """Whether one of `fields` is there; if none is, a problem says how to give the first."""
        if any(map(self.has, fields)):
            return True
        if not self.in_doubt.intersection(fields):
            option = f"{self.options.table}.{option or fields[0]}"
            near = lookalike(self.layout, self.unused(), self.options.table, fields[0])
            names = [quoted(header.text) for header in self.layout.headers if header.text]
            self.log.problem(
                f"{self.sheet.at(self.layout.header_row)}: no column for {' or '.join(fields)} among "
                f"{some_names(names, 20)}; give --column {option}="
                + ("HEADER" if near is None else self.layout.name(near))
                + (f", or one value for all with --set {option}=VALUE" if settable else "")
            )
        return False

    def warn_of_lookalikes(self, *fields: str) -> None:
        """An optional column with a misspelt heading must not vanish unnoticed."""
        for field in fields:
            if self.has(field) or field in self.options.columns or field in self.in_doubt:
                continue
            if (near := lookalike(self.layout, self.unused(), self.options.table, field)) is not None:
                self.log.warn(
                    f"{self.sheet.place}: the column {self.layout.name(near)} is not used; if it is {field}, "
                    f"rename it or give --column {self.options.table}.{field}={self.layout.name(near)}"
                )

    def cells(self, field: str) -> list[Cell]:
        return self._cells[self.columns[field]] if field in self.columns else [""] * len(self.rows)

    def texts(self, field: str) -> list[str]:
        """The column as text, with the --set value where it is empty."""
        cells, default = self.cells(field), cell_text(self.options.values.get(field, ""))
        distinct = {cell: cell_text(cell) or default for cell in set(cells)}
        return [distinct[cell] for cell in cells]

    def flags(self, field: str, more_words: Mapping[str, int] | None = None) -> list[int]:
        """1 for yes, 0 for no or empty."""
        words = {**FLAGS, "": 0, **(more_words or {})}
        flags = []
        for index, text in enumerate(self.texts(field)):
            if (flag := words.get(text.casefold())) is None:
                self.problem(index, field, f"{quoted(text)} is neither yes nor no", "flag")
            flags.append(flag or 0)
        return flags

    def unit(self, field: str, *measures: Measure) -> str:
        """The column's unit: by --unit, else by its heading, else by the title if that fits `measures`."""
        if field in self.options.units:
            return tidy_unit(self.options.units[field])
        if field not in self.columns:
            return ""
        return self.layout.headers[self.columns[field]].unit or self.layout.title_unit(*measures)

    def row_units(self, field: str) -> list[str] | None:
        """The unit of each row's amount, where a column of units stands in for one in the heading."""
        if field not in AMOUNTS or "unit" not in self.columns or self.unit(field):
            return None
        units = self.texts("unit")
        return units if any(map(is_unit, set(units))) else None  # else it may be an administrative unit

    def at(self, index: int | None, field: str) -> str:
        """The place of a cell, or with no `index` of the column's heading."""
        if field not in self.columns:
            return f"--set {self.options.table}.{field}"
        number = self.layout.header_row if index is None else self.rows[index]
        row = self.sheet.at(number) if number else self.sheet.place
        return f"{row}, column {self.layout.name(self.columns[field])}"

    def problem(self, index: int | None, field: str, message: str, kind: str = "") -> None:
        # A matrix has a field per column, and one mistake can fill them all.
        group = field if field in FIELDS[self.options.table] else ""
        self.log.problem(f"{self.at(index, field)}: {message}", (self.sheet.place, group, kind))

    def remark(self, field: str, text: str) -> None:
        """Something for `describe` to say of how the field was read."""
        self._remarks.setdefault(field, []).append(text)

    def describe(self) -> None:
        """Say which column was taken for what."""
        lines = [f"{self.options.table}: {len(self.rows):,} rows of {self.sheet.place}"]
        for field in FIELDS[self.options.table]:
            sources = [f"column {self.layout.name(self.columns[field])}"] if field in self.columns else []
            sources += self._remarks.get(field, []) if self.has(field) else []
            if field in self.options.values:
                value = quoted(str(self.options.values[field]))
                sources.append(f"{value} {'where it is empty' if field in self.columns else 'for all'}")
            if sources:
                lines.append(f"  {field}: {', '.join(sources)}")
        if unused := [self.layout.name(column) for column in self.unused()]:
            lines.append(f"  not used: {some_names(unused, 12)}")
        self.log.note("\n".join(lines))

    def unused(self) -> list[int]:
        used = set(self.columns.values())
        return [
            index for index, header in enumerate(self.layout.headers) if header.text and index not in used
        ]
