"""A road network from its file: which roads there are, which way they run and how long they take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.coordinates import GLOBE, Positions
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.roads.closures import RoadLabels, closed_roads
from scheloc_cp.io.roads.edge_list import (
    end_positions,
    listed_nodes,
    node_positions,
    warn_if_directed,
    with_shared_cells,
)
from scheloc_cp.io.roads.formats import open_roads
from scheloc_cp.io.roads.graphml import Graph
from scheloc_cp.io.roads.lines import Lines
from scheloc_cp.io.roads.network import AGAINST, ALONG, RoadNetwork, Stretches
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import ImportOptions, TableOptions
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.values.trips import read_trips, take_states
from scheloc_cp.io.tables.words.units import SPEED
from scheloc_cp.problem.types import Floats, Mask

_DIRECTIONS = {
    **dict.fromkeys(("-1", "reverse", "tf"), AGAINST),
    **dict.fromkeys(("both", "two-way", "reversible", "alternating", "双向"), 0),
    **dict.fromkeys(("one-way", "ft", "单向"), ALONG),
}
_NOT_GIVEN = {"-", "nan", "na", "n/a", "null", "none"}


def read_roads(
    files: Mapping[str, FilePath],
    options: ImportOptions,
    sources: MapSources,
    speed_kmh: float,
    close: Sequence[str],
    log: Log,
) -> RoadNetwork | None:
    """The network, with `speed_kmh` on roads that give neither time nor speed; None after a problem."""
    problems = log.problems
    source = open_roads(files["roads"], options["roads"], sources, log)
    node_sheet = source.nodes if isinstance(source, Graph) else None
    if "nodes" in files:
        if isinstance(source, Lines):
            raise InputError(f"{source.place}: its lines have their own positions, so --nodes does not apply")
        node_sheet = sources.sheet(files["nodes"], options["nodes"])
    network: RoadNetwork | None
    if isinstance(source, Lines):
        network = _drawn(source, options["roads"], speed_kmh, close, log)
    else:
        sheet = source.roads if isinstance(source, Graph) else with_shared_cells(source)
        network = _listed(Table.of(sheet, options["roads"], log), speed_kmh, close)
    if network and node_sheet is not None and len(node_sheet.head) > 1:
        table = Table.of(node_sheet, options.get("nodes", TableOptions("nodes")), log)
        network.positions.update(node_positions(table, network.nodes))
    if network is None or log.problems > problems:
        return None
    closed = np.isinf(network.road_hours)
    log.note(
        f"network: {len(network.nodes.ids):,} nodes; {closed.sum():,} of {len(closed):,} roads are closed"
    )
    if isinstance(source, Graph) and "nodes" not in files:
        return replace(network, projection=source.projection)
    return network


def _listed(roads: Table, speed_kmh: float, close: Sequence[str]) -> RoadNetwork | None:
    there = [roads.require(end, settable=False) for end in ("from", "to")]
    if not all([*there, roads.require("time", "length", option="km")]):
        return None
    problems = roads.log.problems
    take_states(roads)
    roads.load()
    nodes, stretches = listed_nodes(roads)
    positions = end_positions(roads, nodes, stretches)
    network = _network(roads, nodes, positions, stretches, speed_kmh, close)
    if not roads.has("oneway") and roads.log.problems == problems:
        warn_if_directed(roads, nodes, stretches)
    return network


def _drawn(
    lines: Lines, options: TableOptions, speed_kmh: float, close: Sequence[str], log: Log
) -> RoadNetwork:
    roads = Table.of(lines.sheet(), options, log)
    roads.drop_columns(*(field for field in roads.columns if field.startswith(("from_", "to_"))))
    if not (roads.unit("length") or "length" in options.columns):  # a GIS adds one, in the map's own unit
        roads.drop_columns("length")
    take_states(roads)
    roads.load()
    roads.drop_rows(np.flatnonzero(~np.isin(np.array(roads.rows) - 1, lines.feature)).tolist())
    drawing = lines.drawn(np.array(roads.rows, np.int64) - 1)
    if roads.has("from") and roads.has("to"):
        drawing.name_ends(roads.texts("from"), roads.texts("to"))
    nodes = Roster("node", lines.place, drawing.ids, [])
    return _network(
        roads, nodes, {GLOBE: drawing.degrees}, drawing.stretches(), speed_kmh, close, drawing.road_km
    )


def _network(
    roads: Table,
    nodes: Roster,
    positions: Positions,
    stretches: Stretches,
    speed_kmh: float,
    close: Sequence[str],
    drawn_km: Floats | None = None,
) -> RoadNetwork:
    roads.warn_of_lookalikes("oneway", "closed")
    labels = RoadLabels(roads)
    closed = closed_roads(roads, labels, close)
    hours = _hours(roads, speed_kmh, closed, drawn_km)
    directions = np.array(roads.flags("oneway", _DIRECTIONS))
    roads.describe()
    return RoadNetwork(
        nodes, positions, stretches, directions, np.where(closed, np.inf, hours), labels, drawn_km is not None
    )


def _hours(roads: Table, speed_kmh: float, closed: Mask, drawn_km: Floats | None) -> Floats:
    """A road's own time; else its length at its own speed; else its length at `speed_kmh`."""
    problems = roads.log.problems
    hours = read_trips(roads, "time", _NOT_GIVEN)
    untimed = np.isnan(hours) & ~closed
    if untimed.any():
        roads.warn_of_lookalikes("speed")
        speeds = read_quantities(roads, "speed", SPEED, none_words=_NOT_GIVEN, skip=~untimed)
        km = read_trips(roads, "length", _NOT_GIVEN)
        at_speed = f"at {speed_kmh:g} km/h on {(untimed & np.isnan(speeds)).sum():,} roads"
        roads.remark("length", at_speed)
        if drawn_km is not None and np.isnan(km).any():
            roads.log.note(f"{roads.sheet.place}: lengths are measured along the lines; {at_speed}")
            km = np.where(np.isnan(km), drawn_km, km)
        hours[untimed] = (km / np.nan_to_num(speeds, nan=speed_kmh))[untimed]
    else:
        roads.drop_columns("length", "speed")
    if roads.log.problems == problems:
        for index in np.flatnonzero(np.isnan(hours) & ~closed).tolist():
            field = "length" if "length" in roads.columns else "time"
            roads.problem(
                index, field, "is empty; give the road a time or a length, or mark it closed", "empty"
            )
    return hours
