"""A column of numbers in the instance's units, with a problem for each cell that is not one."""

import math
from collections.abc import Container
from fractions import Fraction

import numpy as np

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Fix, choices, give, quoted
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
    HOUSEHOLDS,
    MONEY,
    PROBABILITY,
    SHARE,
    TIME,
    Measure,
    is_remark,
    tidy_unit,
)
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.validation import RANGES

_NO_DATA = (-1, -9, -99, -999, -9999, -99999)  # what surveys and routers write for none
_HIGHEST_SCORE = 10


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
        place = table.options.setting("values", field)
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
            fix = table.options.column(field)
            table.problem(None, field, "the column is empty", fix=fix, remedy=give(fix, "fill it in, or "))
            return values
        for index in column.empty:
            table.problem(index, field, "is empty", "empty", remedy=f"fill in the {field}, or delete the row")
    return values


class _Column:
    def __init__(self, table: Table, field: str, measure: Measure, unit: str) -> None:
        self.table, self.field, self.measure, self.unit = table, field, measure, unit
        self.cells = table.cells(field)
        self.empty: list[int] = []
        self._own_factors: dict[int, Fraction] = {}

    def read(self, none_words: Container[str]) -> Floats:
        factor = self.measure.factor(self.unit) if self.unit else Fraction(1)
        if factor is None and self.field in self.table.options.columns and is_remark(self.unit):
            cause = f"{quoted(self.unit)} is taken as a remark"
            self._warn(None, cause, give(self._in("UNIT"), "if it is a unit, "))
            factor = Fraction(1)
        if factor is None:
            self._refuse_unit()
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
        self._check_range(values, written, none_words)
        return values

    def _refuse_unit(self) -> None:
        cause = f"the unit {quoted(self.unit)} cannot be converted to {self.measure.example}"
        fix = self._in("UNIT")
        if is_remark(self.unit) and self.field in FIELDS[self.table.options.table]:
            column = self.table.columns[self.field]
            named = self.table.options.column(self.field, self.table.layout.handle(column))
            row, text = self.table.layout.example(column)
            as_remark = named, f"it is a remark, and {row} has {text} {self.measure.example}"
            self._problem(None, cause, remedy=choices([as_remark, (fix, "it is a unit")]))
        else:
            self._problem(None, cause, fix=fix, remedy=give(fix, "correct the heading, or "))

    def _check_range(self, values: Floats, written: Floats, none_words: Container[str]) -> None:
        """Record the values that are out of range, and put NaN in their place."""
        low, high = RANGES[self.measure.range_field]
        wrong = np.flatnonzero((values < low) | (values > high))
        explained = self._take_codes(wrong[np.isin(written[wrong], _NO_DATA)].tolist(), written, none_words)
        is_share = self.measure in (PROBABILITY, SHARE)
        if not (len(wrong) and is_share and self._ask_if_percent(values, int(wrong[0]))):
            for index in sorted(set(wrong.tolist()).difference(explained)):
                # A negative number is wrong in any unit, so it is shown as it was written.
                shown = written[index] if values[index] < 0 <= low else values[index]
                self._problem(index, measure_fault(self.measure, float(shown)) or "", "range")
        values[wrong] = np.nan

    def _take_codes(self, indices: list[int], written: Floats, none_words: Container[str]) -> list[int]:
        """Read figures such as -999 as no route, or as gaps. Returns those that have been dealt with."""
        if indices and "-1" in none_words:
            place, once = self.table.at(indices[0], self.field), (self.table, "no route")
            self.table.log.warn(f"{written[indices[0]]:g} is taken to mean no route", place=place, kind=once)
            return indices
        gaps = [index for index in indices if written[index] <= -99]
        if gaps and self.field in self.table.options.values:
            self.empty += gaps
            self._warn(gaps[0], f"{written[gaps[0]]:g} takes the value for all ({len(gaps):,} in all)")
        elif gaps:
            self._refuse_codes(gaps, written)
        return gaps

    def _refuse_codes(self, indices: list[int], written: Floats) -> None:
        options, remedy = self.table.options, "write the figure"
        if self.field in FIELDS[options.table]:
            named = options.column(self.field, self.table.layout.handle(self.table.columns[self.field]))
            way = (named, options.setting("values", self.field, "VALUE")), "this value fills each gap"
            remedy = choices([way], "write the figure, or give")
        for index in indices:
            self._problem(index, f"{written[index]:g} looks like a code for no data", "range", remedy=remedy)

    def _ask_if_percent(self, values: Floats, index: int) -> bool:
        """Whether the column may be in percent, which is then asked. Small whole numbers may be a score."""
        given = values[~np.isnan(values)]
        if self.unit or ((given < 0) | ((given > 0) & (given < 1)) | (given > 100)).any():
            return False
        cause, lead = f"must be between 0 and 1, not {values[index]:g}", "write a share, or give"
        if given.max() <= _HIGHEST_SCORE and not (given % 1).any():
            cause += "; the column may be a score, which is no probability"
            lead = "write the chance that each score stands for; or only if they are percent, give"
        way = self._in("%"), f"{values[index]:g} is {values[index]:g}%, or {values[index] / 100:g}"
        self._problem(index, cause, "range", remedy=choices([way], lead))
        return True

    def _in(self, unit: str) -> Setting:
        """The setting that gives the column this unit. The columns of a matrix share one."""
        options = self.table.options
        shared = {"travel": "", "stock": "pieces", "depots": "stock"}.get(options.table, "demand")
        return options.setting("units", self.field if self.field in FIELDS[options.table] else shared, unit)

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
            cause = f"{self.cells[failed[0]]!r} takes the value for all ({len(failed):,} in all)"
            self._warn(failed[0], cause)
        return values

    def _settle(self, values: Floats, indices: list[int], mark: str, marks_in_column: set[str]) -> None:
        decimal = decimal_mark(self.table, self.field, marks_in_column, mark)
        if decimal is None and self.measure in (HEADS, HOUSEHOLDS, MONEY):  # none has three decimals
            decimal = ""
        if decimal is None:
            first, options = indices[0], self.table.options
            marks = ("point", "comma") if mark == "." else ("comma", "point")
            ways = [
                (options.setting("decimal", value=name), f"it is {values[first] * scale:g}")
                for name, scale in zip(marks, (1, 1000), strict=True)
            ]
            others = f", like {len(indices) - 1:,} more in this column" if len(indices) > 1 else ""
            cause = f"{quoted(cell_text(self.cells[first]))} is ambiguous{others}"
            self._problem(first, cause, "ambiguous", remedy=choices(ways))
            values[indices] = np.nan
        elif decimal != mark:
            values[indices] = np.round(values[indices] * 1000)
            self.table.remark(self.field, f"{mark!r} separates thousands")

    def _take_unit(self, index: int, unit: str) -> bool:
        """Honour a unit that the cell carries itself."""
        text = quoted(cell_text(self.cells[index]))
        if (factor := self.measure.factor(unit)) is None:
            cause = f"{text}: {quoted(unit)} cannot be converted to {self.measure.example}"
            self._problem(index, cause, "unit")
        elif unit == "h:mm" and self.unit and TIME.factor(self.unit) != 1:
            self._problem(index, f"{text} may be h:mm or mm:ss; write it as a number of {self.unit}", "unit")
        else:
            self._own_factors[index] = factor
        return index in self._own_factors

    def _check_percentages(self, written: Floats) -> None:
        bare = np.delete(written, list(self._own_factors))
        if not 0 < (largest := np.nanmax(bare, initial=0)) <= 1:
            return
        if self.field in self.table.options.units:
            return
        ways = [(self._in("fraction"), f"it is {largest:.0%}"), (self._in("%"), f"it is {largest:g}%")]
        if self.table.sheet.hides_percent:
            self._problem(None, f"{largest:g} may be {largest:.0%} or {largest:g}%", remedy=choices(ways))
        else:
            cause = f"{largest:g} is taken as {largest:g}%, as the heading says"
            self._warn(None, cause, choices(ways[:1], "if not, give"))

    def _problem(
        self, index: int | None, cause: str, kind: str = "", fix: Fix = (), remedy: str = ""
    ) -> None:
        self.table.problem(index, self.field, cause, kind, fix, remedy)

    def _warn(self, index: int | None, cause: str, remedy: str = "") -> None:
        self.table.warn(index, self.field, cause, remedy)
