"""The time, the length and the state of a trip, in a travel table or on a road."""

from collections import Counter
from collections.abc import Container

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.tables.columns.naming import ask_which
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, give, quoted
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.states import FLAGS, NOTHING, is_plain_state, says_closed_or_open, state_of
from scheloc_cp.io.tables.words.units import LENGTH, TIME
from scheloc_cp.problem.types import Floats, Mask

_LENGTHS = ("km", "m", "miles", "ft")
_MEASURES = {"time": TIME, "length": LENGTH}


def read_trips(table: Table, field: str, none_words: Container[str] = ()) -> Floats:
    """The `time` in hours or the `length` in km; NaN where there is none."""
    measure, options = _MEASURES[field], table.options
    unit, implied = table.unit(field, measure), options.implied_units.get(field, "")
    if unit and implied and measure.factor(unit) != measure.factor(implied) and field not in options.units:
        fix = options.setting("columns", field, table.layout.handle(table.columns[field]))
        table.problem(None, field, f"is in {unit}, but the option says {implied}", remedy=give(fix))
    elif field in table.columns and not (unit or table.names_unit(field)):
        if field == "length":
            row, text = table.layout.example(table.columns[field])
            ways = [(options.setting("units", field, each), f"{row} is {text} {each}") for each in _LENGTHS]
            cause = "the unit is unclear"
            table.problem(None, field, cause, remedy=choices(ways, "put it in the heading, or choose"))
            return np.full(len(table.rows), np.nan)
        remedy = give(options.setting("units", field, "UNIT"), "if not, put the unit in the heading, or ")
        table.warn(None, field, "names no unit, so it is taken in hours", remedy)
    return read_quantities(table, field, measure, unit=unit or implied, none_words=none_words)


def take_states(table: Table) -> None:
    """Before loading: find the column of closures by its values, where no heading names it."""

    def holds_states(texts: list[str]) -> bool:
        plain = [text for text in texts if is_plain_state(text)]
        return 2 * len(plain) >= len(texts) and any(map(says_closed_or_open, texts))

    if any(table.has(field) or table.is_settled(field) for field in ("closed", "open")):
        return
    found = [column for column in table.unused() if holds_states(table.layout.filled(column))]
    if len(found) == 1:
        table.take("closed", found[0], "found by its values")
    elif found:
        ask_which(table.layout, found, table.options, "closed", table.log)


def read_closed(table: Table) -> Mask:
    """The rows marked closed or not open. A word that is not plain gets a warning."""
    closed = np.zeros(len(table.rows), bool)
    for field in filter(table.has, ("closed", "open")):
        texts = table.texts(field)
        # A status of 1 may mean either.
        is_status = field == "closed" and table.heading(field).is_about("status")
        states = {text: _state(text, None if is_status else field) for text in dict.fromkeys(texts)}
        closed |= np.array([states[text] == "closed" for text in texts])
        doubts: dict[str, list[str]] = {}
        for text, state in states.items():
            if state == "closed" and not (is_plain_state(text) or text.casefold() in FLAGS):
                doubts.setdefault("is taken as closed", []).append(text)
            elif state == "limited" and table.options.table != "damage":  # which says how much slower
                doubts.setdefault("is taken as open, at the usual speed", []).append(text)
            elif state is None:
                doubts.setdefault("says neither closed nor open, so it is taken as open", []).append(text)
        for doubt, words in doubts.items():
            count = sum(map(Counter(texts).__getitem__, words))
            cause = f"{some_names(list(map(quoted, words)), 3)} {doubt} ({count:,} in all)"
            table.warn(texts.index(words[0]), field, cause)
    return closed


def _state(text: str, question: str | None) -> str | None:
    """What a cell says, where yes and no answer the `question` "closed" or "open"."""
    if question and text.casefold() in FLAGS:
        return "closed" if FLAGS[text.casefold()] == (question == "closed") else "open"
    return "open" if text.casefold() in NOTHING else state_of(text)
