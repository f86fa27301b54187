"""The number in one cell or option, and what to say when it is wrong."""

import datetime
import re
from fractions import Fraction
from typing import cast

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import Cell, cell_text
from scheloc_cp.io.tables.words.numerals import (
    Numeral,
    are_plain,
    read_angle,
    read_money,
    read_numeral,
    read_odds,
)
from scheloc_cp.io.tables.words.units import (
    LATITUDE,
    LONGITUDE,
    MONEY,
    PROBABILITY,
    SHARE,
    Measure,
    tidy_unit,
)
from scheloc_cp.messages import Setting
from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.validation import range_fault


def read_quantity(cell: Cell, measure: Measure, place: str | Setting, unit: str = "") -> float:
    """One value that stands alone, as an option or a setting does."""
    numeral = cell_numeral(cell, measure)
    if numeral is None:
        raise InputError(f"{quoted(cell_text(cell))} is not a number", place=place)
    if numeral.as_thousands is not None and numeral.mark == "," and not measure.below_thousand:
        remedy = f"write {numeral.value:g} or {numeral.as_thousands:g}"
        raise InputError(f"{cell!r} is ambiguous", place=place, remedy=remedy)
    unit = tidy_unit(numeral.unit) or unit
    factor = measure.factor(unit) if unit else Fraction(1)
    if factor is None:
        raise InputError(f"the unit {quoted(unit)} cannot be converted to {measure.example}", place=place)
    value = scaled(numeral.value, factor)
    if fault := measure_fault(measure, value):
        raise InputError(fault, place=place)
    return value


def plain_numbers(cells: list[Cell]) -> Floats | None:
    """The numbers of a column that needs no care, as most long ones do; else None."""
    kinds = set(map(type, cells))
    if kinds == {float} or (kinds == {str} and are_plain(cast(list[str], cells))):
        values = np.array(cells, float)
        return None if np.isnan(values).any() else values
    return None


def cell_numeral(cell: Cell, measure: Measure) -> Numeral | None:
    if isinstance(cell, str):
        if measure is MONEY:
            return read_money(cell)
        numeral = read_numeral(cell)
        if (numeral is None or numeral.unit) and measure in (LATITUDE, LONGITUDE):
            return read_angle(cell, "NS" if measure is LATITUDE else "EW")
        if (numeral is None or numeral.unit) and measure in (PROBABILITY, SHARE):
            return read_odds(cell) or numeral
        return numeral
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, datetime.timedelta):
        return Numeral(cell.total_seconds() / 3600, unit="h:mm")
    if isinstance(cell, bool | datetime.date) or cell != cell:
        return None
    return Numeral(float(cell))


def is_error(cell: Cell) -> bool:
    """Whether a formula failed, as in `#VALUE!`."""
    return isinstance(cell, str) and bool(re.fullmatch(r"#N/A|#[A-Z][A-Z/0]{2,12}[!?]", cell.strip()))


def scaled(value: float, factor: Fraction) -> float:
    return value * factor.numerator / factor.denominator


def why_not_a_number(cell: Cell) -> str:
    if isinstance(cell, datetime.date):
        return f"holds the date {cell}; format the cell as a number and type it again"
    if cell == "#FORMULA":
        return "holds a formula with no saved result; open the workbook in a spreadsheet program and save it"
    return f"{quoted(cell_text(cell))} is not a number; type the number alone"


def measure_fault(measure: Measure, value: float) -> str | None:
    fault = range_fault(measure.range_field, value)
    if fault and measure in (PROBABILITY, SHARE) and 1 < value <= 100:
        return f"{fault}; write {value:g}% or {value / 100:g}, or put (%) in the heading"
    if fault and measure is LATITUDE and abs(value) <= 180:
        return f"{fault}; are latitude and longitude swapped?"
    if fault and measure in (LATITUDE, LONGITUDE):
        return f"{fault}; is the decimal mark missing, or are these x and y in metres?"
    return fault
