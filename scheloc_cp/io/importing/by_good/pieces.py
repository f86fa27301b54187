"""Needs and stock by good, in either form: a row for each good (long), or a column for each (wide)."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.by_good.goods import GoodsList
from scheloc_cp.io.importing.by_good.wide import take_wide_columns, wide_columns
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.words.totals import tidy_sum
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.types import Floats, Ints

Pieces = dict[str, float]  # by the id of the good
Amount = float | Pieces


def take_goods(table: Table, goods: Roster, field: str) -> bool:
    """Before loading: find the column that names goods, or those headed by one. Returns whether there is any.

    `field` is the one that holds the figures in the long form.
    """

    def take(name: str, like: str) -> None:
        found = table.unused_like(FIELDS["stock"][like])
        if found and not (table.has(name) or table.is_settled(name)):
            table.take(name, found[0])

    find_references(table, {"good": goods})
    take("good", "good")
    if table.has("good"):
        take(field, "pieces")
    return table.has("good") or take_wide_columns(table, goods, field)


def is_by_good(table: Table) -> bool:
    return table.has("good") or bool(wide_columns(table))


def match_goods(table: Table, goods: Roster) -> Ints:
    """The good of each row. One that is spelt otherwise than in the goods' table gets a warning."""
    texts, found = table.texts("good"), goods.match(table, "good")
    for text in dict.fromkeys(texts):
        if (good := goods.find(text)) != NOWHERE and text not in (goods.ids[good], goods.names[good]):
            cause = f"{quoted(text)} is taken as {quoted(goods.ids[good])}"
            table.warn(texts.index(text), "good", cause, "spell each good in one way")
    return found


def with_goods(table: Table, keys: Sequence[Hashable], goods: Roster | None) -> Sequence[Hashable]:
    """The rows' keys, with the good added in the long form. A row of an unknown good gets None."""
    if not (goods and table.has("good")):
        return keys
    pairs = zip(keys, goods.find_all(table.texts("good")).tolist(), strict=True)
    return [None if key is None or good == NOWHERE else (key, good) for key, good in pairs]


def by_id(goods: GoodsList, named: Ints, values: Floats) -> list[Pieces]:
    """Each row's value as pieces of its `named` good. An empty cell gives nothing."""
    pairs = zip(named.tolist(), values.tolist(), strict=True)
    return [
        {} if good == NOWHERE or math.isnan(value) else {goods.roster.ids[good]: value}
        for good, value in pairs
    ]


def pieces_by_row(table: Table, field: str, goods: GoodsList) -> list[Pieces]:
    """What each row gives of each good, in either form."""
    if table.has("good") and table.require(field):
        named = match_goods(table, goods.roster)
        return by_id(goods, named, goods.pieces(table, field, named, required=True))
    columns = {
        goods.roster.ids[good]: goods.pieces(table, own, good).tolist() for own, good in wide_columns(table)
    }
    return [
        {good: values[index] for good, values in columns.items() if not math.isnan(values[index])}
        for index in range(len(table.rows))
    ]


def needs_by_row(table: Table, goods: GoodsList, amounts: AmountReader) -> list[Amount]:
    """Pieces, or people in a row that gives none. Beside pieces, people need the goods with no column."""
    rows = pieces_by_row(table, "demand", goods)
    if table.has("good") or not table.has("demand"):
        return list(rows)
    listed = {goods.roster.ids[good] for _, good in wide_columns(table)}
    rations = {each.id: each.per_person for each in goods.goods if each.per_person and each.id not in listed}
    return [
        pieces | {good: people * ration for good, ration in rations.items() if people} if pieces else people
        for pieces, people in zip(rows, np.nan_to_num(amounts.demands(table)).tolist(), strict=True)
    ]


def add_pieces(parts: Sequence[Pieces]) -> Pieces:
    named = dict.fromkeys(good for part in parts for good in part)
    return {good: tidy_sum([part[good] for part in parts if good in part]) for good in named}


def add_up(parts: Sequence[Amount]) -> Amount:
    """The sum of amounts, or of pieces. Beside pieces, a plain number counts people and is refused."""
    listed = [part for part in parts if isinstance(part, dict)]
    numbers = [part for part in parts if not isinstance(part, dict)]
    if listed and any(numbers):
        cause = "some rows of one point count people, and others pieces"
        raise InputError(cause, remedy="use one of the two")
    return add_pieces(listed) if listed else tidy_sum(numbers)


def limited(table: Table, ids: list[str], stocks: list[Pieces], goods: Roster) -> list[Pieces | None]:
    """The stocks as an instance has them: None where every good is unlimited."""
    endless = [sum(map(math.isinf, stock.values())) for stock in stocks]
    for depot, count in zip(ids, endless, strict=True):
        if 0 < count < len(goods.ids):
            cause, remedy = f"{quoted(depot)} has only some goods without limit", "write a large number"
            table.log.problem(cause, "unlimited", place=table.sheet.place, remedy=remedy)
    return [None if count else stock for stock, count in zip(stocks, endless, strict=True)]
