"""Columns that are each headed by a good or a depot, as in `Rice (kg)` or `Stock of tents`."""

import re
from difflib import get_close_matches
from itertools import dropwhile

from scheloc_cp.errors import some_names
from scheloc_cp.io.importing.by_good.goods import spelling
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.words import lexicon
from scheloc_cp.io.tables.words.headers import Header, without_brackets
from scheloc_cp.io.tables.words.units import amount_measure
from scheloc_cp.io.tables.words.vocabulary import FIELDS

_TONNES = amount_measure("demand", "t")
_ACROSS = "across "  # the field of such a column is this, and the index of its good or depot
_AMOUNT_WORDS = FIELDS["stock"]["pieces"], FIELDS["needs"]["demand"]


def wide_columns(table: Table) -> list[tuple[str, int]]:
    """The field of each column that was taken, with the index of its good or depot."""
    return [(field, int(field.removeprefix(_ACROSS))) for field in table.columns if field.startswith(_ACROSS)]


def take_wide_columns(table: Table, roster: Roster, field: str) -> bool:
    """Before loading: take the columns that are headed by one of the roster, in place of one for `field`."""
    layout, units, unknown = table.layout, table.options.units, {}
    spare = [table.columns[field]] if field in table.columns and not table.is_settled(field) else []
    for column in sorted([*table.unused(), *spare]):
        name, unit = _name_and_unit(layout.headers[column].text, roster)
        found = roster.find(name)
        if (own := f"{_ACROSS}{found}") in table.columns:
            cause = f"{quoted(roster.ids[found])} also heads column {layout.name(table.columns[own])}"
            table.log.problem(cause, place=layout.at(None, column), remedy="keep one")
        elif found != NOWHERE:
            table.take(own, column)
            units[own] = unit or units.get(field) or layout.title_unit(_TONNES)
        elif column not in spare and layout.has_figures(column) and not roster.knows(name):
            unknown[column] = name
    if not (taken := [layout.name(table.columns[own]) for own, _ in wide_columns(table)]):
        return False
    table.log.note(f"{table.sheet.place}: a column for each {roster.noun}: {some_names(taken)}")
    # In a table of stock, every column of figures is meant to count; elsewhere, one spelt like a good.
    spellings = list(map(spelling, roster.ids))
    for column, name in unknown.items():
        if table.options.table == "stock" or get_close_matches(spelling(name), spellings, 1, 0.8):
            table.log.problem(roster.explain(name), "unknown", place=layout.at(None, column))
    return True


def _name_and_unit(heading: str, roster: Roster) -> tuple[str, str]:
    """`rice` and `kg` of `Rice needed (kg)`. A name that the roster knows is left whole."""
    name, unit = (heading, "") if roster.knows(heading) else without_brackets(heading)
    if roster.knows(name):
        return name, unit
    words = map(Header.of, re.split("[ _:/]+", name))
    kept = [
        word.text for word in words if not (word.words and any(each.names(word) for each in _AMOUNT_WORDS))
    ]
    return " ".join(
        dropwhile(lambda word: word.casefold() in lexicon.words("grammar", "fillers"), kept)
    ), unit
