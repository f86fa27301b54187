"""Demands, loading rates and stocks in one unit, with counts of people or households turned into amounts."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.tables.columns.naming import RATIONS, ask_which, column_choice
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, give
from scheloc_cp.io.tables.sheet import BEFORE_FORMAT_UNIT, cell_text
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import (
    HEADS,
    HOUSEHOLD_SIZE,
    HOUSEHOLDS,
    MANY_HEADS,
    PERIODS,
    TRUCKS,
    amount_measure,
    amount_name,
    counted_by,
    is_mass,
    is_remark,
    is_unit,
    split_rate,
    tidy_unit,
)
from scheloc_cp.io.tables.words.vocabulary import AMOUNTS, counted_in
from scheloc_cp.messages import Setting
from scheloc_cp.problem.instance import DEFAULT_UNIT
from scheloc_cp.problem.types import Floats

_TONNES = amount_measure("demand", DEFAULT_UNIT)
_COUNTS = {"people": HEADS, "households": HOUSEHOLDS}


@dataclass(frozen=True)
class AmountReader:
    """With a `ration`, demands count "people" or "households", as `counted` says, and each needs so much.

    With goods, a demand stays a number of people, and `ration` is None.
    """

    unit: str
    counted: str | None = None
    ration: float | None = None
    household_size: float | None = None
    truckload: float | None = None

    @classmethod
    def of(cls, tables: Sequence[Table], settings: Settings, has_goods: bool) -> "AmountReader":
        unit = settings.stated.get("unit") or _common_unit(tables, settings, has_goods)
        written = settings.per_person or settings.per_household
        measure = replace(amount_measure("demand", unit), range_field="truck_capacity")  # above 0
        ration = written.read(measure) if written else None
        return cls(unit, what_is_counted(settings, has_goods), ration, settings.household_size)

    def demands(
        self, table: Table, field: str = "demand", *, required: bool = False, none_words: Container[str] = ()
    ) -> Floats:
        """A column of demands. A matrix has several, and calls its first `demand`."""
        read = partial(read_quantities, table, field, required=required, none_words=none_words)
        unit, measure = table.unit(field, _TONNES), amount_measure("demand", self.unit)
        counts = counted_by(unit) or (counted_in(table.heading(field)) if field == "demand" else None)
        amount = split_rate(unit)[0].partition("/")[0]
        is_amount = bool(amount and measure.factor(amount)) and not counted_by(amount)
        if self.counted and not is_amount:
            heads = read(MANY_HEADS if MANY_HEADS.factor(unit) else _COUNTS[counts or self.counted])
            if counts not in (None, self.counted) and not self.household_size and _take_sizes(table):
                sizes = read_quantities(table, "household_size", HOUSEHOLD_SIZE, required=required, unit="")
                heads, counts = heads * sizes if counts == "households" else heads / sizes, self.counted
                table.remark(field, f"with the household sizes in {table.heading('household_size').text!r}")
            each = self._need_of_each(table, field, self.counted, counts)
            return heads * float(each.numerator) / float(each.denominator)
        if self.ration:
            table.warn(None, field, f"is in {unit}, so the ration does not apply to it")
        elif self.counted:
            remedy = "give a column for each good, or a column that names each row's good"
            cause = f"is in {unit}, but with goods a need counts people"
            table.problem(None, field, cause, "unit", remedy=remedy)
        elif counts and not is_amount and not measure.factor(unit):
            if not self._take_count_as_amount(table, field, counts):
                return np.full(len(table.rows), np.nan)
            unit = "" if counted_by(unit) else unit
        unit = without_period(table, field, unit)
        amount, per = split_rate(unit)
        if (kind := counted_by(per)) and len(found := _count_columns(table, kind)) == 1:
            table.take(kind, found[0])
            table.remark(field, f"times column {table.layout.name(found[0])}")
            return read(measure, unit=amount) * read_quantities(
                table, kind, _COUNTS[kind], required=required, unit=""
            )
        return read(measure, unit=unit)

    def _take_count_as_amount(self, table: Table, field: str, counts: str) -> bool:
        """Whether a column of people or households may stand as it is. One kit for each may well be meant."""
        ration = RATIONS[counts]
        if counted_by(table.unit(field)) and (table.heading(field).words or is_mass(self.unit)):
            remedy = give(ration, "to say what each needs, ")
            cause = f"counts {counts}, but amounts are in {self.unit}"
            table.problem(None, field, cause, "unit", ration, remedy)
            return False
        names_amount = _named_unit(table, field) and not counted_by(table.unit(field))
        if not names_amount and counted_in(Header.of(self.unit)) != counts:
            in_counts = Setting("amount_unit", counts), f"plan in {counts}"
            remedy = choices([(ration, "each needs so much"), in_counts])
            table.warn(None, field, f"looks like a count of {counts}, but is taken in {self.unit}", remedy)
        return True

    def _need_of_each(self, table: Table, field: str, counted: str, counts: str | None) -> Fraction:
        """What one of a column needs. The ration is for the `counted`; the heading says what it `counts`."""
        each = Fraction(f"{self.ration or 1:.12g}")  # so that 3 x 0.1 is 0.3
        size = Setting("household_size", "VALUE")
        if counts is None:
            others = [] if table.is_settled(field) or field != "demand" else _count_columns(table, counted)
            if others and table.has(field):
                ways = [column_choice(table.layout, at, table.options, field) for at in others]
                cause = f"is taken as a count of {counted}"
                table.warn(None, field, cause, choices(ways, "if it holds amounts, give"))
        elif counts != counted and self.household_size:
            each *= Fraction(f"{self.household_size:.12g}") ** (1 if counts == "households" else -1)
            table.log.assume(f"a household has {self.household_size:g} people")
        elif counts != counted and counted == "people" and self.ration:
            remedy = choices(
                [
                    (RATIONS[counts], "each needs so much, in place of a person's need"),
                    (size, "so many people live in each"),
                ]
            )
            table.warn(None, field, "counts households, and each is given the need of one person", remedy)
        elif counts != counted:
            table.problem(None, field, f"counts {counts}, but the needs are those of {counted}", "unit", size)
        if self.ration and table.has(field):
            table.remark(field, f"counts of {counts or counted}, at {float(each):g} {self.unit} each")
            one = "person" if counted == "people" else "household"
            table.log.assume(f"each {one} needs {self.ration:g} {self.unit}")
        return each


def without_period(table: Table, field: str, unit: str) -> str:
    """The unit of a need less its `per day`, which gets a warning."""
    amount, period = split_rate(unit)
    if period not in PERIODS:
        return unit
    cause = f"is a need per {PERIODS[period]}, so the plan covers only one"
    table.warn(None, field, cause, "for a longer time, multiply the figures")
    return amount


def what_is_counted(settings: Settings, has_goods: bool) -> str | None:
    return "households" if settings.per_household else "people" if settings.per_person or has_goods else None


def take_counts(table: Table, counted: str) -> None:
    """The one column of people or households is the demand, unless another column may count them."""
    if table.is_settled("demand"):
        return
    unit, found = table.unit("demand"), _count_columns(table, counted)
    if not table.has("demand"):
        found = found or _count_columns(table, "people" if counted == "households" else "households")
    may_give_way = not table.has("demand") or _TONNES.factor(unit) or counted_by(unit) not in (None, counted)
    if len(found) == 1 and may_give_way:
        table.take("demand", found[0])
    elif found and not table.has("demand"):
        table.in_doubt.add("demand")
        ask_which(table.layout, found, table.options, "demand", table.log)


def _take_sizes(table: Table) -> bool:
    """Whether one column has the people in a household, row by row."""
    found = [at for at in table.unused() if table.layout.headers[at].is_about("household_size")]
    if len(found) == 1:
        table.take("household_size", found[0])
    return len(found) == 1


def _count_columns(table: Table, counted: str) -> list[int]:
    found = [at for at in table.unused() if counted_in(table.layout.headers[at]) == counted]
    return list(filter(table.layout.has_numbers, found))


def _common_unit(tables: Sequence[Table], settings: Settings, has_goods: bool) -> str:
    """Tonnes, unless the columns name only other units. With goods, only a loading rate is a weight."""
    fields = [(table, field) for table in tables for field in AMOUNTS if table.has(field)]
    if has_goods:
        rates = (_named_unit(*each) for each in fields if each[1] == "loading_rate")
        return next((unit for unit in rates if unit and is_mass(unit)), DEFAULT_UNIT)
    if "truck_capacity" in settings.stated:  # it turns a rate in trucks into an amount
        fields = [each for each in fields if each[1] != "loading_rate" or _named_unit(*each) not in TRUCKS]
    units = [_named_unit(table, field) for table, field in fields]
    # Kilograms in a number format or in a ration do not make kg the unit of the rest.
    weak = [unit for at, unit in enumerate(units) if unit and _is_formatted(*fields[at])]
    named = []
    if ration := settings.per_person or settings.per_household:
        weak = named = [unit for unit in [amount_name(ration.own_unit())] if unit]
        kept = [at for at, (_, field) in enumerate(fields) if field != "demand"]
        fields, units = [fields[at] for at in kept], [units[at] for at in kept]
    named = sorted(filter(None, units), key=is_remark) + named
    chosen = DEFAULT_UNIT if DEFAULT_UNIT in named or not named else named[0]
    if named == weak and _TONNES.factor(chosen):
        chosen = DEFAULT_UNIT
    is_in_doubt = {unit for unit in named if unit == chosen or not is_remark(unit)} - {DEFAULT_UNIT}
    for (table, field), unit in zip(fields, units, strict=True):
        if not unit and (field not in table.columns or any(table.texts(field))):
            cause = f"names no unit of amount, so it is taken in {chosen}"
            if is_in_doubt:
                table.warn(
                    None, field, cause, give(table.options.setting("units", field, "UNIT"), "if not, ")
                )
            elif field in table.columns:
                table.log.assume(cause, place=table.at(None, field))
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
    amount = split_rate(unit)[0]
    masses = filter(is_mass, re.findall(r"[^\W\d]+", amount) if _TONNES.factor(amount) else ())
    return amount_name(next(masses, amount))  # less a scale, as in `hundreds of kg` or `50kg bags`
