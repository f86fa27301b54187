"""A column of numbers in the instance's units, with a problem for each cell that is not one."""

import math
from collections.abc import Container
from fractions import Fraction

import numpy as np

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.values.decimals import decimal_mark
from scheloc_cp.io.tables.values.single import (
    cell_numeral,
    is_error,
    measure_fault,
    plain_numbers,
    read_quantity,
    scaled,
    why_not_a_number,
)
from scheloc_cp.io.tables.words.units import (
    HEADS,
    MONEY,
    PROBABILITY,
    SHARE,
    TIME,
    Measure,
    is_remark,
    tidy_unit,
)
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.validation import RANGES


def read_quantities(
    table: Table,
    field: str,
    measure: Measure,
    *,
    required: bool = False,
    unit: str | None = None,
    none_words: Container[str] = (),
    skip: Mask | None = None,
) -> Floats:
    """The field's values; NaN where a cell is empty, is one of `none_words`, is skipped or has a problem."""
    default = math.nan
    if field in table.options.values:
        place = f"--set {table.options.table}.{field}"
        given_unit = table.options.implied_units.get(
            field, "" if field in table.columns else table.unit(field)
        )
        default = read_quantity(table.options.values[field], measure, place, given_unit)
    if field not in table.columns:
        return np.full(len(table.rows), default)
    column = _Column(table, field, measure, table.unit(field, measure) if unit is None else unit)
    if skip is not None:
        column.cells = ["" if skipped else cell for cell, skipped in zip(column.cells, skip, strict=True)]
    values = column.read(none_words)
    values[column.empty] = default
    if required and math.isnan(default):
        if len(column.empty) == len(values) > 1:
            fix = f"--column {table.options.table}.{field}=HEADER"
            table.problem(None, field, f"the column is empty; fill it in, or give {fix}", fix=fix)
            return values
        for index in column.empty:
            table.problem(index, field, f"is empty; fill in the {field}, or delete the row", "empty")
    return values


