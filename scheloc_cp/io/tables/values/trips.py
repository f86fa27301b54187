"""The time or the length of a trip, in a travel table or on a road."""

from collections.abc import Container

import numpy as np

from scheloc_cp.io.tables.columns.naming import ask_which
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import LENGTH, TIME
from scheloc_cp.io.tables.words.vocabulary import FLAGS, ROAD_STATES
from scheloc_cp.problem.types import Floats, Mask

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
        column, how = table.layout.name(table.columns[field]), "put it in the heading, or give"
        if field == "length":
            option = f"--unit {options.table}.length="
            message = f"the unit is unclear; {how} {option}km or {option}m"
            table.problem(None, field, message, fix=option + _likely_unit(table))
            return np.full(len(table.rows), np.nan)
        option = f"--column {options.table}.minutes={column}"
        table.warn(None, field, f"names no unit, so it is taken in hours; if not, {how} {option}")
    return read_quantities(table, field, measure, unit=unit or implied, none_words=none_words)


def state_columns(table: Table) -> list[int]:
    """The unused columns that say `closed` or `passable`, whatever their heading."""

    def holds_states(texts: list[str]) -> bool:
        words = [text.casefold() for text in texts]
        is_plain = any(ROAD_STATES.get(word) or word in ("open", "passable") for word in words)
        return is_plain and 2 * sum(word in ROAD_STATES for word in words) >= len(words)

    return [column for column in table.unused() if holds_states(table.layout.filled(column))]


def take_states(table: Table) -> None:
    """Before loading: find the column of closures by its values, where no heading names it."""
    if any(table.has(field) or table.is_settled(field) for field in ("closed", "open")):
        return
    if len(found := state_columns(table)) == 1:
        table.take("closed", found[0], "found by its values")
    elif found:
        ask_which(table.layout, found, f"{table.options.table}.closed", table.log)


def read_closed(table: Table) -> Mask:
    """The rows marked closed or not open. An unknown word in a column such as `Status` closes nothing."""
    closed = np.zeros(len(table.rows), bool)
    for field in filter(table.has, ("closed", "open")):
        yes_or_no = FLAGS if field == "closed" else {word: 1 - flag for word, flag in FLAGS.items()}
        label = table.layout.headers[table.columns[field]].label if field in table.columns else ""
        is_status = label.endswith(("status", "condition", "access", "状态"))
        words = {**({} if is_status else yes_or_no), **ROAD_STATES, "": 0}  # a status of 1 may mean either
        texts = table.texts(field)
        flags = [words.get(text.casefold()) for text in texts]
        closed |= np.array(flags) == 1
        if None in flags:
            first = flags.index(None)
            message = f"{quoted(texts[first])} says neither closed nor open, so it is taken as open"
            table.warn(first, field, f"{message} ({flags.count(None):,} in all)")
    return closed


def _likely_unit(table: Table) -> str:
    """Only to propose: few drives are thousands of km long, or a few hundred metres."""
    numerals = (read_numeral(cell_text(cell)) for cell in table.cells("length")[:10_000])
    longest = max((numeral.value for numeral in numerals if numeral), default=0)
    return "m" if longest > 5_000 else "km" if longest < 500 and table.options.table == "travel" else "UNIT"


def _cells_have_units(table: Table, field: str) -> bool:
    numerals = (read_numeral(cell_text(cell)) for cell in table.cells(field))
    return all(numeral.unit for numeral in numerals if numeral and numeral.value)
