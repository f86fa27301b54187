"""`import_instance`: the Python side of `scheloc import`."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.assembly import Import
from scheloc_cp.io.importing.retry import with_command
from scheloc_cp.io.importing.settings import read_settings
from scheloc_cp.io.tables.cells.frame import Source
from scheloc_cp.io.tables.finding.sources import Sources, sheets_called
from scheloc_cp.io.tables.log import Log, Refusal
from scheloc_cp.io.tables.options import SITE_TABLES, TABLES, ImportOptions, PerTable
from scheloc_cp.io.tables.words.vocabulary import HELP_SHEET
from scheloc_cp.problem.instance import Instance


def import_instance(
    points: Source | None = None,
    depots: Source | None = None,
    *,
    travel: Source | None = None,
    roads: Source | None = None,
    nodes: Source | None = None,
    scenarios: Source | None = None,
    needs: Source | None = None,
    damage: Source | None = None,
    workbook: FilePath | None = None,
    max_open: int | None = None,
    speed_kmh: float | None = None,
    name: str | None = None,
    amount_unit: str | None = None,
    split: bool | None = None,
    shortage: str | None = None,
    budget: float | str | None = None,
    total_stock: float | str | None = None,
    trip: str | None = None,
    truck_capacity: float | str | None = None,
    full_trucks: bool | None = None,
    per_person: float | str | None = None,
    closed: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, str | float] | None = None,
    units: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    headers: Mapping[str, int] | None = None,
    where: Mapping[str, str | float | Sequence[str | float]] | None = None,
    summed: str | Sequence[str] = (),
    joins: Mapping[str, Source | Sequence[Source]] | None = None,
    encoding: PerTable = None,
    decimal: PerTable = None,
    crs: Mapping[str, str] | None = None,
    note: Callable[[str], None] = lambda text: None,
    warn: Callable[[str], None] = warnings.warn,
    _log: Log | None = None,
) -> Instance:
    """An instance from a planner's own files. One `InputError` lists all their problems.

    Each table is a file, or a pandas or Polars frame.
    `workbook` supplies each table and setting that is not given otherwise. `columns`, `values` and `units`
    are keyed like "points.demand", `where` like "points.HEADER", and `sheets`, `headers` and `joins` by
    table. An amount may carry its unit, as in "2.5kg". `note` hears which column was taken for what.
    """
    sources = MapSources(_log or Log(note, warn))
    given = dict(zip(TABLES, (points, depots, travel, scenarios, roads, nodes, needs, damage), strict=True))
    files = {table: sources.named(each, table) for table, each in given.items() if each is not None}
    if workbook is not None:
        files = _tables_in(workbook, sources, sheets or {}, files) | files
    if "roads" in files and "nodes" not in files and sources.has_sheet(files["roads"], "nodes"):
        files["nodes"] = files["roads"]
    _check_tables(files, closed)

    options = ImportOptions(files)
    options.name_columns(columns or {})
    options.set_values(values or {})
    options.state_units(units or {})
    options.name_sheets(sheets or {})
    options.state_headers(headers or {})
    options.keep_rows(where or {})
    options.sum_rows(summed)
    options.join_files(joins or {}, sources.named)
    options.state_encodings(encoding)
    options.state_decimals(decimal)
    options.state_crs(crs or {})

    stated = {"max_open": max_open, "speed_kmh": speed_kmh, "name": name, "unit": amount_unit, "split": split}
    stated |= {"shortage": shortage, "budget": budget, "total_stock": total_stock, "trip": trip}
    stated |= {"truck_capacity": truck_capacity, "full_trucks": full_trucks, "per_person": per_person}
    return _run(files, options, stated, closed, workbook, sources)


def workbook_instance(path: FilePath, content: bytes, warn: Callable[[str], None]) -> Instance:
    """The instance in a workbook that has been read already, since a pipe can be read only once."""
    sources = MapSources(Log(None, warn))
    sources.add(path, content)
    try:
        files = _tables_in(path, sources, {}, {})
        _check_tables(files, ())
        return _run(files, ImportOptions(files), {}, (), path, sources)
    except Refusal as refusal:
        if not refusal.fixes:
            raise
        arguments = [(None, str(path)), ("-o", str(Path(path).with_suffix(".json")))]
        raise InputError(with_command(refusal, arguments)) from None


def _run(
    files: Mapping[str, FilePath],
    options: ImportOptions,
    stated: Mapping[str, object],
    closed: Sequence[str],
    workbook: FilePath | None,
    sources: MapSources,
) -> Instance:
    try:
        settings = read_settings(sources, workbook, stated, sources.log)
        return Import(files, options, settings, sources, sources.log).instance(closed)
    finally:
        if workbook is not None:
            _warn_of_unused_sheets(workbook, files, options, sources)
        sources.close()


def _warn_of_unused_sheets(
    path: FilePath, files: Mapping[str, FilePath], options: ImportOptions, sources: Sources
) -> None:
    """A sheet that is named after a table is passed over only if it is empty, or a file takes its place."""
    book = sources.workbook(path)
    tables = [table for table in (*TABLES, "settings") if table not in SITE_TABLES or files[table] != path]
    known = [HELP_SHEET, *(name for table in tables for name in sheets_called(book, table))]
    known += [each.sheet for each in options.values() if each.sheet]
    unused = [
        repr(name)
        for name in book.names
        if name.casefold() not in map(str.casefold, known) and book.place_of(name) not in sources.taken
    ]
    if unused:
        sources.log.warn(
            f"{path}: not used, being hidden or not named after a table: sheet {some_names(unused)}"
        )


def _tables_in(
    path: FilePath, sources: Sources, sheets: Mapping[str, str], given: Mapping[str, FilePath]
) -> dict[str, FilePath]:
    """The tables that a workbook supplies. An optional sheet with a header alone is passed over."""
    workbook = sources.workbook(path)
    found = {table: sheets_called(workbook, table) for table in TABLES}
    for table in ("points", "depots"):
        if not (found[table] or table in sheets or table in given):
            raise Refusal(
                f"{path}: has no sheet called {table!r}, only {some_names(list(map(repr, workbook.names)))}; "
                f"rename one, or use `scheloc import` with --sheet {table}=NAME",
                f"--sheet {table}=NAME",
            )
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
            raise Refusal(f"the {table} are missing; give --{table} FILE, or a workbook", f"--{table} FILE")
    if "travel" in files and "roads" in files:
        raise InputError("travel comes from a travel table or from roads; give only one of them")
    if "roads" not in files and (closed or "nodes" in files):
        raise InputError(f"{'--close' if closed else '--nodes'} needs --roads")
