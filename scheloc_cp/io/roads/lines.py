"""Roads drawn as lines. Every vertex is a node."""

from typing import NamedTuple

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.coordinates import GLOBE, in_space, on_ground
from scheloc_cp.io.gis.layer import Columns, column_sheet
from scheloc_cp.io.roads.network import Stretches
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.problem.types import Floats, Ints

MAX_VERTICES = 20_000_000
STEPS_PER_DEGREE = 10**7  # positions are whole numbers of these in OpenStreetMap: about 1 cm


class Lines(NamedTuple):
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
        """The attributes. Features are numbered, or one with none would be skipped as a blank row."""
        heading = "" if any(map(str.strip, self.columns)) else "id"
        numbers: Columns = {heading: list(map(float, range(1, self.features + 1)))}
        return column_sheet(self.place, self.noun, self.columns | numbers)

    def network_of(self, features: Ints) -> tuple[list[str], Floats, Stretches, Floats]:
        """The nodes' ids and degrees, the stretches and each road's km, for these features as the roads."""
        road = np.full(self.features, -1)
        road[features] = np.arange(len(features))
        kept = np.flatnonzero(road[self.feature] >= 0)
        if not len(kept):
            raise InputError("has no roads that a truck can use", place=self.place)
        keys, first, node = np.unique(self.keys[kept], return_index=True, return_inverse=True)
        ids = list(map(str, keys.tolist())) if self.keys_are_ids else [""] * len(keys)
        degrees, at = self.degrees[kept[first]], np.flatnonzero(np.diff(self.line[kept]) == 0)
        starts, ends, road = node[at], node[at + 1], road[self.feature[kept[at]]]
        chords = np.sqrt(sum((axis[starts] - axis[ends]) ** 2 for axis in in_space(degrees, GLOBE).T))
        km = on_ground(chords, GLOBE)
        road_km = np.bincount(road, km, len(features)).astype(float)
        share = np.divide(km, road_km[road], out=np.zeros(len(km)), where=km > 0)
        return ids, degrees, Stretches(starts, ends, road, share), road_km


def name_ends(ids: list[str], stretches: Stretches, firsts: list[str], lasts: list[str]) -> None:
    """Fill in the `ids` of the nodes at each road's ends, from its attributes."""
    opening = np.flatnonzero(np.diff(stretches.road, prepend=-1))
    closing = np.flatnonzero(np.diff(stretches.road, append=-1))
    for at, nodes, names in ((opening, stretches.starts, firsts), (closing, stretches.ends, lasts)):
        for road, node in zip(stretches.road[at].tolist(), nodes[at].tolist(), strict=True):
            ids[node] = ids[node] or names[road]


def check_vertices(place: str, count: int) -> None:
    if count > MAX_VERTICES:
        cause = f"its roads have more vertices than the limit of {MAX_VERTICES:,}"
        raise InputError(cause, place=place, remedy="cut out the region")
