"""A road network from an edge list or from GraphML."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.coordinates import Positions, read_positions
from scheloc_cp.io.roads.closures import closed_roads
from scheloc_cp.io.roads.graphml import graphml_sheets
from scheloc_cp.io.roads.network import RoadNetwork
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster, skeleton
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.sources import Sources
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import Options, TableOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.values.trips import read_trips
from scheloc_cp.io.tables.words.units import SPEED
from scheloc_cp.problem.types import Floats, Ints, Mask

_AGAINST = -1
_DIRECTIONS = {
    "-1": _AGAINST,
    "reverse": _AGAINST,
    "both": 0,
    "two-way": 0,
    "双向": 0,
    "one-way": 1,
    "单向": 1,
}
_NOT_GIVEN = {"-", "nan", "na", "n/a", "null", "none"}


def read_roads(
    files: Mapping[str, FilePath],
    options: Options,
    sources: Sources,
    speed_kmh: float,
    close: Sequence[str],
    log: Log,
) -> RoadNetwork | None:
    """The network, with `speed_kmh` on roads that give neither time nor speed; None after a problem."""
    problems = log.problems
    road_sheet, node_sheet = _sheets(files, options, sources)
    roads = Table.of(road_sheet, options["roads"], log)
    there = [roads.require(end, settable=False) for end in ("from", "to")]
    if not all([*there, roads.require("time", "length", option="km")]):
        return None
    roads.load()
    roads.warn_of_lookalikes("oneway", "closed")
    nodes, starts, ends = _nodes(roads)
    closed = closed_roads(roads, close)
    hours = _hours(roads, speed_kmh, closed)
    directions = np.array(roads.flags("oneway", _DIRECTIONS))
    positions = _end_positions(roads, nodes, starts, ends)
    roads.describe()
    if node_sheet is not None:
        positions |= _node_positions(
            Table.of(node_sheet, options.get("nodes", TableOptions("nodes")), log), nodes
        )
    if log.problems > problems:
        return None
    if not roads.has("oneway"):
        _warn_if_directed(roads, starts, ends)
    along, against = ~closed & (directions != _AGAINST), ~closed & (directions != 1)
    log.note(f"network: {len(nodes.ids):,} nodes; {closed.sum():,} of {len(closed):,} roads are closed")
    return RoadNetwork(
        nodes,
        positions,
        starts=np.concatenate([starts[along], ends[against]]),
        ends=np.concatenate([ends[along], starts[against]]),
        hours=np.concatenate([hours[along], hours[against]]),
    )


def _sheets(files: Mapping[str, FilePath], options: Options, sources: Sources) -> tuple[Sheet, Sheet | None]:
    path, nodes = files["roads"], None
    text = sources.text(path, options["roads"])
    if text is not None and re.match(r"\s*<", text):
        roads, nodes = graphml_sheets(text, str(path))
    else:
        roads = sources.sheet_in(path, text, options["roads"])
    if "nodes" in files:
        nodes = sources.sheet(files["nodes"], options["nodes"])
    return roads, nodes if nodes is not None and len(nodes.head) > 1 else None


def _nodes(roads: Table) -> tuple[Roster, Ints, Ints]:
    starts, ends = roads.texts("from"), roads.texts("to")
    ids = list(filter(None, dict.fromkeys(starts + ends)))
    nodes = Roster("node", roads.sheet.place, ids, [])
    by_skeleton: dict[str, str] = {}
    twins = [(twin, node) for node in ids if (twin := by_skeleton.setdefault(skeleton(node), node)) != node]
    if twins:
        pairs = some_names([f"{quoted(twin)} and {quoted(node)}" for twin, node in twins])
        roads.log.warn(f"{nodes.place}: these are spelt alike, but are taken as different nodes: {pairs}")
    return nodes, nodes.match(roads, "from"), nodes.match(roads, "to")


def _hours(roads: Table, speed_kmh: float, closed: Mask) -> Floats:
    """A road's own time; else its length at its own speed; else its length at `speed_kmh`."""
    problems = roads.log.problems
    hours = read_trips(roads, "time", _NOT_GIVEN)
    untimed = np.isnan(hours) & ~closed
    if untimed.any():
        roads.warn_of_lookalikes("speed")
        speeds = read_quantities(roads, "speed", SPEED, none_words=_NOT_GIVEN, skip=~untimed)
        roads.remark("length", f"at {speed_kmh:g} km/h on {(untimed & np.isnan(speeds)).sum():,} roads")
        hours[untimed] = (read_trips(roads, "length", _NOT_GIVEN) / np.nan_to_num(speeds, nan=speed_kmh))[
            untimed
        ]
    else:
        roads.drop_columns("length", "speed")
    if roads.log.problems == problems:
        for index in np.flatnonzero(np.isnan(hours) & ~closed).tolist():
            field = "length" if "length" in roads.columns else "time"
            roads.problem(
                index, field, "is empty; give the road a time or a length, or mark it closed", "empty"
            )
    return hours


def _end_positions(roads: Table, nodes: Roster, starts: Ints, ends: Ints) -> Positions:
    positions: Positions = {}
    for prefix, at in (("from_", starts), ("to_", ends)):
        for axes, pairs in read_positions(roads, prefix).items():
            given = ~np.isnan(pairs).any(axis=1) & (at != NOWHERE)
            positions.setdefault(axes, np.full((len(nodes.ids), 2), np.nan))[at[given]] = pairs[given]
    return positions


def _node_positions(table: Table, nodes: Roster) -> Positions:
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


def _warn_if_directed(roads: Table, starts: Ints, ends: Ints) -> None:
    listed = set(zip(starts.tolist(), ends.tolist(), strict=True))
    if any((end, start) in listed for start, end in listed if start != end):
        roads.log.warn(
            f"{roads.sheet.place}: some roads are listed in both directions, yet each row is two-way; "
            "if each is one direction, give --set roads.oneway=yes"
        )
