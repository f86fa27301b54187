"""Needs and stock by good, in either form: a row for each good (long), or a column for each (wide)."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from itertools import dropwhile
from typing import cast

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.goods import GoodsList, spelling
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.repeats import settle_repeats
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.words import lexicon
from scheloc_cp.io.tables.words.headers import Header, without_brackets
from scheloc_cp.io.tables.words.totals import tidy_sum
from scheloc_cp.io.tables.words.units import amount_measure
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.types import Ints

_TONNES = amount_measure("demand", "t")
Pieces = dict[str, float]  # by the id of the good
Amount = float | Pieces
_ACROSS = "across "  # the field of a column that is headed by a good or a depot is this and its index
_GOOD, _PIECES, _DEMAND = FIELDS["stock"]["good"], FIELDS["stock"]["pieces"], FIELDS["needs"]["demand"]


def take_goods(table: Table, goods: Roster, field: str) -> bool:
    """Before loading: find the column that names goods, or those headed by one. Returns whether there is any.

    `field` is the one that holds the figures in the long form.
    """
    find_references(table, {"good": goods})
    for name, headings in (("good", _GOOD), (field, _PIECES)):
        found = [at for at in table.unused() if headings.rank(table.layout.headers[at]) is not None]
        if (
            found
            and not (table.has(name) or table.is_settled(name))
            and (name == "good" or table.has("good"))
        ):
            table.take(name, found[0])
    return table.has("good") or _take_across(table, goods, field)


def is_by_good(table: Table) -> bool:
    return table.has("good") or bool(_across(table))


def pieces_by_row(table: Table, field: str, goods: GoodsList) -> list[Pieces]:
    """What each row gives of each good. An empty cell gives nothing, and `unlimited` is infinite."""
    rows: list[Pieces] = [{} for _ in table.rows]
    if not table.has("good"):
        columns = [
            (np.full(len(rows), good), goods.pieces(table, name, good)) for name, good in _across(table)
        ]
    elif table.require(field):
        named = _match_goods(table, goods.roster)
        columns = [(named, goods.pieces(table, field, named, required=True))]
    else:
        return rows
    for named, values in columns:
        for index in np.flatnonzero((named != NOWHERE) & ~np.isnan(values)).tolist():
            rows[index][goods.roster.ids[named[index]]] = float(values[index])
    return rows


def needs_by_row(table: Table, goods: GoodsList, amounts: AmountReader) -> list[Amount]:
    """Pieces, or people in a row that gives none. Beside pieces, people need the goods with no column."""
    rows = pieces_by_row(table, "demand", goods)
    if table.has("good") or not table.has("demand"):
        return list(rows)
    listed = {good for _, good in _across(table)}
    rations = {
        each.id: each.per_person
        for at, each in enumerate(goods.goods)
        if at not in listed and each.per_person
    }
    return [
        pieces | {good: people * ration for good, ration in rations.items() if people} if pieces else people
        for pieces, people in zip(rows, np.nan_to_num(amounts.demands(table)).tolist(), strict=True)
    ]


def add_up(parts: Sequence[Amount]) -> Amount:
    """The sum of amounts, or of pieces good by good. Beside pieces, a plain number can only be 0."""
    listed = [part for part in parts if isinstance(part, dict)]
    if not listed:
        return tidy_sum(cast(Sequence[float], parts))
    named = dict.fromkeys(good for part in listed for good in part)
    return {good: tidy_sum([part[good] for part in listed if good in part]) for good in named}


def good_keys(table: Table, goods: Roster | None) -> Iterable[int]:
    """What tells apart the rows of one site in the long form: the good, or the row where that is unknown."""
    found = (
        goods.find_all(table.texts("good")).tolist() if goods and table.has("good") else [0] * len(table.rows)
    )
    return (good if good != NOWHERE else -1 - index for index, good in enumerate(found))


def read_stock(table: Table, depots: Roster, goods: GoodsList) -> list[Pieces] | None:
    """What each depot holds; None after a problem with the columns. Either may run across the top."""
    find_references(table, {"depot": depots}, spare=["good"] if not table.is_settled("good") else [])
    by_good = take_goods(table, goods.roster, "pieces")
    depots_across = table.has("good") and not table.has("depot") and _take_across(table, depots, "pieces")
    if not all(
        [
            by_good or table.require("good", settable=False),
            depots_across or table.require("depot", settable=False),
        ]
    ):
        return None
    table.load()
    table.drop_totals("depot", "good", is_known=lambda text: depots.knows(text) or goods.roster.knows(text))
    held: list[list[Amount]] = [[{}] for _ in depots.ids]
    at = [0] * len(table.rows) if depots_across else depots.match(table, "depot").tolist()
    keys = [
        None if depot == NOWHERE else (depot, good)
        for depot, good in zip(at, good_keys(table, goods.roster), strict=True)
    ]
    left_out = settle_repeats(table, keys, "good" if table.has("good") else "depot")
    rows = (
        _by_depot_columns(table, goods)
        if depots_across
        else zip(range(len(at)), at, pieces_by_row(table, "pieces", goods), strict=True)
    )
    for index, depot, pieces in rows:
        if depot != NOWHERE and index not in left_out:
            held[depot].append(pieces)
    table.describe()
    if absent := [quoted(depots.ids[depot]) for depot, parts in enumerate(held) if len(parts) == 1]:
        table.log.assume(
            f"these depots are not listed, so they hold nothing: {some_names(absent)}",
            place=table.sheet.place,
        )
    return [cast(Pieces, add_up(parts)) for parts in held]


def limited(table: Table, ids: list[str], stocks: list[Pieces], goods: Roster) -> list[Pieces | None]:
    """The stocks as an instance has them: None where every good is unlimited."""
    endless = [sum(map(math.isinf, stock.values())) for stock in stocks]
    for depot, count in zip(ids, endless, strict=True):
        if 0 < count < len(goods.ids):
            cause = f"{quoted(depot)} has only some goods without limit"
            table.log.problem(
                cause, "unlimited", place=table.sheet.place, remedy="write a large number for them"
            )
    return [None if count else stock for stock, count in zip(stocks, endless, strict=True)]


def _by_depot_columns(table: Table, goods: GoodsList) -> Iterator[tuple[int, int, Pieces]]:
    named = _match_goods(table, goods.roster)
    for field, depot in _across(table):
        values = goods.pieces(table, field, named)
        for index in np.flatnonzero((named != NOWHERE) & ~np.isnan(values)).tolist():
            yield index, depot, {goods.roster.ids[named[index]]: float(values[index])}


def _match_goods(table: Table, goods: Roster) -> Ints:
    """The good of each row. One that is spelt otherwise than in the goods' table gets a warning."""
    texts, found = table.texts("good"), goods.match(table, "good")
    for text in dict.fromkeys(texts):
        if (good := goods.find(text)) != NOWHERE and text not in (goods.ids[good], goods.names[good]):
            cause = f"{quoted(text)} is taken as {quoted(goods.ids[good])}"
            table.warn(texts.index(text), "good", cause, "spell each good in one way")
    return found


