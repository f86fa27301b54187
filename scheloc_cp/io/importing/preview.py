"""`preview_import`: what an import reads and what it objects to, also when it fails."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.coordinates import GLOBE, PLANE
from scheloc_cp.io.importing.api import import_instance
from scheloc_cp.io.importing.shown_table import Remark, ShownTable
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.importing.sorting import with_sorted
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import SITE_TABLES, TABLES
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.instance import Depot, Instance, Point

USUAL_MAX_OPEN = 3


@dataclass(frozen=True)
class Preview:
    """`arguments` are those for `import_instance`, and `remarks` those about no single table.

    `sites` has the depots and points with a position, enough for a map. `instance` is None after a problem.
    """

    arguments: dict[str, Any]
    tables: dict[str, ShownTable]
    remarks: list[Remark]
    sites: InstanceData | None
    instance: Instance | None


def preview_import(*, unsorted: Sequence[FilePath] = (), **arguments: Any) -> Preview:
    """Import as `import_instance` does, and return each table with its recognised columns and problems.

    Each of the `unsorted` files is taken for the free table that it fits best, if any. With no `max_open`
    and no budget, 3 depots may open. Wrong input raises nothing.
    """
    arguments = with_sorted(unsorted, {name: value for name, value in arguments.items() if value is not None})
    has_workbook = "workbook" in arguments
    if not (has_workbook or {"max_open", "budget"} & arguments.keys()):
        arguments["max_open"] = USUAL_MAX_OPEN
    missing = [table for table in SITE_TABLES if not has_workbook and table not in arguments]
    # An empty file in place of a missing table lets the other one be checked.
    stand_ins: dict[str, Any] = dict.fromkeys(missing, os.devnull)
    seen = _Witness()
    try:
        instance = import_instance(**(arguments | stand_ins), _log=seen)
    except InputError as error:
        instance = None
        seen.end_with(error)
    if seen.lacks_max_open:
        return preview_import(**arguments, max_open=USUAL_MAX_OPEN)
    remarks = [Remark(f"the {table} are missing", True) for table in missing]
    remarks += [remark for remark in seen.remarks if not remark.text.startswith(os.devnull + ":")]
    tables = _shown(seen.tables, arguments, remarks)
    sites = instance if instance and instance.axes else _placed_sites(seen.sites)
    return Preview(arguments, tables, remarks, sites, instance)


class _Witness(Log):
    def __init__(self) -> None:
        self.remarks: list[Remark] = []
        self.tables: dict[str, Table] = {}
        self.sites: dict[str, SiteList] = {}
        super().__init__(lambda text: None, lambda text: self.remarks.append(Remark(text, False)))

    @property
    def lacks_max_open(self) -> bool:
        return any("depots to open is missing" in each.cause for each in self.listed)

    def saw(self, found: object) -> None:
        if isinstance(found, Table):
            self.tables[found.options.table] = found
        elif isinstance(found, SiteList):
            self.sites[found.table.options.table] = found

    def end_with(self, error: InputError) -> None:
        """The error either lists the recorded problems, or is one more."""
        shown = [str(each.message) for each in self.listed]
        texts = [*shown, *([] if shown and shown[0] in str(error) else [str(error)])]
        if unlisted := self.problems - len(shown):
            texts.append(f"there are {unlisted:,} more problems like those shown")
        self.remarks[:0] = [Remark(text, True) for text in texts]
        if self.advice:
            self.remarks.append(Remark(self.advice.strip(), False))


def _shown(
    read: Mapping[str, Table], arguments: Mapping[str, Any], remarks: list[Remark]
) -> dict[str, ShownTable]:
    """Each table takes its own out of `remarks`."""

    def take(place: str) -> list[Remark]:
        own = [remark for remark in remarks if remark.text.startswith((f"{place}:", f"{place},"))]
        remarks[:] = [remark for remark in remarks if remark not in own]
        return own

    tables = {name: ShownTable.of(table, take(table.sheet.place)) for name, table in read.items()}
    for name in TABLES:
        in_workbook = name in SITE_TABLES or name in (arguments.get("sheets") or {})
        source = arguments.get(name, arguments.get("workbook") if in_workbook else None)
        if name not in tables and source is not None:
            place = str(source) if isinstance(source, str | os.PathLike) else f"the {name} frame"
            tables[name] = ShownTable.unread(name, place)
            tables[name].remarks = take(place)
    return {name: tables[name] for name in TABLES if name in tables}


def _placed_sites(read: Mapping[str, SiteList]) -> InstanceData | None:
    axes = next((axes for axes in (GLOBE, PLANE) if any(axes in s.positions for s in read.values())), None)

    if axes is None:
        return None

    def placed(table: str) -> list[dict[str, Any]]:
        records = read[table].records() if table in read else ()
        return [
            {key: record[key] for key in ("id", "name", "demand", *axes) if key in record}
            for record in records
            if all(math.isfinite(record.get(axis, math.nan)) for axis in axes)
        ]

    depots = [Depot(**record, loading_rate=0) for record in placed("depots")]
    points = [Point(**{"demand": 0, **record}) for record in placed("points")]
    return InstanceData(depots=depots, points=points) if depots or points else None
