"""Roads drawn as lines. Every vertex is a node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.coordinates import GLOBE, in_space, on_ground
from scheloc_cp.io.gis.layer import Columns, column_sheet
from scheloc_cp.io.roads.network import Stretches
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.problem.types import Floats, Ints

MAX_VERTICES = 20_000_000


@dataclass(frozen=True)
class Lines:
    """The vertices of the lines, one line after another. A feature may have several lines."""

    place: str
    noun: str  # what a feature is called
    columns: Columns
    features: int
    degrees: Floats  # (lat, lon) of each vertex
    keys: Ints  # vertices with the same key are one node
    line: Ints  # of each vertex
    feature: Ints  # of each vertex
    keys_are_ids: bool = False

    def sheet(self) -> Sheet:
        """The features' numbers keep one with no attributes from being a blank row, which is skipped."""
        heading = "" if any(map(str.strip, self.columns)) else "id"
        numbers: Columns = {heading: list(map(float, range(1, self.features + 1)))}
        return column_sheet(self.place, self.noun, self.columns | numbers)

    def drawn(self, features: Ints) -> "Drawing":
        """The network of these features, which become roads 0, 1, ..."""
        road = np.full(self.features, -1)
        road[features] = np.arange(len(features))
        kept = np.flatnonzero(road[self.feature] >= 0)
        if not len(kept):
            raise InputError(f"{self.place}: has no roads that a truck can use")
        keys, first, node = np.unique(self.keys[kept], return_index=True, return_inverse=True)
        starts = np.flatnonzero(np.diff(self.line[kept]) == 0)
        return Drawing(
            list(map(str, keys.tolist())) if self.keys_are_ids else [""] * len(keys),
            self.degrees[kept[first]],
            node[starts],
            node[starts + 1],
            road[self.feature[kept[starts]]],
            len(features),
        )


@dataclass(frozen=True)
class Drawing:
    """The nodes' `ids` and `degrees`, and the segments between them."""

    ids: list[str]
    degrees: Floats
    starts: Ints
    ends: Ints
    road: Ints
    roads: int

    @cached_property
    def road_km(self) -> Floats:
        return np.bincount(self.road, self._segment_km, self.roads).astype(float)

    def stretches(self) -> Stretches:
        whole = self.road_km[self.road]
        share = np.divide(self._segment_km, whole, out=np.zeros(len(whole)), where=whole > 0)
        return Stretches(self.starts, self.ends, self.road, share)

    def name_ends(self, firsts: list[str], lasts: list[str]) -> None:
        """Call the nodes at the ends of each road as its attributes do."""
        opening = np.flatnonzero(np.diff(self.road, prepend=-1))
        closing = np.flatnonzero(np.diff(self.road, append=-1))
        for segments, nodes, names in ((opening, self.starts, firsts), (closing, self.ends, lasts)):
            for road, node in zip(self.road[segments].tolist(), nodes[segments].tolist(), strict=True):
                self.ids[node] = self.ids[node] or names[road]

    @cached_property
    def _segment_km(self) -> Floats:
        space = in_space(self.degrees, GLOBE)
        return on_ground(np.sqrt(sum((axis[self.starts] - axis[self.ends]) ** 2 for axis in space.T)), GLOBE)


def check_vertices(place: str, count: int) -> None:
    if count > MAX_VERTICES:
        raise InputError(
            f"{place}: its roads have more vertices than the limit of {MAX_VERTICES:,}; cut out the region"
        )
