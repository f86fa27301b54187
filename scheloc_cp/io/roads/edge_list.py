"""The nodes of a table of roads that names each road's two ends, and their positions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.gis.coordinates import Positions, read_positions
from scheloc_cp.io.roads.network import Stretches
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster, skeleton
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import give, quoted
from scheloc_cp.io.tables.sheet import Cell, Row, Sheet
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.totals import is_sum_of_the_rest, mentions_total
from scheloc_cp.problem.types import Ints


def with_shared_cells(sheet: Sheet) -> Sheet:
    """The sheet with equal cells held once. A node comes with each of its roads, so this halves memory."""

    def read() -> Iterator[Row]:
        seen: dict[Cell, Cell] = {}
        return (list(map(seen.setdefault, row, row)) for row in sheet.read())

    return replace(sheet, read=read) if sheet.separator else sheet


def drop_road_totals(roads: Table) -> None:
    """Leave out the rows of totals. They lack an end, so a junction may still be called `Total`."""
    if all("" not in roads.cells(end) for end in ("from", "to")):
        return
    ends = list(zip(roads.texts("from"), roads.texts("to"), strict=True))
    labels = zip(*map(roads.texts, ("from", "to", "name", "id")), strict=True)
    totals = [at for at, label in enumerate(labels) if "" in ends[at] and any(map(mentions_total, label))]
    if not (totals or any(ends[-1])):  # a last row with no label is one if it adds up
        numerals = (map(read_numeral, roads.texts(field)) for field in ("length", "time"))
        figures = (np.array([each.value if each else 0 for each in column]) for column in numerals)
        totals = [len(ends) - 1] if any(map(is_sum_of_the_rest, figures)) else []
    roads.skip_as_totals(totals)


def listed_nodes(roads: Table) -> tuple[Roster, Stretches]:
    """The nodes that the roads name, and one stretch for each road."""
    ends = {field: roads.texts(field) for field in ("from", "to")}
    ids = list(filter(None, dict.fromkeys(ends["from"] + ends["to"])))
    nodes = Roster("node", roads.sheet.place, ids, [])
    by_skeleton: dict[str, str] = {}
    twins = [(twin, node) for node in ids if (twin := by_skeleton.setdefault(skeleton(node), node)) != node]
    if twins:
        pairs = some_names([f"{quoted(twin)} and {quoted(node)}" for twin, node in twins])
        roads.log.warn(f"these are spelt alike, but are taken as different nodes: {pairs}", place=nodes.place)
    starts, stops = (nodes.find_all(texts) for texts in ends.values())
    for field, found in zip(ends, (starts, stops), strict=True):
        if len(empty := np.flatnonzero(found == NOWHERE)):
            nodes.report(roads, field, empty.tolist())
    if not roads.has("oneway") and _has_both_ways(starts, stops, len(ids)):
        remedy = give(roads.options.setting("values", "oneway", "yes"), "if each is one direction, ")
        cause = "some roads are listed in both directions, yet each row is two-way"
        roads.log.warn(cause, place=nodes.place, remedy=remedy)
    return nodes, Stretches(starts, stops, np.arange(len(starts)), np.ones(len(starts)))


def end_positions(roads: Table, nodes: Roster, stretches: Stretches) -> Positions:
    positions: Positions = {}
    for prefix, at in (("from_", stretches.starts), ("to_", stretches.ends)):
        for axes, pairs in read_positions(roads, prefix).items():
            given = ~np.isnan(pairs).any(axis=1) & (at != NOWHERE)
            positions.setdefault(axes, np.full((len(nodes.ids), 2), np.nan))[at[given]] = pairs[given]
    return positions


def node_positions(table: Table, nodes: Roster) -> Positions:
    """The positions in a table of nodes. Those that no road touches are left out, so no site is put there."""
    if not table.require("id", settable=False):
        return {}
    table.load()
    at = nodes.find_all(table.texts("id"))
    positions: Positions = {}
    for axes, pairs in read_positions(table).items():
        placed = positions[axes] = np.full((len(nodes.ids), 2), np.nan)
        placed[at[at != NOWHERE]] = pairs[at != NOWHERE]
        for index in np.flatnonzero((at != NOWHERE) & (np.abs(placed[at] - pairs) > 0).any(axis=1)).tolist():
            table.problem(
                index, "id", "this node comes again, with another position", "twice", remedy="keep one"
            )
        if unplaced := int(np.isnan(placed).any(axis=1).sum()):
            table.log.warn(
                f"has no position for {unplaced:,} of {len(placed):,} nodes", place=table.sheet.place
            )
    table.describe()
    return positions


def _has_both_ways(starts: Ints, ends: Ints, nodes: int) -> bool:
    along, against = np.sort((starts * nodes + ends)[starts != ends]), np.sort(ends * nodes + starts)
    return bool((against[np.searchsorted(against, along) % len(against)] == along).any())
