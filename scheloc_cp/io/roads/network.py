"""A road network, and the quickest paths over it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from scheloc_cp.io.gis.coordinates import Positions
from scheloc_cp.io.roads.closures import RoadLabels
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.problem.types import Floats, Ints

_HOURS_PER_BLOCK = 4_000_000


@dataclass(frozen=True)
class Stretches:
    """Each runs from one node to another, and is `share` of its `road`: a row of the table of roads."""

    starts: Ints
    ends: Ints
    road: Ints
    share: Floats

    def driven(self, along: Ints, against: Ints) -> "Stretches":
        """These stretches as they run, and those turned round."""
        both = np.concatenate([along, against])
        return Stretches(
            np.concatenate([self.starts[along], self.ends[against]]),
            np.concatenate([self.ends[along], self.starts[against]]),
            self.road[both],
            self.share[both],
        )


@dataclass(frozen=True)
class RoadNetwork:
    """Each of `arcs` is driven from its start to its end. Nodes are numbered as in `nodes`."""

    nodes: Roster
    positions: Positions
    arcs: Stretches
    road_hours: Floats  # infinite where a road is closed
    labels: RoadLabels
    projection: tuple[str, str] | None = None  # the coordinate system of the nodes' x and y, and its unit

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
    def links(self) -> csr_array:
        """Which node leads to which, with the closed roads counted in."""
        return _graph(self.arcs.starts, self.arcs.ends, np.ones(len(self.arcs.road)), len(self.nodes.ids))


def _graph(starts: Ints, ends: Ints, weights: Floats, count: int) -> csr_array:
    """Of parallel arcs the lightest stays, where a sparse matrix would add them up. A weight may be 0."""
    pairs = starts * count + ends
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    kept = order[firsts]
    offsets = np.searchsorted(starts[kept], np.arange(count + 1))
    lightest = np.minimum.reduceat(weights[order], firsts)
    return csr_array((lightest, ends[kept].astype(np.int32), offsets.astype(np.int32)), (count, count))
