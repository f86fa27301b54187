"""A road network, its shortest paths, and the node nearest to a position."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from scheloc_cp.io.gis.coordinates import GLOBE, Axes, Positions
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.problem.geometry import EARTH_RADIUS_KM
from scheloc_cp.problem.types import Floats, Ints

_PAIRS_PER_BLOCK = 2_000_000


@dataclass(frozen=True)
class RoadNetwork:
    """Each arc is one open road in one direction. Nodes are numbered as in `nodes`."""

    nodes: Roster
    positions: Positions
    starts: Ints
    ends: Ints
    hours: Floats

    def travel_hours(self, origins: Ints, targets: Ints) -> Floats:
        """A row per origin and a column per target, by one search from each target against the traffic."""
        backwards: nx.DiGraph[int] = nx.DiGraph()
        backwards.add_nodes_from(range(len(self.nodes.ids)))
        slowest_first = np.argsort(-self.hours)  # of parallel roads, the one added last stays
        arcs = (column[slowest_first].tolist() for column in (self.ends, self.starts, self.hours))
        backwards.add_weighted_edges_from(zip(*arcs, strict=True))
        hours = np.empty((len(origins), len(targets)))
        for target in set(targets.tolist()):
            reached = nx.single_source_dijkstra_path_length(backwards, target)
            hours[:, targets == target] = np.array([reached.get(node, np.inf) for node in origins.tolist()])[
                :, None
            ]
        return hours


def nearest(places: Floats, nodes: Floats, axes: Axes) -> tuple[Ints, Floats]:
    """The index of the node nearest to each place, and the km to it. A node with no position is never it."""
    placed = np.flatnonzero(~np.isnan(nodes).any(axis=1))
    places, nodes = _in_space(places, axes), _in_space(nodes[placed], axes)
    centre = nodes.mean(axis=0)  # small numbers keep the squares below exact enough
    places, nodes = places - centre, nodes - centre
    half_squares = (nodes**2).sum(axis=1) / 2
    step = max(1, _PAIRS_PER_BLOCK // len(nodes))
    blocks = (places[start : start + step] for start in range(0, len(places), step))
    found = np.concatenate([(half_squares - block @ nodes.T).argmin(axis=1) for block in blocks])
    km = np.linalg.norm(places - nodes[found], axis=1)
    if axes == GLOBE:
        km = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(km / (2 * EARTH_RADIUS_KM), 1))
    return placed[found], km


def _in_space(positions: Floats, axes: Axes) -> Floats:
    """Coordinates in km, in which the nearest by straight line is also the nearest on the ground."""
    if axes != GLOBE:
        return positions
    lat, lon = np.radians(positions).T
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
