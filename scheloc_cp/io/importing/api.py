"""`import_instance`: the Python side of `scheloc import`."""

import warnings
from collections.abc import Callable, Mapping, Sequence

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.assembly import Import
from scheloc_cp.io.importing.settings import read_settings
from scheloc_cp.io.tables.finding.sources import Sources, sheets_called
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import TABLES, Options, PerTable
from scheloc_cp.problem.instance import Instance


def import_instance(
    points: FilePath | None = None,
    depots: FilePath | None = None,
    *,
    travel: FilePath | None = None,
    roads: FilePath | None = None,
    nodes: FilePath | None = None,
    scenarios: FilePath | None = None,
    workbook: FilePath | None = None,
    max_open: int | None = None,
    speed_kmh: float | None = None,
    name: str | None = None,
    amount_unit: str | None = None,
    split: bool | None = None,
    closed: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, str | float] | None = None,
    units: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    encoding: PerTable = None,
    decimal: PerTable = None,
    crs: Mapping[str, str] | None = None,
    note: Callable[[str], None] = lambda text: None,
    warn: Callable[[str], None] = warnings.warn,
) -> Instance:
    """An instance from a planner's own files. One `InputError` lists all their problems.

    `workbook` supplies each table and setting that is not given otherwise. `columns`, `values` and `units`
    are keyed like "points.demand", and `sheets` by table. `note` hears which column was taken for what.
    """
    log = Log(note, warn)
    sources = MapSources(log)
    given = dict(zip(TABLES, (points, depots, travel, scenarios, roads, nodes), strict=True))
    files = {table: path for table, path in given.items() if path is not None}
    if workbook is not None:
        files = _tables_in(workbook, sources, sheets or {}, files, log) | files
    if "roads" in files and "nodes" not in files and sources.has_sheet(files["roads"], "nodes"):
        files["nodes"] = files["roads"]
    _check_tables(files, closed)

    options = Options(files)
    options.name_columns(columns or {})
    options.set_values(values or {})
    options.state_units(units or {})
    options.name_sheets(sheets or {})
    options.state_encodings(encoding)
    options.state_decimals(decimal)
    options.state_crs(crs or {})

    stated = {"max_open": max_open, "speed_kmh": speed_kmh, "name": name, "unit": amount_unit, "split": split}
    settings = read_settings(sources, workbook, stated, log)
    return Import(files, options, settings, sources, log).instance(closed)


def workbook_instance(path: FilePath, content: bytes, warn: Callable[[str], None]) -> Instance:
    """The instance in a workbook that has been read already, since a pipe can be read only once."""
    log = Log(lambda text: None, warn)
    sources = MapSources(log)
    sources.add(path, content)
    files = _tables_in(path, sources, {}, {}, log)
    _check_tables(files, ())
    settings = read_settings(sources, path, {}, log)
    return Import(files, Options(files), settings, sources, log).instance(())


def _tables_in(
    path: FilePath, sources: Sources, sheets: Mapping[str, str], given: Mapping[str, FilePath], log: Log
) -> dict[str, FilePath]:
    """The tables that a workbook supplies. An optional sheet with a header alone is passed over."""
    workbook = sources.workbook(path)
    found = {table: sheets_called(workbook, table) for table in (*TABLES, "settings")}
    for table in ("points", "depots"):
        if not (found[table] or table in sheets or table in given):
            raise InputError(
                f"{path}: has no sheet called {table!r}, only {some_names(list(map(repr, workbook.names)))}; "
                f"rename one, or use `scheloc import` with --sheet {table}=NAME"
            )
    used = {name.casefold() for names in (*found.values(), sheets.values()) for name in names}
    if unused := [repr(name) for name in workbook.names if name.casefold() not in used]:
        log.warn(f"{path}: not used, being hidden or not named after a table: sheet {some_names(unused)}")
    replaced = {*given, *(("travel", "roads", "nodes") if {"travel", "roads"} & given.keys() else ())}
    return {
        table: path
        for table in TABLES
        if table not in replaced
        and (
            table in sheets
            or any(
                table in ("points", "depots") or len(workbook.sheet(name).head) > 1 for name in found[table]
            )
        )
    }


def _check_tables(files: Mapping[str, FilePath], closed: Sequence[str]) -> None:
    for table in ("points", "depots"):
        if table not in files:
            raise InputError(f"the {table} are missing; give --{table} FILE, or a workbook")
    if "travel" in files and "roads" in files:
        raise InputError("travel comes from a travel table or from roads; give only one of them")
    if "roads" not in files and (closed or "nodes" in files):
        raise InputError(f"{'--close' if closed else '--nodes'} needs --roads")
