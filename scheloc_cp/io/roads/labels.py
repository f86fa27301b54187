"""Finding the roads that the user names, to close or to damage them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scheloc_cp.errors import did_you_mean
from scheloc_cp.io.roads.osm_tags import listed
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.messages import Setting
from scheloc_cp.problem.types import Ints, Mask


class RoadLabels:
    """A label is a road's name, its id, or its two nodes as `A,B` in either order."""

    def __init__(self, roads: Table) -> None:
        self._roads = roads

    def rows(self, label: str) -> Ints:
        return np.array(self._rows.get(_tidy(label), []), np.int64)

    def mask(self, closed: Sequence[str]) -> Mask:
        """Whether each road has one of the labels to be `closed`. One that no road has is a problem."""
        found = np.zeros(len(self._roads.rows), bool)
        for label in closed:
            found[rows := self.rows(label)] = True
            if not len(rows):
                self._roads.log.problem(self.explain(label), place=Setting("closed"))
        return found

    def explain(self, label: str) -> str:
        """What to say of a label that no road has."""
        names = {name for text in set(self._roads.texts("name")) for name in listed(text) if name}
        hint = did_you_mean(label, names) or "give a road's name, its id, or its two nodes as A,B"
        return f"{self._roads.sheet.place} has no road {quoted(label)}; {hint}"

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        columns = map(self._roads.texts, ("from", "to", "name", "id"))
        for index, (start, end, name, road_id) in enumerate(zip(*columns, strict=True)):
            ends = (f"{start},{end}", f"{end},{start}") if start and end else ()
            for label in {_tidy(label) for label in (*ends, *listed(name), *listed(road_id)) if label}:
                rows.setdefault(label, []).append(index)
        return rows


def _tidy(label: str) -> str:
    return label.strip().casefold().replace(", ", ",")
