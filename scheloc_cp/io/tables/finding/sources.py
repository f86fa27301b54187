"""From a path to the sheet that holds a table, whatever the kind of file."""

import re
from pathlib import Path

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.io.files import FilePath, read_bytes
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.cells.delimited import delimited_sheet
from scheloc_cp.io.tables.cells.encoding import decode
from scheloc_cp.io.tables.finding.layout import fields_named
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import MAX_FILE_BYTES, Sheet, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import SHEET_NAMES
from scheloc_cp.io.tables.workbook import Workbook


class Sources:
    """The files of one import. Each is read once, though several tables may come from it."""

    def __init__(self, log: Log) -> None:
        self.log = log
        self._contents: dict[str, bytes] = {}
        self._workbooks: dict[str, Workbook] = {}

    def content(self, path: FilePath) -> bytes:
        if str(path) not in self._contents:
            self.add(path, read_bytes(path, MAX_FILE_BYTES))
        return self._contents[str(path)]

    def add(self, path: FilePath, content: bytes) -> None:
        if not content:
            raise InputError(f"{path}: the file is empty")
        self._contents[str(path)] = content

    def workbook(self, path: FilePath) -> Workbook:
        if str(path) not in self._workbooks:
            self._workbooks[str(path)] = Workbook(self.content(path), str(path))
        return self._workbooks[str(path)]

    def has_sheet(self, path: FilePath, table: str) -> bool:
        return is_workbook(self.content(path)) and bool(sheets_called(self.workbook(path), table))

    def text(self, path: FilePath, options: TableOptions) -> str | None:
        """The file's text, or None for a workbook."""
        content = self.content(path)
        if is_workbook(content):
            return None
        if options.sheet is not None:
            raise InputError(f"{path}: is not a workbook, so --sheet {options.table} does not apply")
        if content.startswith((b"%PDF", b"\x89PNG", b"\x1f\x8b")):
            raise InputError(f"{path}: is not a table; save it as CSV, xlsx or GeoJSON")
        return decode(content, str(path), self.log, options.encoding, options.fallback_encoding)

    def sheet(self, path: FilePath, options: TableOptions) -> Sheet:
        text = self.text(path, options)
        if text is None:
            workbook = self.workbook(path)
            return workbook.sheet(_choose_sheet(workbook, options))
        if re.match(r"\s*<[?!a-zA-Z]", text):
            raise InputError(f"{path}: is XML or HTML, not a table; save it as CSV, xlsx or GeoJSON")
        return delimited_sheet(text, str(path), Path(path).stem)


def sheets_called(workbook: Workbook, table: str) -> list[str]:
    """The visible sheets whose name says that they hold `table`."""
    return [name for name in workbook.visible if SHEET_NAMES[table].rank(Header.of(name)) is not None]


def _choose_sheet(workbook: Workbook, options: TableOptions) -> str:
    names = some_names(list(map(quoted, workbook.names)), 20)
    if options.sheet is not None:
        for name in workbook.names:
            if folded(name) == folded(options.sheet):
                return name
        hint = did_you_mean(options.sheet, workbook.names) or f"; the sheets are {names}"
        raise InputError(f"{workbook.place}: no sheet is called {quoted(options.sheet)}{hint}")
    found = sheets_called(workbook, options.table)
    if not found:
        found = [name for name in workbook.visible if workbook.sheet(name).head]
        if len(found) > 1:
            found = [name for name in found if _may_hold(workbook.sheet(name), options)]
    if len(found) == 1:
        return found[0]
    raise InputError(
        f"{workbook.place}: which sheet holds the {options.table} is unclear; "
        f"give --sheet {options.table}=NAME, one of {names}"
    )


def _may_hold(sheet: Sheet, options: TableOptions) -> bool:
    if options.table == "travel":  # a matrix names no field
        return sum(sum(map(bool, cells)) > 1 for _, cells in sheet.head) > 1
    return any(len(fields_named(cells, options)) > 1 for _, cells in sheet.head)
