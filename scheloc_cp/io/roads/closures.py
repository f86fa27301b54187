"""Which roads are closed: by a column of the table, or by name on the command line."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scheloc_cp.errors import did_you_mean
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.words.vocabulary import ROAD_STATES
from scheloc_cp.problem.types import Ints, Mask


class RoadLabels:
    """A label is a road's name, its id, or its two nodes as `A,B` in either order."""

    def __init__(self, roads: Table) -> None:
        self._roads = roads

    def rows(self, label: str) -> Ints:
        return np.array(self._rows.get(_tidy(label), []), np.int64)

    def explain(self, label: str) -> str:
        """What to say of a label that no road has."""
        names = {name for text in set(self._roads.texts("name")) for name in _listed(text) if name}
        hint = did_you_mean(label, names) or "; give a road's name, its id, or its two nodes as A,B"
        return f"{self._roads.sheet.place} has no road {quoted(label)}{hint}"

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        columns = map(self._roads.texts, ("from", "to", "name", "id"))
        for index, (start, end, name, road_id) in enumerate(zip(*columns, strict=True)):
            ends = (f"{start},{end}", f"{end},{start}") if start and end else ()
            for label in {_tidy(label) for label in (*ends, *_listed(name), *_listed(road_id)) if label}:
                rows.setdefault(label, []).append(index)
        return rows


def closed_roads(roads: Table, labels: RoadLabels, close: Sequence[str]) -> Mask:
    closed = np.zeros(len(roads.rows), bool)
    if roads.has("closed"):
        closed |= np.array(roads.flags("closed", ROAD_STATES), bool)
    if roads.has("open"):
        closed |= np.array(roads.flags("open", {"": 1})) == 0
    for label in close:
        closed[rows := labels.rows(label)] = True
        if not len(rows):
            roads.log.problem(f"--close: {labels.explain(label)}")
    return closed


def _listed(text: str) -> list[str]:
    """OSMnx writes the names or ids of joined roads as a Python list."""
    if not (text.startswith("[") and text.endswith("]")):
        return [text]
    return ["".join(parts) for parts in re.findall(r"""'([^']*)'|"([^"]*)"|(\d+)""", text)]


def _tidy(label: str) -> str:
    return label.strip().casefold().replace(", ", ",")
