"""Which table each of some files holds, judged by its headings and its name."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.archive import Archive
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.travel.router_reply import is_router_reply
from scheloc_cp.io.roads.formats import open_roads
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.finding.header import fields_named
from scheloc_cp.io.tables.finding.sources import fields_in, sheets_called
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import SITE_TABLES, TABLES, TableOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.vocabulary import MAIN_FIELD, RATION_FIELDS, SHEET_NAMES, counted_in

ROAD_MAPS = (".pbf", ".osm", ".graphml")
NAME_WEIGHT, MAIN_FIELD_WEIGHT, LINES_WEIGHT = 3, 2, 100  # a recognised heading weighs 1

# A table is likely only if it has a field of each of its sets.
_SIGNS = {
    "travel": ({"point", "from"}, {"depot", "to"}, {"time", "length"}),
    "scenarios": (
        {"name"},
        {"probability", "depot", "districts", "return_period"},
        {"probability", "hours", "lost", "at_risk", "return_period"},
    ),
    "roads": ({"from"}, {"to"}),
    "needs": ({"event"}, {"point", "demand"}),
    "damage": ({"event"}, {"closed", "open", "time", "delay", "factor"}),
    "fleet": ({"capacity"}, {"count", "id"}),
    "goods": ({"id", "name"}, {"weight"}, {"volume", *RATION_FIELDS}),
    "stock": ({"depot"}, {"good"}, {"pieces"}),
}


class Guess(NamedTuple):
    weight: float
    table: str
    path: FilePath
    sheet: str | None = None


def with_sorted(files: Sequence[FilePath], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `import_instance`, with each file given to the free table that it fits best."""
    arguments, sources = dict(arguments), MapSources(Log.silent())
    guesses: list[Guess] = []
    for path in files:
        try:
            guesses += _guesses(path, sources)
        except InputError:  # the import will say what is wrong with it
            guesses += [Guess(-1 + _is_named(Path(path).stem, table), table, path) for table in SITE_TABLES]
    sources.close()
    taken: dict[tuple[FilePath, str | None], str] = {}
    for _, table, path, sheet in sorted(guesses, key=lambda guess: -guess.weight):
        if (path, sheet) not in taken and table not in taken.values() and arguments.get(table) is None:
            taken[path, sheet] = table
    for (path, sheet), table in taken.items():
        has_several = sum(other == path for other, _ in taken) > 1
        if not (has_several and arguments.setdefault("workbook", path) == path):
            arguments[table] = path
        if sheet is not None:
            arguments["sheets"] = {**(arguments.get("sheets") or {}), table: sheet}
    # Rations in a file of their own are no table, but more columns for the goods.
    if (rations := arguments.pop("rations", None)) and arguments.get("goods") is not None:
        arguments["joins"] = {"goods": rations, **(arguments.get("joins") or {})}
    return arguments


def _guesses(path: FilePath, sources: MapSources) -> Iterator[Guess]:
    if Path(path).suffix.lower() in ROAD_MAPS:
        yield Guess(LINES_WEIGHT, "roads", path)
        return
    content, stem = sources.content(path), Path(path).stem
    if is_router_reply(content):
        yield Guess(LINES_WEIGHT, "travel", path)
        return
    if is_workbook(content) and not Archive.of_maps(content, str(path)):
        book = sources.workbook(path)
        if all(sheets_called(book, table) for table in SITE_TABLES):
            yield Guess(LINES_WEIGHT, "workbook", path)
            return
        for name in book.visible:
            for weight, table in _weights(book.sheet(name), f"{stem} {name}"):
                if len(book.visible) == 1 or weight > 1:
                    yield Guess(weight, table, path, name if len(book.visible) > 1 else None)
        return
    found = None
    with suppress(InputError):  # places are no roads
        found = open_roads(path, TableOptions("roads"), sources, sources.log)
    if found is None or isinstance(found, Sheet):
        sheet = found or sources.sheet(path, TableOptions("points"))
        weights = [(1.0, "rations")] if _has_only_rations(sheet) else _weights(sheet, stem)
        yield from (Guess(weight, table, path) for weight, table in weights)
    else:
        yield Guess(LINES_WEIGHT, "roads", path)


def _weights(sheet: Sheet, name: str) -> Iterator[tuple[float, str]]:
    fields = {table: fields_in(sheet, TableOptions(table)) for table in TABLES}
    if any(counted_in(Header.of(cell)) for _, row in sheet.head[:1] for cell in row):
        fields["needs"].add("demand")  # a head count, whatever else its heading says
    fitting = {table for table, signs in _SIGNS.items() if all(sign & fields[table] for sign in signs)}
    main = {table for table in SITE_TABLES if MAIN_FIELD[table] in fields[table]}
    if "depots" in main or not (fields["fleet"] & {"count", "volume", "depot"} or _is_named(name, "fleet")):
        fitting.discard("fleet")  # a depot has a capacity too
    # Two positions in a row, with a time or a length, are the ends of a drive.
    has_ends = _count_headings(sheet, "points", {"lat"}) > 1 and fields["travel"] & {"time", "length"}
    if has_ends and not (main or "roads" in fitting):
        fitting.add("travel")
    is_placed = bool({"lat", "x"} & fields["points"]) and "roads" not in fitting and not has_ends
    for table in TABLES:
        weight = len(fields[table]) + NAME_WEIGHT * _is_named(name, table)
        if table in SITE_TABLES:
            if table in main or _is_named(name, table) or not (main or fitting):
                yield weight + MAIN_FIELD_WEIGHT * (table in main and not fitting), table
        elif table in fitting and not is_placed:
            yield weight + (table != "scenarios"), table  # that one may have the columns of the others too
        elif _is_named(name, table) and is_placed == (table == "nodes"):
            yield weight + 0.5, table
    if not (fitting or main or is_placed) and _is_matrix(sheet):
        yield 1.5, "needs" if "event" in fields["needs"] else "travel"


def _is_named(name: str, table: str) -> bool:
    return any(SHEET_NAMES[table].names(Header.of(part)) for part in (name, *Header.of(name).words))


def _count_headings(sheet: Sheet, table: str, fields: set[str]) -> int:
    """How many of the sheet's headings name one of these fields of the table."""
    options = TableOptions(table)
    counts = (sum(bool(fields & fields_named([cell], options)) for cell in row) for _, row in sheet.head)
    return max(counts, default=0)


def _has_only_rations(sheet: Sheet) -> bool:
    fields = fields_in(sheet, TableOptions("goods"))
    figures = _count_headings(sheet, "goods", {"weight", "volume", *RATION_FIELDS})
    return bool(fields & {"id", "name"} and fields & {*RATION_FIELDS}) and figures == 1


def _is_matrix(sheet: Sheet) -> bool:
    cells = [cell for _, row in sheet.head[1:] for cell in row[1:] if cell]
    return bool(cells) and sum(read_numeral(cell) is not None for cell in cells) > 0.8 * len(cells)