class _Column:
    def __init__(self, table: Table, field: str, measure: Measure, unit: str) -> None:
        self.table, self.field, self.measure, self.unit = table, field, measure, unit
        self.cells = table.cells(field)
        self.empty: list[int] = []
        self._own_factors: dict[int, Fraction] = {}

    def read(self, none_words: Container[str]) -> Floats:
        factor = self.measure.factor(self.unit) if self.unit else Fraction(1)
        fix = f"--unit {self.table.options.table}.{self.field}=UNIT"
        if factor is None and self.field in self.table.options.columns and is_remark(self.unit):
            self._warn(None, f"{quoted(self.unit)} is taken as a remark; if it is a unit, give {fix}")
            factor = Fraction(1)
        if factor is None:
            message = f"the unit {quoted(self.unit)} cannot be converted to {self.measure.example}"
            message += f"; correct the heading, or give {fix}"
            if is_remark(self.unit) and self.field in FIELDS[self.table.options.table]:
                heading = self.table.layout.handle(self.table.columns[self.field])
                fix = f"--column {self.table.options.key(self.field)}={heading}"
                message += "; if it is a remark, name the column with --column"
            self._problem(None, message, fix=fix)
            return np.full(len(self.cells), np.nan)
        if factor != 1:
            self.table.remark(self.field, f"converted from {self.unit.lstrip('/')}")
        written = self._as_written(none_words)
        if self.measure in (PROBABILITY, SHARE) and factor != 1:
            self._check_percentages(written)
        with np.errstate(over="ignore"):
            values = written * factor.numerator / factor.denominator
        if set(self._own_factors.values()) - {factor}:
            self.table.remark(self.field, "converted from each row's own unit")
        for index, own in self._own_factors.items():
            values[index] = scaled(float(written[index]), own)
        low, high = RANGES[self.measure.range_field]
        in_percent = self.measure in (PROBABILITY, SHARE) and not ((values > 0) & (values < 1)).any()
        fix = fix.replace("UNIT", "%") if in_percent and factor == 1 and not (values > 100).any() else ""
        for index in np.flatnonzero((values < low) | (values > high)).tolist():
            # A negative number is wrong in any unit, so it is shown as it was written.
            shown = written[index] if values[index] < 0 <= low else values[index]
            self._problem(
                index, measure_fault(self.measure, float(shown)) or "", "range", fix if shown > 0 else ""
            )
            values[index] = np.nan
        return values

    def _as_written(self, none_words: Container[str]) -> Floats:
        row_units = self.table.row_units(self.field)
        if (
            not row_units
            and self.table.options.decimal != ","
            and (plain := plain_numbers(self.cells)) is not None
        ):
            return plain
        values = np.full(len(self.cells), np.nan)
        marks: set[str | None] = set()
        failed: list[int] = []
        two_ways: dict[str, list[int]] = {}
        for index, cell in enumerate(self.cells):
            if cell == "":  # most of a sparse matrix
                self.empty.append(index)
                continue
            numeral = cell_numeral(cell, self.measure)
            if numeral is None:
                if not (text := cell_text(cell)):
                    self.empty.append(index)
                elif text.casefold() in none_words:
                    pass
                elif is_error(cell) and self.field in self.table.options.values:
                    failed.append(index)
                else:
                    self._problem(index, why_not_a_number(cell), "text")
                continue
            unit = numeral.unit or (row_units[index] if row_units else "")
            if not unit or self._take_unit(index, tidy_unit(unit)):
                values[index] = numeral.value
                if numeral.as_thousands is None or self.measure.below_thousand:
                    marks.add(numeral.mark)
                else:
                    two_ways.setdefault(str(numeral.mark), []).append(index)
        for mark, indices in two_ways.items():
            self._settle(values, indices, mark, set(filter(None, marks)))
        if failed:
            self.empty += failed
            self._warn(failed[0], f"{self.cells[failed[0]]!r} takes the --set value ({len(failed):,} in all)")
        return values

    def _settle(self, values: Floats, indices: list[int], mark: str, marks_in_column: set[str]) -> None:
        decimal = decimal_mark(self.table, self.field, marks_in_column, mark)
        if decimal is None and self.measure in (HEADS, MONEY):  # neither has three decimals
            decimal = ""
        if decimal is None:
            option = f"--decimal {self.table.options.table}="
            small, large = ("point", "comma") if mark == "." else ("comma", "point")
            self._problem(
                indices[0],
                f"{quoted(cell_text(self.cells[indices[0]]))} is ambiguous"
                + (f", like {len(indices) - 1:,} more in this column" if len(indices) > 1 else "")
                + f": give {option}{small} if it is {values[indices[0]]:g}, "
                f"or {option}{large} if it is {values[indices[0]] * 1000:g}",
                "ambiguous",
                option + "VALUE",
            )
            values[indices] = np.nan
        elif decimal != mark:
            values[indices] = np.round(values[indices] * 1000)
            self.table.remark(self.field, f"{mark!r} separates thousands")

    def _take_unit(self, index: int, unit: str) -> bool:
        """Honour a unit that the cell carries itself."""
        text = quoted(cell_text(self.cells[index]))
        if (factor := self.measure.factor(unit)) is None:
            self._problem(
                index, f"{text}: {quoted(unit)} cannot be converted to {self.measure.example}", "unit"
            )
        elif unit == "h:mm" and self.unit and TIME.factor(self.unit) != 1:
            self._problem(index, f"{text} may be h:mm or mm:ss; write it as a number of {self.unit}", "unit")
        else:
            self._own_factors[index] = factor
        return index in self._own_factors

    def _check_percentages(self, written: Floats) -> None:
        bare = np.delete(written, list(self._own_factors))
        if not 0 < (largest := np.nanmax(bare, initial=0)) <= 1:
            return
        fix = f"--unit {self.table.options.table}.{self.field}="
        if self.table.sheet.hides_percent and self.field not in self.table.options.units:
            message = f"{largest:g} may be {largest:.0%} or {largest:g}%; give {fix}fraction or {fix}%"
            self._problem(None, message, fix=fix + "UNIT")
        elif self.field not in self.table.options.units:
            self._warn(
                None,
                f"{largest:g} is taken as {largest:g}%, as the heading says; "
                f"if it means {largest:.0%}, give {fix}fraction",
            )

    def _problem(self, index: int | None, message: str, kind: str = "", fix: str = "") -> None:
        self.table.problem(index, self.field, message, kind, fix)

    def _warn(self, index: int | None, message: str) -> None:
        self.table.warn(index, self.field, message)