def _across(table: Table) -> list[tuple[str, int]]:
    return [(field, int(field.removeprefix(_ACROSS))) for field in table.columns if field.startswith(_ACROSS)]


def _take_across(table: Table, roster: Roster, field: str) -> bool:
    """Take the columns that are headed by one of the roster, as in `Rice (kg)` or `Stock of tents`."""
    layout, unknown = table.layout, []
    spare = [table.columns[field]] if field in table.columns and not table.is_settled(field) else []
    for column in sorted([*table.unused(), *spare]):
        text = layout.headers[column].text
        label, unit = (text, "") if roster.knows(text) else without_brackets(text)
        bare = label if roster.knows(label) else _without_amount_words(label)
        if (found := roster.find(bare)) == NOWHERE:
            unknown += (
                [(column, bare)]
                if column not in spare and layout.has_figures(column) and not roster.knows(bare)
                else []
            )
        elif (name := f"{_ACROSS}{found}") in table.columns:
            cause = f"{quoted(roster.ids[found])} also heads column {layout.name(table.columns[name])}"
            table.log.problem(cause, place=layout.at(None, column), remedy="keep one")
        else:
            table.take(name, column)
            table.options.units[name] = (
                unit or table.options.units.get(field, "") or layout.title_unit(_TONNES)
            )
    # In a table of stock, every column of figures is meant to count; elsewhere, one spelt like a good.
    spellings = list(map(spelling, roster.ids))
    for column, label in unknown if _across(table) else ():
        if table.options.table == "stock" or get_close_matches(spelling(label), spellings, 1, 0.8):
            table.log.problem(roster.explain(label), "unknown", place=layout.at(None, column))
    if across := [layout.name(table.columns[name]) for name, _ in _across(table)]:
        table.log.note(f"{table.sheet.place}: a column for each {roster.noun}: {some_names(across)}")
    return bool(across)


def _without_amount_words(label: str) -> str:
    """`rice` of `Rice needed` or `stock_rice`."""
    words = re.split(r"[ _:/]+", label)
    kept = [
        word
        for word in words
        if all(each.rank(Header.of(word)) is None or not Header.of(word).words for each in (_PIECES, _DEMAND))
    ]
    return " ".join(dropwhile(lambda word: word.casefold() in lexicon.words("grammar", "fillers"), kept))
