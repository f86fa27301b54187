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
from scheloc_cp.io.importing.shown_table import Found, Remark, ShownTable
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.importing.sorting import with_sorted
from scheloc_cp.io.tables.cells.frame import Source
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.sources import SheetUse, Sources
from scheloc_cp.io.tables.log import Finding, Log
from scheloc_cp.io.tables.options import SITE_TABLES, TABLES
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.instance import Depot, Instance, Point

USUAL_MAX_OPEN = 3


@dataclass(frozen=True)
class Preview:
    """`arguments` are those for `import_instance`, and `remarks` those about no single table.

    `sites` has the depots and points with a position, enough for a map. `instance` is None after a problem.
    `sheets` says what each sheet of each workbook was taken for; the argument `sheets` changes that.
    """

    arguments: dict[str, Any]
    tables: dict[str, ShownTable]
    remarks: list[Remark]
    sites: InstanceData | None
    instance: Instance | None
    sheets: Sequence[SheetUse] = ()


def preview_import(
    points: Source | None = None,
    depots: Source | None = None,
    *,
    unsorted: Sequence[FilePath] = (),
    **arguments: Any,
) -> Preview:
    """Import as `import_instance` does, and return each table with its recognised columns and problems.

    Each of the `unsorted` files is taken for the free table that it fits best, if any. With no `max_open`
    and no budget, 3 depots may open. Wrong input raises nothing.
    """
    arguments |= {"points": points, "depots": depots}
    arguments = with_sorted(unsorted, {name: value for name, value in arguments.items() if value is not None})
    has_workbook = "workbook" in arguments
    if not (has_workbook or {"max_open", "budget"} & arguments.keys()):
        arguments["max_open"] = USUAL_MAX_OPEN
    missing = [table for table in SITE_TABLES if not has_workbook and table not in arguments]
    # An empty file in place of a missing table lets the other one be checked.
    stand_ins: dict[str, Any] = dict.fromkeys(missing, os.devnull)
    log = Log(lambda text: None, lambda text: None)
    problems = log.listed
    try:
        instance = import_instance(**(arguments | stand_ins), _log=log)
    except InputError as error:
        instance = None
        problems = [*log.listed, *([] if error is log.summary else [Finding.of(error)])]
    if any(fix.name == "max_open" for problem in problems for fix in problem.fixes):
        return preview_import(**arguments, max_open=USUAL_MAX_OPEN)
    if unlisted := log.problems - len(log.listed):
        problems.append(Finding("", f"there are {unlisted:,} more problems like those shown"))
    found = [(Finding("", f"the {table} are missing"), True) for table in missing]
    found += [(problem, True) for problem in problems if problem.place != os.devnull]
    found += [(warning, False) for warning in log.warnings]
    found += [(Finding("", f"{log.advice}."), False)] if log.advice and problems else []
    tables = _shown(log.seen, arguments, found)
    sites = {each.roster.noun: each for each in log.seen if isinstance(each, SiteList)}
    return Preview(
        arguments,
        tables,
        [Remark.of(*each) for each in found],
        instance if instance and instance.axes else _placed_sites(sites),
        instance,
        [use for each in log.seen if isinstance(each, Sources) for use in each.sheet_uses()],
    )


def _shown(seen: list[object], arguments: Mapping[str, Any], found: list[Found]) -> dict[str, ShownTable]:
    """Each table takes its own out of `found`."""

    def take(place: str) -> list[Found]:
        own = [each for each in found if place in (each[0].place, getattr(each[0].place, "source", None))]
        found[:] = [each for each in found if each not in own]
        return own

    read = {each.options.table: each for each in seen if isinstance(each, Table)}
    tables = {name: ShownTable.of(table, take(table.sheet.place)) for name, table in read.items()}
    for name in TABLES:
        in_workbook = name in SITE_TABLES or (arguments.get("sheets") or {}).get(name)
        source = arguments.get(name, arguments.get("workbook") if in_workbook else None)
        if name not in tables and source is not None:
            place = str(source) if isinstance(source, str | os.PathLike) else f"the {name} frame"
            tables[name] = ShownTable.unread(name, place)
            tables[name].remarks = [Remark.of(*each) for each in take(place)]
    return {name: tables[name] for name in TABLES if name in tables}


def _placed_sites(read: Mapping[str, SiteList]) -> InstanceData | None:
    axes = next((axes for axes in (GLOBE, PLANE) if any(axes in s.positions for s in read.values())), None)
    if axes is None:
        return None

    def placed(table: str) -> list[dict[str, Any]]:
        records = read[table].records() if table in read else ()
        return [
            {
                key: record[key]
                for key in ("id", "name", "demand", *axes)
                if isinstance(record.get(key), str | float)
            }
            for record in records
            if all(math.isfinite(record.get(axis, math.nan)) for axis in axes)
        ]

    depots = [Depot(**record, loading_rate=0) for record in placed("depot")]
    points = [Point(**{"demand": 0, **record}) for record in placed("point")]
    return InstanceData(depots=depots, points=points) if depots or points else None
