"""A road network from its file: which roads there are, which way they run and how long they take."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.coordinates import GLOBE
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.roads.edge_list import (
    drop_road_totals,
    end_positions,
    listed_nodes,
    node_positions,
    with_shared_cells,
)
from scheloc_cp.io.roads.formats import open_roads
from scheloc_cp.io.roads.graphs import GraphTables
from scheloc_cp.io.roads.labels import RoadLabels
from scheloc_cp.io.roads.lines import Lines, name_ends
from scheloc_cp.io.roads.network import AGAINST, ALONG, RoadNetwork
from scheloc_cp.io.roads.osm_tags import Ban, report_bans, row_bans, tag_key
from scheloc_cp.io.roads.times import road_hours
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import ImportOptions, TableOptions
from scheloc_cp.io.tables.values.trips import read_closed, take_states
from scheloc_cp.io.tables.words.lexicon import words
from scheloc_cp.messages import Setting

_DIRECTIONS = {
    word: direction
    for key, direction in (("against", AGAINST), ("two_way", 0), ("one_way", ALONG))
    for word in words("states", key)
}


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
    node_sheet = projection = None
    if isinstance(source, GraphTables):
        source, node_sheet, projection = source
    if "nodes" in files:
        if isinstance(source, Lines):
            raise InputError(f"the lines of {source.place} have their own positions", place=Setting("nodes"))
        node_sheet, projection = sources.sheet(files["nodes"], options["nodes"]), None
    if isinstance(source, Lines):
        roads = Table.of(source.sheet(), options["roads"], log)
        bans = _load_drawn(roads, source)
        ids, degrees, stretches, drawn_km = source.network_of(np.array(roads.rows, np.int64) - 1)
        if roads.has("from") and roads.has("to"):
            name_ends(ids, stretches, roads.texts("from"), roads.texts("to"))
        nodes, positions = Roster("node", source.place, ids, []), {GLOBE: degrees}
    else:
        roads = Table.of(with_shared_cells(source), options["roads"], log)
        has_ends = [roads.require(end, settable=False) for end in ("from", "to")]
        if not all([*has_ends, roads.require("time", "length")]):
            return None
        bans, drawn_km = _load(roads, is_edge_list=True), None
        nodes, stretches = listed_nodes(roads)
        positions = end_positions(roads, nodes, stretches)

    roads.warn_of_lookalikes("oneway", "closed")
    labels = RoadLabels(roads)
    closed = read_closed(roads) | labels.mask(close) | np.array(list(map(bool, bans)))
    hours = road_hours(roads, speed_kmh, closed, drawn_km)
    directions = np.array(roads.flags("oneway", _DIRECTIONS))
    roads.describe()
    if node_sheet is not None and len(node_sheet.head) > 1:
        node_options = options.get("nodes", TableOptions("nodes"))
        positions |= node_positions(Table.of(node_sheet, node_options, log), nodes)
    if log.problems > problems:
        return None
    is_road = np.array([not ban or ban.closes for ban in bans])
    shut = (closed & is_road).sum()
    log.note(f"network: {len(nodes.ids):,} nodes; {shut:,} of {is_road.sum():,} roads are closed")
    is_drawn = isinstance(source, Lines)
    network = RoadNetwork(nodes, positions, stretches, directions, hours, labels, is_drawn, projection)
    return network if is_road.all() else network.with_only(is_road)


def _load(roads: Table, is_edge_list: bool = False) -> list[Ban | None]:
    """Load the table, with its column of closures and its OpenStreetMap tags. Returns each row's ban."""
    headings = [header.text for header in roads.layout.headers]
    tags = {key: column for column, key in enumerate(map(tag_key, headings)) if key}
    if "highway" in tags and "open" in roads.columns and headings[roads.columns["open"]] == "service":
        roads.drop_columns("open")  # OpenStreetMap's kind of service road, not "in service"
    # `take_states` looks among the unused columns, and only two tags may hold a planner's own states.
    roads.columns |= {key: tags[key] for key in tags.keys() - {"access", "status"}}
    take_states(roads)
    roads.columns |= tags
    roads.load()
    if is_edge_list:
        drop_road_totals(roads)
    bans = row_bans({key: roads.cells(key) for key in tags}, len(roads.rows))
    roads.drop_columns(*tags.keys() - {ban.key for ban in set(bans) if ban})  # to be listed as not used
    report_bans(bans, roads.sheet.place, roads.log)
    return bans


def _load_drawn(roads: Table, lines: Lines) -> list[Ban | None]:
    """As `_load`, keeping only the rows that have a line. Positions and bare lengths come from the lines."""
    roads.drop_columns(*(field for field in roads.columns if field.startswith(("from_", "to_"))))
    if not (roads.unit("length") or "length" in roads.options.columns):  # a GIS adds one, in the map's unit
        roads.drop_columns("length")
    bans = _load(roads)
    has_line = np.isin(np.array(roads.rows) - 1, lines.feature)
    roads.drop_rows(np.flatnonzero(~has_line).tolist())
    return list(compress(bans, has_line))
