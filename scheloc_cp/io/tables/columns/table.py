"""A sheet's data rows, by field."""

from collections.abc import Callable, Collection, Mapping, Sequence

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.tables.columns.naming import ask_for, choose_columns, column_choice, lookalikes
from scheloc_cp.io.tables.columns.selection import Selection
from scheloc_cp.io.tables.finding.header import find_layout
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Fix, Log, choices, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import MAX_ROWS, Cell, Sheet, cell_text, check_shape
from scheloc_cp.io.tables.words.headers import Field, Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.states import FLAGS
from scheloc_cp.io.tables.words.totals import is_total
from scheloc_cp.io.tables.words.units import Measure, are_units, is_unit, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import AMOUNTS, FIELDS
from scheloc_cp.messages import Setting


class Table:
    """Only the columns that hold a field are kept. `rows` has the number of each data row."""

    def __init__(self, layout: Layout, columns: Mapping[str, int | None], options: TableOptions, log: Log):
        self.layout, self.sheet, self.options, self.log = layout, layout.sheet, options, log
        self.columns = {name: column for name, column in columns.items() if column is not None}
        self.in_doubt = {name for name, column in columns.items() if column is None}
        self.rows: list[int] = []
        self.has_row_units = False  # whether the column of units has been applied to some field
        self.explained: set[int] = set()  # unused columns that a message has dealt with
        self._remarks: dict[str, list[str]] = {}
        self.decimal_marks: dict[tuple[int, bool], set[str]] = {}
        self._cells: dict[int, list[Cell]] = {}
        self._selection = Selection(layout, {}, TableOptions(options.table), log)
        log.seen.append(self)

    @classmethod
    def of(cls, sheet: Sheet, options: TableOptions, log: Log) -> "Table":
        layout = find_layout(sheet, options, log)
        return cls(layout, choose_columns(layout, options, log), options, log)

    def load(self, most_rows: int = MAX_ROWS, may_be_empty: bool = False) -> None:
        if "unit" in FIELDS[self.options.table] and not (self.has("unit") or self.is_settled("unit")):
            found = [column for column in self.unused() if are_units(self.layout.filled(column))]
            if len(found) == 1:
                self.take("unit", found[0], "found by its values")
        self._cells = {column: [] for column in self.columns.values()}
        self._selection = Selection(self.layout, self.columns, self.options, self.log)
        for block in self._selection.blocks():
            self.rows += [number for number, _ in block]
            if len(self.rows) > most_rows:
                raise InputError(f"has more rows than the limit of {most_rows:,}", place=self.sheet.place)
            check_shape(self.sheet.place, cells=len(self.rows) * len(self._cells))
            for column, cells in self._cells.items():
                cells += [row[column] for _, row in block]
        if not (self.rows or may_be_empty):
            raise InputError("has no rows of data under the header", place=self.sheet.place)

    def peek(self, columns: Sequence[int], left_out: bool = False) -> list[list[Cell]]:
        """Any columns, read afresh: of the table's rows, or of all the others."""
        own = set(self.rows)
        rows = [
            [row[column] if column < len(row) else "" for column in columns]
            for number, row in (self.layout.body() if own or left_out else ())
            if (number in own) != left_out
        ]
        return [[row[at] for row in rows] for at in range(len(columns))]

    def take(self, field: str, column: int, why: str = "") -> None:
        """Give `field` a column that its heading did not win."""
        self.columns = {name: other for name, other in self.columns.items() if other != column}
        self.columns[field] = column
        if self.rows and column not in self._cells:
            (self._cells[column],) = self.peek([column])
        if why:
            self.remark(field, why)

    def drop_rows(self, indices: Collection[int]) -> None:
        kept = sorted(set(range(len(self.rows))).difference(indices))
        self.rows = [self.rows[index] for index in kept]
        self._cells = {column: [cells[index] for index in kept] for column, cells in self._cells.items()}

    def drop_totals(self, *fields: str, is_known: Callable[[str], bool] = lambda text: False) -> None:
        """Leave out the rows that say `Total` in one of these fields, unless that `is_known` as a name."""
        totals: list[int] = []
        for cells in map(self.cells, fields):
            words = {cell for cell in set(cells) if is_total(text := cell_text(cell)) and not is_known(text)}
            totals += [index for index, cell in enumerate(cells) if cell in words] if words else []
        self.skip_as_totals(totals)

    def skip_as_totals(self, indices: Collection[int]) -> None:
        if rows := some_names([str(self.rows[index]) for index in sorted(set(indices))]):
            cause = f"left out as totals: row {rows}"
            self.log.note(f"{self.sheet.place}: {cause}")
            self.assume(cause)
            self.drop_rows(indices)

    def drop_columns(self, *fields: str) -> None:
        self.columns = {field: column for field, column in self.columns.items() if field not in fields}

    def forgo(self, field: str) -> None:
        """Take no column for a field, and look for none."""
        self.drop_columns(field)
        self.options.columns[field] = ""

    def heading(self, field: str) -> Header:
        """That of the field's column; an empty one if it has none."""
        return self.layout.headers[self.columns[field]] if field in self.columns else Header("")

    def has(self, field: str) -> bool:
        return field in self.columns or field in self.options.values

    @property
    def has_parts(self) -> bool:
        """Whether a site may have several rows."""
        return self.options.summed or bool(self.options.latest) or self.has("good")

    def is_settled(self, field: str) -> bool:
        """Whether the user has said where the field is, or has been asked to."""
        return field in self.options.columns or field in self.options.values or field in self.in_doubt

    def require(self, *fields: str, settable: bool = True) -> bool:
        """Whether one of `fields` is there; if none is, a problem lists the columns that might be it."""
        if any(map(self.has, fields)):
            return True
        if not self.in_doubt.intersection(fields):
            ask_for(self.layout, self.unused(), self.options, fields, settable, self.log)
        return False

    def require_each(self, *fields: str) -> bool:
        """Whether all these columns are there. Each that is not is a problem."""
        missing = [field for field in fields if not self.require(field, settable=field == "demand")]
        return not missing

    def warn_of_lookalikes(self, *fields: str) -> None:
        """An optional column with a misspelt heading must not vanish unnoticed."""
        for field in fields:
            if self.has(field) or self.is_settled(field):
                continue
            if near := lookalikes(self.layout, self.unused(), self.options.table, field):
                self.explained.update(near)
                ways = (column_choice(self.layout, column, self.options, field) for column in near)
                remedy = choices(ways, f"if it is {field}, rename it or give")
                cause = f"the column {self.layout.name(near[0])} is not used"
                self.warn_of_table(cause, remedy)

    def cells(self, field: str) -> list[Cell]:
        return self._cells[self.columns[field]] if field in self.columns else [""] * len(self.rows)

    def texts(self, field: str) -> list[str]:
        """The column as text, with the value for all where it is empty."""
        cells, default = self.cells(field), cell_text(self.options.values.get(field, ""))
        distinct = {cell: cell_text(cell) or default for cell in set(cells)}
        return list(map(distinct.__getitem__, cells))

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
        """The column's unit: by the options, else by its heading, else by a title that fits `measures`."""
        if field in self.options.units:
            return tidy_unit(self.options.units[field])
        if field not in self.columns:
            return ""
        column = self.columns[field]
        return self.layout.headers[column].unit or self.layout.title_unit(*measures, column=column)

    def row_units(self, field: str) -> list[str] | None:
        """The unit of each row's figure, where a column of units stands in for one in the heading."""
        if "unit" not in self.columns or self.unit(field) or field not in FIELDS[self.options.table]:
            return None
        units = self.texts("unit")
        known = [tidy_unit(unit) for unit in set(units) if is_unit(unit)]  # not administrative units
        if not (known and (field in AMOUNTS or any(map(FIELDS[self.options.table][field].measures, known)))):
            return None
        self.has_row_units = True
        return units

    def names_unit(self, field: str) -> bool:
        """Whether the options, the heading, a column of units or each cell gives the field's unit."""
        if self.unit(field) or self.options.implied_units.get(field) or self.row_units(field):
            return True
        numerals = (read_numeral(cell_text(cell)) for cell in self.cells(field))
        return all(numeral.unit for numeral in numerals if numeral and numeral.value)

    def at(self, index: int | None, field: str) -> str | Setting:
        """The place of a cell, or with no `index` of the column's heading."""
        if field not in self.columns:
            return self.options.setting("values", field)
        return self.layout.at(None if index is None else self.rows[index], self.columns[field])

    def problem(
        self, index: int | None, field: str, cause: str, kind: str = "", fix: Fix = (), remedy: str = ""
    ) -> None:
        # A matrix has a field per column, and one mistake can fill them all.
        group = (self.sheet.place, field if field in FIELDS[self.options.table] else "", kind)
        self.log.problem(cause, group, place=self.at(index, field), remedy=remedy, fix=fix)

    def warn(self, index: int | None, field: str, cause: str, remedy: str = "") -> None:
        self.log.warn(cause, place=self.at(index, field), remedy=remedy)

    def warn_of_table(self, cause: str, remedy: str = "") -> None:
        self.log.warn(cause, place=self.sheet.place, remedy=remedy)

    def assume(self, cause: str) -> None:
        self.log.assume(cause, place=self.sheet.place)

    def remark(self, field: str, text: str) -> None:
        """Something for `describe` to say of how the field was read."""
        self._remarks.setdefault(field, []).append(text)

    def describe(self) -> None:
        """Say which column was taken for what."""
        rows = "1 row" if len(self.rows) == 1 else f"{len(self.rows):,} rows"
        lines = [f"{self.options.table}: {rows} of {self.sheet.place}"]
        if self._selection.where:
            lines[0] += f"; {self._selection.left_out:,} more are left out"
        for field in FIELDS[self.options.table]:
            sources = [f"column {self.layout.name(self.columns[field])}"] if field in self.columns else []
            sources += self._remarks.get(field, []) if self.has(field) else []
            if field in self.options.values:
                value = quoted(str(self.options.values[field]))
                sources.append(f"{value} {'where it is empty' if field in self.columns else 'for all'}")
                self.log.assume(f"the {field.replace('_', ' ')} is {sources[-1]}", place=self.sheet.place)
            if sources:
                lines.append(f"  {field}: {', '.join(sources)}")
        self.log.note("\n".join(lines))
        self.name_unused()

    def name_unused(self) -> None:
        if unused := some_names([self.layout.name(column) for column in self.unused()], 30):
            self.log.note(f"  not used: {unused}")
            if not self.log.hears_notes:
                remedy = "to use one, head it as in the template"
                self.warn_of_table(f"columns not used: {unused}", remedy)

    def unused_like(self, field: Field) -> list[int]:
        """The unused columns whose heading names a field."""
        return [column for column in self.unused() if field.names(self.layout.headers[column])]

    def unused(self) -> list[int]:
        """The columns that have a heading or data, and no use."""
        used = {*self.columns.values(), *self._selection.where}
        return [
            index
            for index, header in enumerate(self.layout.headers)
            if index not in used
            and (header.text or (not self.sheet.record and any(self.layout.sample(index))))
        ]
