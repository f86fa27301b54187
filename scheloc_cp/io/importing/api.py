"""`import_instance`: the Python side of `scheloc import`."""

import warnings
from collections.abc import Callable, Mapping, Sequence

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.assembly import Import
from scheloc_cp.io.importing.settings import read_settings
from scheloc_cp.io.tables.cells.frame import Source
from scheloc_cp.io.tables.finding.sources import Sources, fields_in, sheets_called
from scheloc_cp.io.tables.log import Log, Refusal, give
from scheloc_cp.io.tables.options import SITE_TABLES, TABLES, ImportOptions, PerTable, TableOptions
from scheloc_cp.io.tables.sheet import folded
from scheloc_cp.io.tables.words.vocabulary import HELP_SHEET, MAIN_FIELD, RATION_FIELDS
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.instance import Instance

_TRAVEL = {"travel", "roads"}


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
    fleet: Source | None = None,
    goods: Source | None = None,
    stock: Source | None = None,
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
    truck_volume: float | str | None = None,
    unloading_hours: float | str | None = None,
    per_person: float | str | None = None,
    per_household: float | str | None = None,
    household_size: float | None = None,
    closed: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, str | float] | None = None,
    units: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    headers: Mapping[str, int] | None = None,
    where: Mapping[str, str | float | Sequence[str | float]] | None = None,
    latest: Mapping[str, str] | None = None,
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

    Each table is a file, or a pandas or Polars frame; `roads` may also be a networkx graph. `workbook`
    supplies each table and setting that is not given otherwise. An amount may carry its unit, as in "2.5kg".
    The instance records its `sources`, and the `assumptions` that were made in reading them.

    Args:
        per_person: Demands count people, and each needs this much. `per_household` is the same for
            households, and `household_size` turns the one count into the other.
        closed: Roads to close, each by its name, its id, or its two nodes as "A,B".
        columns: The heading that holds a field, as in `{"points.demand": "POP2000"}`.
        values: One value of a field for every row. With `columns`, it fills the gaps.
        units: The unit of a field, in place of its heading's; "travel" is a whole travel table.
        sheets: By table, its sheet; "" takes none from the workbook.
        headers: By table, the number of its header's row; 0 for none.
        where: The values of the rows to keep, as in `{"points.Item": "rice"}`.
        latest: By table, the heading of its dates or rounds. Only each site's last counts.
        summed: The tables in which the rows of one site are added up.
        joins: By table, files with more columns for the same ids.
        encoding: That of text which is not UTF-8. Like `decimal`, it may be given by table.
        crs: By table, the coordinate system of its x and y.
        note: Hears which column was taken for what.
    """
    sources = MapSources(_log or Log(note, warn))
    sources.log.seen.append(sources)
    given = points, depots, travel, roads, nodes, scenarios, needs, damage, fleet, goods, stock
    files = {
        table: sources.named(each, table)
        for table, each in zip(TABLES, given, strict=True)
        if each is not None
    }
    sources.declined = {table for table, sheet in (sheets or {}).items() if not sheet}
    sources.assigned = {folded(sheet): table for table, sheet in (sheets or {}).items() if sheet}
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
    options.keep_rows(where or {}, latest or {})
    options.sum_rows(summed)
    options.join_files(joins or {}, sources.named)
    options.state_encodings(encoding)
    options.state_decimals(decimal)
    options.state_crs(crs or {})

    stated = {"max_open": max_open, "speed_kmh": speed_kmh, "name": name, "unit": amount_unit, "split": split}
    stated |= {"shortage": shortage, "budget": budget, "total_stock": total_stock, "trip": trip}
    stated |= {"truck_capacity": truck_capacity, "full_trucks": full_trucks, "per_person": per_person}
    stated |= {"truck_volume": truck_volume, "unloading_hours": unloading_hours}
    stated |= {"per_household": per_household, "household_size": household_size}
    return _run(files, options, stated, closed, workbook, sources)


def workbook_instance(path: FilePath, content: bytes, warn: Callable[[str], None]) -> Instance:
    """The instance in a workbook that has been read already, since a pipe can be read only once."""
    sources = MapSources(Log(None, warn))
    sources.add(path, content)
    files = _tables_in(path, sources, {}, {})
    _check_tables(files, ())
    return _run(files, ImportOptions(files), {}, (), path, sources)


def _run(
    files: Mapping[str, FilePath],
    options: ImportOptions,
    stated: Mapping[str, object],
    closed: Sequence[str],
    workbook: FilePath | None,
    sources: MapSources,
) -> Instance:
    try:
        settings = read_settings(sources, workbook, stated, "fleet" in files)
        if "goods" in files and (settings.per_person or settings.per_household):
            cause = "does not apply to goods, each of which has its own ration"
            raise InputError(cause, place=Setting("per_person" if settings.per_person else "per_household"))
        return Import(files, options, settings, sources, sources.log).instance(closed)
    finally:
        if workbook is not None:
            _warn_of_unused_sheets(workbook, files, sources)
        sources.close()


def _warn_of_unused_sheets(path: FilePath, files: Mapping[str, FilePath], sources: Sources) -> None:
    """A sheet that is named after a table is passed over in silence if it is empty, or a file replaces it."""
    book = sources.workbook(path)
    spare = {HELP_SHEET, *sheets_called(book, "nodes"), *sources.assigned}
    for table in (*TABLES, "settings"):
        has_rival = table in files or (table in _TRAVEL and _TRAVEL & files.keys())
        if table not in SITE_TABLES or files[table] != path:
            spare.update(
                name for name in sheets_called(book, table) if has_rival or len(book.sheet(name).head) < 2
            )
    known = set(map(folded, spare))
    if unused := [
        repr(name)
        for name in book.names
        if folded(name) not in known and book.place_of(name) not in sources.taken
    ]:
        cause = f"not used, being hidden or not named after a table: sheet {some_names(unused)}"
        sources.log.warn(cause, place=str(path))


def _tables_in(
    path: FilePath, sources: Sources, sheets: Mapping[str, str], given: Mapping[str, FilePath]
) -> dict[str, FilePath]:
    """The tables that a workbook supplies. An optional sheet with a header alone is passed over."""
    workbook = sources.workbook(path)

    def holds(table: str, name: str) -> bool:
        """A sheet `Vehicles` or `Items` may be about anything, so it needs its main column too."""
        if table in SITE_TABLES:
            return True
        sheet, main = workbook.sheet(name), MAIN_FIELD.get(table)
        return len(sheet.head) > 1 and (not main or main in fields_in(sheet, TableOptions(table)))

    replaced = {*given, *((*_TRAVEL, "nodes") if _TRAVEL & given.keys() else ())}
    found = {
        table: path
        for table in TABLES
        if table not in replaced
        and (sheets.get(table) or any(holds(table, name) for name in sources.sheets_called(path, table)))
    }
    for table in (table for table in SITE_TABLES if table not in found | dict(given)):
        fix, names = Setting("sheets", "NAME", table), some_names(list(map(repr, workbook.names)))
        cause = f"has no sheet called {table!r}, only {names}"
        raise Refusal(cause, fix, place=str(path), remedy=give(fix, "rename one, or "))
    is_wanted = "goods" in sheets or {"stock", "needs"} & {*found, *given}
    if "goods" in found and not is_wanted and _is_catalogue(path, sources):
        del found["goods"]
    if "goods" not in {*found, *given} and "stock" not in sheets:
        found.pop("stock", None)
    return found


def _is_catalogue(path: FilePath, sources: Sources) -> bool:
    """Whether nobody needs a workbook's goods: none has a ration, and the points' demand names no good."""

    def fields(sheet_of: str, table: str) -> set[str]:
        sheets = map(sources.workbook(path).sheet, sources.sheets_called(path, sheet_of))
        return {field for sheet in sheets for field in fields_in(sheet, TableOptions(table))}

    has_rations = fields("goods", "goods").intersection(RATION_FIELDS)
    return (
        not has_rations and "demand" in fields("points", "points") and "good" not in fields("points", "stock")
    )


def _check_tables(files: Mapping[str, FilePath], closed: Sequence[str]) -> None:
    for table in SITE_TABLES:
        if table not in files:
            fix = Setting(table, "FILE")
            raise Refusal(f"the {table} are missing", fix, remedy=give(fix) + ", or a workbook")
    if files.keys() >= _TRAVEL:
        raise InputError("travel comes from a travel table or from roads", remedy="give only one of them")
    if "roads" not in files and (closed or "nodes" in files):
        raise Refusal(
            Message(Setting("closed" if closed else "nodes"), " needs roads"), Setting("roads", "FILE")
        )
    if "stock" in files and "goods" not in files:
        remedy = Message(
            give(Setting("goods", "FILE")),
            ", or for a single good ",
            Setting("joins", str(files["stock"]), "depots"),
        )
        cause = "is the stock of each good, but there is no table of goods"
        raise InputError(cause, place=Setting("stock"), remedy=remedy)
