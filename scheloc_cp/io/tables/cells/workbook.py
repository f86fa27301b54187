"""The sheets of an xlsx, xls or ods workbook, within the limits on size."""

import io
import pickle
import weakref
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import MAX_CELLS, MAX_UNPACKED_BYTES, Sheet
from scheloc_cp.runtime.child import Child, ChildDiedError

MAX_SHEETS = 200
MAX_PARTS = 10_000
MAX_MEMORY_BYTES = 2_000 * MEGABYTE


class Workbook:
    """One child process reads it, until `close` or until the workbook is dropped."""

    def __init__(self, content: bytes, place: str) -> None:
        if not is_workbook(content):
            raise InputError("is not an xlsx or xls workbook", place=place)
        self.place = place
        self._content = content
        self._is_zip = content.startswith(b"PK")
        if self._is_zip:
            self._check_archive()
        from scheloc_cp.io.tables.cells.workbook_process import open_workbook

        self._child = Child()
        self.close = weakref.finalize(self, self._child.close)
        listed = self._ask(place, open_workbook, content, MAX_MEMORY_BYTES)
        if len(listed) > MAX_SHEETS:
            raise InputError(f"has {len(listed):,} sheets, past the limit of {MAX_SHEETS}", place=place)
        self.names: list[str] = [name for name, _ in listed]
        self.visible: list[str] = [name for name, shown in listed if shown]
        self._sheets: dict[str, Sheet] = {}

    def place_of(self, name: str) -> str:
        return f"{self.place}, sheet {quoted(name)}"

    def sheet(self, name: str) -> Sheet:
        from scheloc_cp.io.tables.cells.workbook_process import read_sheet

        if name not in self._sheets:
            place = self.place_of(name)
            blocks, merges = self._ask(place, read_sheet, self.names.index(name), MAX_CELLS)
            self._sheets[name] = Sheet(
                place,
                lambda: (row for block in blocks for row in pickle.loads(block)),
                title=name,
                merges=merges,
                hides_percent=b"xl/workbook.xml" not in self._content,
            )
        return self._sheets[name]

    def _check_archive(self) -> None:
        try:
            archive = zipfile.ZipFile(io.BytesIO(self._content))
            parts = archive.infolist()
            if len(parts) > MAX_PARTS:
                cause = f"has {len(parts):,} parts, past the limit of {MAX_PARTS:,}"
                raise InputError(cause, place=self.place)
            if (size := sum(part.file_size for part in parts)) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"unpacks to {size / MEGABYTE:,.0f} MB, "
                    f"past the limit of {MAX_UNPACKED_BYTES / MEGABYTE:,.0f} MB",
                    place=self.place,
                )
            for part in parts:
                # Reading to the end fails the checksum of a part that understates its size.
                with archive.open(part) as file:
                    while block := file.read(4 * MEGABYTE):
                        if b"<!ENTITY" in block and part.filename.endswith(".xml"):
                            raise InputError("declares XML entities, which are not allowed", place=self.place)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
            raise self._damaged(self.place, str(error)) from None

    def _ask(self, place: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._child.call(function, *arguments)
        except (MemoryError, ChildDiedError, RuntimeError) as error:
            said = error.printed or str(error) if isinstance(error, ChildDiedError) else str(error)
            if isinstance(error, MemoryError) or "memory allocation" in said or "Cell limit" in said:
                raise InputError(
                    f"is past the limit of {MAX_CELLS:,} cells from A1 to the last cell used, "
                    f"or of {MAX_MEMORY_BYTES / MEGABYTE:,.0f} MB in memory",
                    place=place,
                    remedy="delete any stray cell far from the table",
                ) from None
            last_line = said.strip().rpartition("\n")[2]
            raise self._damaged(place, last_line.partition("Error: ")[2] or last_line) from None

    @staticmethod
    def _damaged(place: str, cause: str) -> InputError:
        remedy = "save it again as xlsx, with no password"
        return InputError(f"cannot be read as a workbook ({cause[:120]})", place=place, remedy=remedy)
