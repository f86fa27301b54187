"""Which roads are closed: by a column of the table, or by name on the command line."""

import re
from collections.abc import Sequence

import numpy as np

from scheloc_cp.errors import did_you_mean
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.problem.types import Mask

_STATES = {
    **dict.fromkeys(("closed", "blocked", "impassable", "封闭", "关闭", "中断"), 1),
    **dict.fromkeys(("open", "passable", "ok", "nan", "开放", "通行", "正常", "畅通"), 0),
}


def closed_roads(roads: Table, close: Sequence[str]) -> Mask:
    """Each of `close` is a road's name, its id, or its two nodes as `A,B` in either order."""
    closed = np.array(roads.flags("closed", _STATES), bool)
    closed |= np.array(roads.flags("open", {"": 1})) == 0
    if not close:
        return closed
    by_label = _rows_by_label(roads)
    for label in close:
        if rows := by_label.get(_tidy(label)):
            closed[rows] = True
        else:
            names = {name for text in set(roads.texts("name")) for name in _listed(text) if name}
            hint = did_you_mean(label, names) or "; give a road's name, its id, or its two nodes as A,B"
            roads.log.problem(f"--close: {roads.sheet.place} has no road {quoted(label)}{hint}")
    return closed


def _rows_by_label(roads: Table) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    columns = map(roads.texts, ("from", "to", "name", "id"))
    for index, (start, end, name, road_id) in enumerate(zip(*columns, strict=True)):
        for label in filter(None, (f"{start},{end}", f"{end},{start}", *_listed(name), *_listed(road_id))):
            rows.setdefault(_tidy(label), []).append(index)
    return rows


def _listed(text: str) -> list[str]:
    """OSMnx writes the names or ids of joined roads as a Python list."""
    if not (text.startswith("[") and text.endswith("]")):
        return [text]
    return ["".join(parts) for parts in re.findall(r"""'([^']*)'|"([^"]*)"|(\d+)""", text)]


def _tidy(label: str) -> str:
    return label.strip().casefold().replace(", ", ",")
