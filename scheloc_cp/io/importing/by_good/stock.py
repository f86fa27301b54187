"""The table of stock: a row for each depot and good, or a matrix of the two, either way round."""

from scheloc_cp.errors import some_names
from scheloc_cp.io.importing.by_good.goods import GoodsList
from scheloc_cp.io.importing.by_good.pieces import (
    Pieces,
    add_pieces,
    by_id,
    match_goods,
    pieces_by_row,
    take_goods,
    with_goods,
)
from scheloc_cp.io.importing.by_good.wide import take_wide_columns, wide_columns
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.repeats import settle_repeats
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted


def read_stock(table: Table, depots: Roster, goods: GoodsList) -> list[Pieces] | None:
    """What each depot holds; None after a problem with the columns."""
    find_references(table, {"depot": depots}, spare=[] if table.is_settled("good") else ["good"])
    needed = [] if take_goods(table, goods.roster, "pieces") else ["good"]
    depots_across = (
        table.has("good") and not table.has("depot") and take_wide_columns(table, depots, "pieces")
    )
    if not table.require_each(*needed, *([] if depots_across else ["depot"])):
        return None
    table.load()
    table.drop_totals("depot", "good", is_known=lambda text: depots.knows(text) or goods.roster.knows(text))
    at = [0] * len(table.rows) if depots_across else depots.match(table, "depot").tolist()
    sites = [None if depot == NOWHERE else depot for depot in at]
    left_out = settle_repeats(
        table, with_goods(table, sites, goods.roster), "good" if table.has("good") else "depot"
    )
    if depots_across:
        named = match_goods(table, goods.roster)
        figures = {depot: goods.pieces(table, field, named) for field, depot in wide_columns(table)}
        columns = [([depot] * len(at), by_id(goods, named, values)) for depot, values in figures.items()]
    else:
        columns = [(at, pieces_by_row(table, "pieces", goods))]
    held: list[list[Pieces]] = [[] for _ in depots.ids]
    for owners, rows in columns:
        for index, (depot, pieces) in enumerate(zip(owners, rows, strict=True)):
            if depot != NOWHERE and index not in left_out:
                held[depot].append(pieces)
    table.describe()
    if absent := [quoted(depot) for depot, parts in zip(depots.ids, held, strict=True) if not parts]:
        table.assume(f"these depots are not listed, so they hold nothing: {some_names(absent)}")
    return list(map(add_pieces, held))
