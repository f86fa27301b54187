"""A road network, and the quickest paths over it by Dijkstra's algorithm, which SciPy runs far sooner than
networkx does.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scheloc_cp.io.gis.coordinates import Positions
from scheloc_cp.io.roads.labels import RoadLabels
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.problem.types import Floats, Ints, Mask

ALONG, AGAINST = 1, -1  # the way that a one-way road runs; 0 for a two-way road

_HOURS_PER_BLOCK = 4_000_000


class Stretches(NamedTuple):
    """Each runs from one node to another, and is `share` of its `road`: a row of the table of roads."""

    starts: Ints
    ends: Ints
    road: Ints
    share: Floats


@dataclass(frozen=True)
class RoadNetwork:
    """Nodes are numbered as in `nodes`, and roads as the rows of their table."""

    nodes: Roster
    positions: Positions
    stretches: Stretches
    directions: Ints
    road_hours: Floats  # infinite where a road is closed
    labels: RoadLabels
    is_drawn: bool = False  # so a stretch is the straight line between its nodes
    projection: tuple[str, float] | None = None  # the system of the nodes' x and y, and its unit in metres

    def with_only(self, roads: Mask) -> "RoadNetwork":
        """The network of these roads. Other nodes lose their positions, so a site is there only by name."""
        kept = Stretches._make(each[roads[self.stretches.road]] for each in self.stretches)
        on_road = np.isin(np.arange(len(self.nodes.ids)), [kept.starts, kept.ends])[:, None]
        positions = {axes: np.where(on_road, pairs, np.nan) for axes, pairs in self.positions.items()}
        return replace(self, stretches=kept, positions=positions)

    def travel_hours(self, origins: Ints, targets: Ints, road_hours: Floats) -> Floats:
        """A row per origin and a column per target, by one search from each target against the traffic."""
        arcs, count = self.arcs, len(self.nodes.ids)
        is_open = np.isfinite(road_hours)[arcs.road]
        weights = road_hours[arcs.road[is_open]] * arcs.share[is_open]
        backwards = _graph(arcs.ends[is_open], arcs.starts[is_open], weights, count)
        distinct, column = np.unique(targets, return_inverse=True)
        step = max(1, _HOURS_PER_BLOCK // count)
        blocks = (distinct[start : start + step] for start in range(0, len(distinct), step))
        return np.vstack([dijkstra(backwards, indices=block)[:, origins] for block in blocks]).T[:, column]

    @cached_property
    def arcs(self) -> Stretches:
        """The stretches, once for each way that they may be driven."""
        each, way = self.stretches, self.directions[self.stretches.road]
        along, against = np.flatnonzero(way != AGAINST), np.flatnonzero(way != ALONG)
        both = np.concatenate([along, against])
        return Stretches(
            np.concatenate([each.starts[along], each.ends[against]]),
            np.concatenate([each.ends[along], each.starts[against]]),
            each.road[both],
            each.share[both],
        )

    @cached_property
    def links(self) -> csr_array:
        """Which node leads to which, with the closed roads counted in."""
        return _graph(self.arcs.starts, self.arcs.ends, np.ones(len(self.arcs.road)), len(self.nodes.ids))


def _graph(starts: Ints, ends: Ints, weights: Floats, count: int) -> csr_array:
    """The sparse matrix of these arcs. Of parallel ones it keeps the lightest, where SciPy would add them."""
    pairs = starts * count + ends
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    kept = order[firsts]
    offsets = np.searchsorted(starts[kept], np.arange(count + 1))
    lightest = np.minimum.reduceat(weights[order], firsts)
    return csr_array((lightest, ends[kept].astype(np.int32), offsets.astype(np.int32)), (count, count))
