"""The nodes of a table of roads that names each road's two ends, and their positions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.gis.coordinates import Positions, read_positions
from scheloc_cp.io.roads.network import Stretches
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster, skeleton
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import Cell, Row, Sheet


def with_shared_cells(sheet: Sheet) -> Sheet:
    """A node's id and position come again with each of its roads. Holding them once halves the memory."""

    def read() -> Iterator[Row]:
        seen: dict[Cell, Cell] = {}
        return (list(map(seen.setdefault, row, row)) for row in sheet.read())

    return replace(sheet, read=read) if sheet.separator else sheet


def listed_nodes(roads: Table) -> tuple[Roster, Stretches]:
    """Each road is one stretch."""
    ends = {field: roads.texts(field) for field in ("from", "to")}
    ids = list(filter(None, dict.fromkeys(ends["from"] + ends["to"])))
    nodes = Roster("node", roads.sheet.place, ids, [])
    by_skeleton: dict[str, str] = {}
    twins = [(twin, node) for node in ids if (twin := by_skeleton.setdefault(skeleton(node), node)) != node]
    if twins:
        pairs = some_names([f"{quoted(twin)} and {quoted(node)}" for twin, node in twins])
        roads.log.warn(f"{nodes.place}: these are spelt alike, but are taken as different nodes: {pairs}")
    starts, stops = (nodes.find_all(texts) for texts in ends.values())
    for field, found in zip(ends, (starts, stops), strict=True):
        if len(empty := np.flatnonzero(found == NOWHERE)):
            nodes.report(roads, field, empty.tolist())
    return nodes, Stretches(starts, stops, np.arange(len(starts)), np.ones(len(starts)))


def end_positions(roads: Table, nodes: Roster, stretches: Stretches) -> Positions:
    positions: Positions = {}
    for prefix, at in (("from_", stretches.starts), ("to_", stretches.ends)):
        for axes, pairs in read_positions(roads, prefix).items():
            given = ~np.isnan(pairs).any(axis=1) & (at != NOWHERE)
            positions.setdefault(axes, np.full((len(nodes.ids), 2), np.nan))[at[given]] = pairs[given]
    return positions


def node_positions(table: Table, nodes: Roster) -> Positions:
    """Nodes that no road touches are left out, so that no site snaps to one."""
    if not table.require("id", settable=False):
        return {}
    table.load()
    at = nodes.find_all(table.texts("id"))
    positions: Positions = {}
    for axes, pairs in read_positions(table).items():
        placed = positions[axes] = np.full((len(nodes.ids), 2), np.nan)
        placed[at[at != NOWHERE]] = pairs[at != NOWHERE]
        for index in np.flatnonzero((at != NOWHERE) & (np.abs(placed[at] - pairs) > 0).any(axis=1)).tolist():
            table.problem(index, "id", "this node comes again, with another position; keep one", "twice")
        if unplaced := int(np.isnan(placed).any(axis=1).sum()):
            table.log.warn(
                f"{table.sheet.place}: gives no position for {unplaced:,} of {len(placed):,} nodes"
            )
    table.describe()
    return positions


def warn_if_directed(roads: Table, nodes: Roster, stretches: Stretches) -> None:
    starts, ends, count = stretches.starts, stretches.ends, len(nodes.ids)
    along, against = np.sort((starts * count + ends)[starts != ends]), np.sort(ends * count + starts)
    if (against[np.searchsorted(against, along) % len(against)] == along).any():
        roads.log.warn(
            f"{roads.sheet.place}: some roads are listed in both directions, yet each row is two-way; "
            "if each is one direction, give --set roads.oneway=yes"
        )
