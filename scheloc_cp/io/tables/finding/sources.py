"""From a path to the sheet that holds a table, whatever the kind of file."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.io.files import FilePath, read_bytes
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.cells.as_shown import xls_format_units
from scheloc_cp.io.tables.cells.delimited import delimited_sheet
from scheloc_cp.io.tables.cells.encoding import decode
from scheloc_cp.io.tables.cells.frame import Source, frame_sheet
from scheloc_cp.io.tables.cells.workbook import Workbook
from scheloc_cp.io.tables.finding.header import fields_named
from scheloc_cp.io.tables.log import Log, Refusal, choices, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import MAX_FILE_BYTES, Sheet, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.units import is_unit
from scheloc_cp.io.tables.words.vocabulary import MAIN_FIELD, SHEET_NAMES

_SAVE_AGAIN = "save it as CSV, xlsx or GeoJSON"


class SheetUse(NamedTuple):
    """A sheet and what it was taken for: a table, "settings", "more points" if it was joined, or None."""

    file: str
    name: str
    table: str | None


class Sources:
    """The files of one import. Each is read once, though several tables may come from it."""

    def __init__(self, log: Log) -> None:
        self.log = log
        self.taken: dict[str, str] = {}  # by its place, what each sheet of a workbook was used for
        self.assigned: dict[str, str] = {}  # by its folded name, the table that the user gave a sheet to
        self.declined: set[str] = set()  # the tables that the user wants from no sheet
        self._contents: dict[str, bytes] = {}
        self._workbooks: dict[str, Workbook] = {}
        self.frames: dict[FilePath, Sheet] = {}

    def named(self, source: Source, table: str) -> FilePath:
        """A path as it is; for a frame, a name that stands for it as a path would."""
        if isinstance(source, str | os.PathLike):
            return source
        name = f"the {table} frame"
        self.frames[name], self._contents[name] = frame_sheet(source, name, table), b""
        return name

    def content(self, path: FilePath) -> bytes:
        if str(path) not in self._contents:
            self.add(path, read_bytes(path, MAX_FILE_BYTES))
        return self._contents[str(path)]

    def add(self, path: FilePath, content: bytes) -> None:
        if not content:
            raise InputError("the file is empty", place=str(path))
        self._contents[str(path)] = content

    def workbook(self, path: FilePath) -> Workbook:
        if str(path) not in self._workbooks:
            self._workbooks[str(path)] = Workbook(self.content(path), str(path))
            if units := list(filter(is_unit, xls_format_units(self.content(path)))):
                cause = f"a number format shows the unit {quoted(units[0])}, which is not read from xls files"
                remedy = "put the unit in the heading, or save the file as xlsx"
                self.log.warn(cause, place=str(path), remedy=remedy)
        return self._workbooks[str(path)]

    def is_open_workbook(self, path: FilePath) -> bool:
        return str(path) in self._workbooks

    def sheet_uses(self) -> list[SheetUse]:
        """Each sheet of each workbook that has been opened."""
        return [
            SheetUse(file, name, self.taken.get(book.place_of(name)))
            for file, book in self._workbooks.items()
            for name in book.names
        ]

    def sheets_called(self, path: FilePath, table: str) -> list[str]:
        """The sheets whose name says that they hold `table`, less those that the user gave to another."""
        named = [] if table in self.declined else sheets_called(self.workbook(path), table)
        return [name for name in named if self.assigned.get(folded(name), table) == table]

    def close(self) -> None:
        for workbook in self._workbooks.values():
            workbook.close()

    def has_sheet(self, path: FilePath, table: str) -> bool:
        return is_workbook(self.content(path)) and bool(self.sheets_called(path, table))

    def text(self, path: FilePath, options: TableOptions) -> str | None:
        """The file's text, or None for a workbook."""
        content = self.content(path)
        if is_workbook(content):
            return None
        if options.sheet is not None:
            cause = f"does not apply, since {path} is not a workbook"
            raise InputError(cause, place=options.setting("sheets"))
        if content.startswith((b"%PDF", b"\x89PNG", b"\x1f\x8b")):
            raise InputError("is not a table", place=str(path), remedy=_SAVE_AGAIN)
        return decode(content, str(path), self.log, options.encoding, options.fallback_encoding)

    def sheet(self, path: FilePath, options: TableOptions) -> Sheet:
        text = self.text(path, options)
        if path in self.frames:
            return self.frames[path]
        if text is None:
            workbook = self.workbook(path)
            sheet = workbook.sheet(_choose_sheet(workbook, options, self.sheets_called(path, options.table)))
            self.taken.setdefault(sheet.place, options.table)
            return sheet
        if re.match(r"\s*<[?!a-zA-Z]", text):
            raise InputError("is XML or HTML, not a table", place=str(path), remedy=_SAVE_AGAIN)
        return delimited_sheet(text, str(path), Path(path).stem)


def sheets_called(workbook: Workbook, table: str) -> list[str]:
    """The visible sheets whose name says that they hold `table`."""

    def named(table: str) -> list[str]:
        return [name for name in workbook.visible if SHEET_NAMES[table].names(Header.of(name))]

    def fields_of(name: str, table: str) -> set[str]:
        return fields_in(workbook.sheet(name), TableOptions(table))

    def is_needs_table(name: str) -> bool:
        """A sheet `needs` holds the points themselves, unless it goes by event or by good."""
        fields = fields_of(name, "needs")
        has_goods = any("weight" in fields_of(each, "goods") for each in named("goods"))
        return name not in named("points") or (
            len(named("points")) > 1 and (has_goods or "event" in fields or "demand" not in fields)
        )

    if table == "points":
        return [name for name in named(table) if name not in named("needs") or not is_needs_table(name)]
    return list(filter(is_needs_table, named(table))) if table == "needs" else named(table)


def fields_in(sheet: Sheet, options: TableOptions) -> set[str]:
    """The fields that the likeliest header of a sheet names."""
    return max((fields_named(cells, options) for _, cells in sheet.head), key=len, default=set())


def _choose_sheet(workbook: Workbook, options: TableOptions, found: list[str]) -> str:
    names = some_names(list(map(quoted, workbook.names)), 20)
    if options.sheet is not None:
        for name in workbook.names:
            if folded(name) == folded(options.sheet):
                return name
        hint = did_you_mean(options.sheet, workbook.names) or f"the sheets are {names}"
        raise InputError(f"no sheet is called {quoted(options.sheet)}", place=workbook.place, remedy=hint)
    if not found:
        found = [name for name in workbook.visible if workbook.sheet(name).head]
        if len(found) > 1:
            found = [name for name in found if _may_hold(workbook.sheet(name), options)]
    if len(found) > 1 and (main := MAIN_FIELD.get(options.table)):
        found = [name for name in found if main in fields_in(workbook.sheet(name), options)] or found
    if len(found) == 1:
        return found[0]
    heads = {name: workbook.sheet(name).head for name in found or workbook.visible}
    starts = {name: some_names(list(filter(None, head[0][1])), 4) for name, head in heads.items() if head}
    ways = [
        (options.setting("sheets", value=name), f"it starts with {start}") for name, start in starts.items()
    ]
    cause = f"which sheet holds the {options.table} is unclear"
    raise Refusal(cause, place=workbook.place, remedy=choices(ways, f"choose one of {names}"))


def _may_hold(sheet: Sheet, options: TableOptions) -> bool:
    if options.table in ("travel", "needs", "stock"):  # a matrix names no field
        return sum(sum(map(bool, cells)) > 1 for _, cells in sheet.head) > 1
    return len(fields_in(sheet, options)) > 1
