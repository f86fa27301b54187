"""Demands, loading rates and stocks in one unit, with head counts turned into amounts."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.sheet import BEFORE_FORMAT_UNIT, cell_text
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import (
    HEADS,
    MANY_HEADS,
    TRUCKS,
    amount_measure,
    amount_name,
    is_remark,
    is_unit,
    split_rate,
    tidy_unit,
)
from scheloc_cp.io.tables.words.vocabulary import AMOUNTS, counts_people
from scheloc_cp.problem.instance import DEFAULT_UNIT
from scheloc_cp.problem.types import Floats

_TONNES = amount_measure("demand", DEFAULT_UNIT)


@dataclass(frozen=True)
class AmountReader:
    unit: str
    per_person: float | None = None
    truckload: float | None = None

    @classmethod
    def of(cls, tables: Sequence[Table], settings: Settings) -> "AmountReader":
        unit = settings.unit or _common_unit(tables, settings)
        measure = replace(amount_measure("demand", unit), range_field="truck_capacity")  # above 0
        return cls(unit, settings.per_person.read(measure) if settings.per_person else None)

    def demands(
        self, table: Table, field: str = "demand", *, required: bool = False, none_words: Container[str] = ()
    ) -> Floats:
        """A column of demands. A matrix has several, and calls its first `demand`."""
        unit = table.unit(field, _TONNES)
        measure = amount_measure("demand", self.unit)
        if self.per_person is None:
            if HEADS.factor(unit) and not measure.factor(unit):
                message = (
                    f"counts people, but amounts are in {self.unit}; say what each needs with --per-person"
                )
                table.problem(None, field, message, "unit", "--per-person VALUE")
                return np.full(len(table.rows), np.nan)
            self._warn_of_heads(table, field)
        elif unit and measure.factor(unit) and not HEADS.factor(unit):
            table.warn(None, field, f"is in {unit}, so --per-person does not apply to it")
        else:
            counted = MANY_HEADS if MANY_HEADS.factor(unit) else HEADS
            heads = read_quantities(table, field, counted, required=required, none_words=none_words)
            _warn_if_no_heads(table, field)
            table.remark(field, f"head counts, at {self.per_person:g} {self.unit} each")
            each = Fraction(f"{self.per_person:.12g}")  # so that 3 x 0.1 is 0.3
            return heads * float(each.numerator) / float(each.denominator)
        return read_quantities(table, field, measure, required=required, none_words=none_words)

    def _warn_of_heads(self, table: Table, field: str) -> None:
        if field != "demand" or field not in table.columns:
            return
        header = table.layout.headers[table.columns[field]]
        if (
            counts_people(header)
            and not _named_unit(table, field)
            and not counts_people(Header.of(self.unit))
        ):
            table.warn(
                None,
                field,
                f"looks like a head count, but is taken in {self.unit}; say what each person needs with "
                "--per-person, as in 2.5kg, or count in people with --amount-unit people",
            )


def take_head_counts(table: Table) -> None:
    """With --per-person, the one column of head counts is the demand, unless another may hold them."""
    if table.is_settled("demand") or (table.has("demand") and not _TONNES.factor(table.unit("demand"))):
        return
    if len(found := _head_counts(table)) == 1:
        table.take("demand", found[0])


def _head_counts(table: Table) -> list[int]:
    layout = table.layout
    return [
        each
        for each in table.unused()
        if counts_people(layout.headers[each], False) and layout.has_numbers(each)
    ]


def _warn_if_no_heads(table: Table, field: str) -> None:
    if field != "demand" or field not in table.columns:
        return
    header = table.layout.headers[table.columns[field]]
    if counts_people(header, False):
        return
    if counts_people(header):
        table.warn(None, field, "counts households, so --per-person must be what one household needs")
    elif not table.is_settled(field) and (others := _head_counts(table)):
        option = f"--column {table.options.table}.demand={table.layout.name(others[0])}"
        table.warn(None, field, f"is taken as head counts; if it holds amounts, give {option}")


def _common_unit(tables: Sequence[Table], settings: Settings) -> str:
    """Tonnes, unless the columns name only other units."""
    fields = [(table, field) for table in tables for field in AMOUNTS if table.has(field)]
    if settings.truck_capacity:  # it turns a rate in trucks into an amount
        fields = [each for each in fields if each[1] != "loading_rate" or _named_unit(*each) not in TRUCKS]
    units = [_named_unit(table, field) for table, field in fields]
    # Kilograms in a number format or in a ration do not make kg the unit of the rest.
    weak = [unit for at, unit in enumerate(units) if unit and _is_formatted(*fields[at])]
    named = []
    if per_person := settings.per_person:
        weak = named = [unit for unit in [amount_name(per_person.own_unit())] if unit]
        kept = [at for at, (_, field) in enumerate(fields) if field != "demand"]
        fields, units = [fields[at] for at in kept], [units[at] for at in kept]
    named = sorted(filter(None, units), key=is_remark) + named
    chosen = DEFAULT_UNIT if DEFAULT_UNIT in named or not named else named[0]
    if named == weak and _TONNES.factor(chosen):
        chosen = DEFAULT_UNIT
    if {unit for unit in named if unit == chosen or not is_remark(unit)} - {DEFAULT_UNIT}:
        for (table, field), unit in zip(fields, units, strict=True):
            if not unit and (field not in table.columns or any(table.texts(field))):
                option = f"--unit {table.options.table}.{field}=UNIT"
                message = (
                    f"names no unit of amount, so it is taken in {chosen}; if that is wrong, give {option}"
                )
                table.warn(None, field, message)
    return chosen


def _is_formatted(table: Table, field: str) -> bool:
    return not table.unit(field) and BEFORE_FORMAT_UNIT in str(table.cells(field)[0])


def _named_unit(table: Table, field: str) -> str | None:
    """The amount's unit by the heading, else by the first row, as in `500 kg`."""
    unit = table.unit(field, _TONNES)
    if not unit:
        first = read_numeral(cell_text(table.cells(field)[0] or table.options.values.get(field, "")))
        unit = tidy_unit((first and first.unit) or (table.row_units(field) or [""])[0])
        if not (is_unit(unit) or _is_formatted(table, field)):
            return None
    return amount_name(split_rate(unit)[0] if field == "loading_rate" else unit)
