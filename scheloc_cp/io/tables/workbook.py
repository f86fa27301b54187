"""The sheets of an xlsx, xls or ods workbook, within the limits on size."""

import io
import pickle
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import MAX_CELLS, MAX_UNPACKED_BYTES, Sheet

MAX_SHEETS = 200
MAX_PARTS = 10_000
MAX_MEMORY_BYTES = 2_000 * MEGABYTE


class Workbook:
    def __init__(self, content: bytes, place: str) -> None:
        if not is_workbook(content):
            raise InputError(f"{place}: is not an xlsx or xls workbook")
        self.place = place
        self._content = content
        self._is_zip = content.startswith(b"PK")
        if self._is_zip:
            self._check_archive()
        listed = self._ask(place)
        if len(listed) > MAX_SHEETS:
            raise InputError(f"{place}: has {len(listed):,} sheets, past the limit of {MAX_SHEETS}")
        self.names: list[str] = [name for name, _ in listed]
        self.visible: list[str] = [name for name, shown in listed if shown]
        self._sheets: dict[str, Sheet] = {}

    def sheet(self, name: str) -> Sheet:
        if name not in self._sheets:
            place = f"{self.place}, sheet {quoted(name)}"
            blocks = self._ask(place, self.names.index(name))
            self._sheets[name] = Sheet(
                place,
                lambda: (row for block in blocks for row in pickle.loads(block)),
                title=name,
                hides_percent=b"xl/workbook.xml" not in self._content,
            )
        return self._sheets[name]

    def _check_archive(self) -> None:
        try:
            archive = zipfile.ZipFile(io.BytesIO(self._content))
            parts = archive.infolist()
            if len(parts) > MAX_PARTS:
                raise InputError(f"{self.place}: has {len(parts):,} parts, past the limit of {MAX_PARTS:,}")
            if (size := sum(part.file_size for part in parts)) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{self.place}: unpacks to {size / MEGABYTE:,.0f} MB, "
                    f"past the limit of {MAX_UNPACKED_BYTES / MEGABYTE:,.0f} MB"
                )
            for part in parts:
                # Reading to the end fails the checksum of a part that understates its size.
                with archive.open(part) as file:
                    while block := file.read(4 * MEGABYTE):
                        if b"<!ENTITY" in block and part.filename.endswith(".xml"):
                            raise InputError(f"{self.place}: declares XML entities, which are not allowed")
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
            raise self._damaged(self.place, str(error)) from None

    def _ask(self, place: str, *index: int) -> Any:
        script = Path(__file__).with_name("workbook_process.py")
        arguments = map(str, (script, MAX_MEMORY_BYTES, MAX_CELLS, *index))
        done = subprocess.run([sys.executable, "-P", *arguments], input=self._content, capture_output=True)
        if b"memory allocation" in done.stderr:
            raise InputError(
                f"{place}: is past the limit of {MAX_CELLS:,} cells from A1 to the last cell used, or of "
                f"{MAX_MEMORY_BYTES / MEGABYTE:,.0f} MB in memory; delete any stray cell far from the table"
            )
        if done.returncode:
            raise self._damaged(place, done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
        answer = pickle.loads(done.stdout)
        if isinstance(answer, str):
            raise self._damaged(place, answer)
        return answer

    @staticmethod
    def _damaged(place: str, cause: str) -> InputError:
        return InputError(
            f"{place}: cannot be read as a workbook ({cause[:120]}); save it again as xlsx, with no password"
        )
