"""A column of numbers in the instance's units, with a problem for each cell that is not one."""

import datetime
import math
from collections.abc import Container
from fractions import Fraction
from typing import cast

import numpy as np

from scheloc_cp.io.tables.decimals import decimal_mark
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.numerals import Numeral, are_plain, read_angle, read_numeral
from scheloc_cp.io.tables.sheet import Cell, cell_text
from scheloc_cp.io.tables.table import Table
from scheloc_cp.io.tables.units import LATITUDE, LONGITUDE, PROBABILITY, TIME, Measure, tidy_unit
from scheloc_cp.problem.errors import InputError
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.validation import RANGES, range_fault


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
        for index in column.empty:
            table.problem(index, field, f"is empty; fill in the {field}, or delete the row", "empty")
    return values


def read_quantity(cell: Cell, measure: Measure, place: str, unit: str = "") -> float:
    """One value that stands alone, as an option or a setting does."""
    numeral = _numeral(cell, measure)
    if numeral is None:
        raise InputError(f"{place}: {quoted(cell_text(cell))} is not a number")
    if numeral.as_thousands is not None and numeral.mark == "," and not measure.below_thousand:
        raise InputError(
            f"{place}: {cell!r} is ambiguous; write {numeral.value:g} or {numeral.as_thousands:g}"
        )
    unit = tidy_unit(numeral.unit) or unit
    factor = measure.factor(unit) if unit else Fraction(1)
    if factor is None:
        raise InputError(f"{place}: the unit {quoted(unit)} cannot be converted to {measure.example}")
    value = _scaled(numeral.value, factor)
    if fault := _fault(measure, value):
        raise InputError(f"{place}: {fault}")
    return value


class _Column:
    def __init__(self, table: Table, field: str, measure: Measure, unit: str) -> None:
        self.table, self.field, self.measure, self.unit = table, field, measure, unit
        self.cells = table.cells(field)
        self.empty: list[int] = []
        self._own_factors: dict[int, Fraction] = {}

    def read(self, none_words: Container[str]) -> Floats:
        factor = self.measure.factor(self.unit) if self.unit else Fraction(1)
        if factor is None:
            self._problem(
                None,
                f"the unit {quoted(self.unit)} cannot be converted to {self.measure.example}; correct the "
                f"heading, or give --unit {self.table.options.table}.{self.field}=UNIT",
            )
            return np.full(len(self.cells), np.nan)
        if factor != 1:
            self.table.remark(self.field, f"converted from {self.unit.lstrip('/')}")
        written = self._as_written(none_words)
        if self.measure is PROBABILITY and factor != 1:
            self._check_percentages(written)
        with np.errstate(over="ignore"):
            values = written * factor.numerator / factor.denominator
        for index, own in self._own_factors.items():
            values[index] = _scaled(float(written[index]), own)
        low, high = RANGES[self.measure.range_field]
        for index in np.flatnonzero((values < low) | (values > high)).tolist():
            self._problem(index, _fault(self.measure, float(values[index])) or "", "range")
            values[index] = np.nan
        return values

    def _as_written(self, none_words: Container[str]) -> Floats:
        if self.table.options.decimal != "," and (plain := _all_plain(self.cells)) is not None:
            return plain
        values = np.full(len(self.cells), np.nan)
        marks: set[str | None] = set()
        two_ways: dict[str, list[int]] = {}
        for index, cell in enumerate(self.cells):
            numeral = _numeral(cell, self.measure)
            if numeral is None:
                if not (text := cell_text(cell)):
                    self.empty.append(index)
                elif text.casefold() not in none_words:
                    self._problem(index, _not_a_number(cell), "text")
            elif not numeral.unit or self._take_unit(index, tidy_unit(numeral.unit)):
                values[index] = numeral.value
                if numeral.as_thousands is None or self.measure.below_thousand:
                    marks.add(numeral.mark)
                else:
                    two_ways.setdefault(str(numeral.mark), []).append(index)
        for mark, indices in two_ways.items():
            self._settle(values, indices, mark, set(filter(None, marks)))
        return values

    def _settle(self, values: Floats, indices: list[int], mark: str, marks_in_column: set[str]) -> None:
        decimal = decimal_mark(self.table, marks_in_column, mark)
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
            )
            values[indices] = np.nan
        elif decimal != mark:
            values[indices] = np.round(values[indices] * 1000)
            self.table.remark(self.field, f"{mark!r} separates thousands")

    def _take_unit(self, index: int, unit: str) -> bool:
        """Honour a unit that the cell carries itself."""
        text = quoted(cell_text(self.cells[index]))
        if (factor := self.measure.factor(unit)) is None:
            self._problem(index, f"{text} is not a number in {self.measure.example}", "unit")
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
            self._problem(
                None, f"{largest:g} may be {largest:.0%} or {largest:g}%; give {fix}fraction or {fix}%"
            )
        elif self.field not in self.table.options.units:
            self.table.log.warn(
                f"{self.table.at(None, self.field)}: {largest:g} is taken as {largest:g}%, as the heading "
                f"says; if it means {largest:.0%}, give {fix}fraction"
            )

    def _problem(self, index: int | None, message: str, kind: str = "") -> None:
        self.table.problem(index, self.field, message, kind)


def _all_plain(cells: list[Cell]) -> Floats | None:
    """The numbers of a column that needs no care, as most long ones do; else None."""
    kinds = set(map(type, cells))
    if kinds == {float} or (kinds == {str} and are_plain(cast(list[str], cells))):
        values = np.array(cells, float)
        return None if np.isnan(values).any() else values
    return None


def _numeral(cell: Cell, measure: Measure) -> Numeral | None:
    if isinstance(cell, str):
        numeral = read_numeral(cell)
        if (numeral is None or numeral.unit) and measure in (LATITUDE, LONGITUDE):
            return read_angle(cell, "NS" if measure is LATITUDE else "EW")
        return numeral
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, datetime.timedelta):
        return Numeral(cell.total_seconds() / 3600, unit="h:mm")
    if isinstance(cell, bool | datetime.date) or cell != cell:
        return None
    return Numeral(float(cell))


def _scaled(value: float, factor: Fraction) -> float:
    return value * factor.numerator / factor.denominator


def _not_a_number(cell: Cell) -> str:
    if isinstance(cell, datetime.date):
        return f"holds the date {cell}; format the cell as a number and type it again"
    if cell == "#FORMULA":
        return "holds a formula with no saved result; open the workbook in a spreadsheet program and save it"
    return f"{quoted(cell_text(cell))} is not a number; type the number alone"


def _fault(measure: Measure, value: float) -> str | None:
    fault = range_fault(measure.range_field, value)
    if fault and measure is PROBABILITY and 1 < value <= 100:
        return f"{fault}; write {value:g}% or {value / 100:g}, or put (%) in the heading"
    if fault and measure is LATITUDE and abs(value) <= 180:
        return f"{fault}; are latitude and longitude swapped?"
    if fault and measure in (LATITUDE, LONGITUDE):
        return f"{fault}; is the decimal mark missing, or are these x and y in metres?"
    return fault
