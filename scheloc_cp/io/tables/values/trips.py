"""The time or the length of a trip, in a travel table or on a road."""

from collections.abc import Container

import numpy as np

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import LENGTH, TIME
from scheloc_cp.problem.types import Floats

_MEASURES = {"time": TIME, "length": LENGTH}


def read_trips(table: Table, field: str, none_words: Container[str] = ()) -> Floats:
    """The `time` in hours or the `length` in km; NaN where there is none."""
    measure, options = _MEASURES[field], table.options
    unit, implied = table.unit(field, measure), options.implied_units.get(field, "")
    if unit and implied and measure.factor(unit) != measure.factor(implied):
        table.problem(
            None, field, f"is in {unit}, but the option says {implied}; use {options.table}.{field}"
        )
    elif field in table.columns and not (unit or implied or _cells_have_units(table, field)):
        column = quoted(table.layout.headers[table.columns[field]].text)
        fix = f"put it in the heading, or give --column {options.table}"
        if field == "length":
            table.problem(None, field, f"the unit is unclear; {fix}.km={column} or .metres={column}")
            return np.full(len(table.rows), np.nan)
        table.log.warn(
            f"{table.at(None, field)}: names no unit, so it is taken in hours; if not, {fix}.minutes={column}"
        )
    return read_quantities(table, field, measure, unit=unit or implied, none_words=none_words)


def _cells_have_units(table: Table, field: str) -> bool:
    numerals = (read_numeral(cell_text(cell)) for cell in table.cells(field))
    return all(numeral.unit for numeral in numerals if numeral and numeral.value)
