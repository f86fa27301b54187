"""The results file: a CSV row per run, added as each finishes, and read back to resume."""

import codecs
import csv
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

import msgspec

from scheloc_cp.compare.run import Run
from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE, read_bytes, write_atomically
from scheloc_cp.io.tables.cells.delimited import delimited_sheet
from scheloc_cp.io.tables.cells.encoding import decode
from scheloc_cp.io.tables.log import Log, quoted

MAX_RESULTS_BYTES = 100 * MEGABYTE
_FIELDS = [field for field in msgspec.structs.fields(Run) if field.name != "scenarios"]
COLUMNS = tuple(field.name for field in _FIELDS)
_NEWER_COLUMNS = ("expected_unmet", "expected_need")  # an older file gets them when a row is added
_TEXTS = ("instance", "method", "status", "source", "settings", "note", "fingerprint")
# What a spreadsheet would take for a formula, a number or a date; and our own mark, so that it can be undone.
_NOT_TEXT = re.compile(r"[\s=+\-@']|[\d.,:/%\sEe+-]+$")


class ResultsFile:
    """Columns that the user has added are kept. The file is left untouched until there is a row to add."""

    def __init__(self, path: str) -> None:
        self._path = Path(path)
        if self._path.exists() and not self._path.is_file():
            raise InputError("is not an ordinary file, so a benchmark could not resume from it", place=path)
        self.runs: list[Run] = []
        self._known_size: int | None = None
        self._repaired: bytes | None = None
        self._load()

    def add(self, run: Run) -> None:
        """Save a run for good, unless another benchmark on the same file has just done so."""
        if self._size() != self._known_size:
            self._load()
        if any(saved.instance == run.instance and saved.job == run.job for saved in self.runs):
            return
        if self._repaired is not None:
            write_atomically(self._path, self._repaired)
            self._repaired = None
        try:
            with open(self._path, "ab") as file:
                file.write(_lines([self._tidied([], run)]))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror or error}", place=str(self._path)) from None
        self.runs.append(msgspec.structs.replace(run, scenarios=None))
        self._known_size = self._size()

    def _size(self) -> int | None:
        return self._path.stat().st_size if self._path.exists() else None

    def _load(self) -> None:
        """Read the runs. If the file is not as we write it, prepare a copy that rows can be added to."""
        self._known_size = self._size()
        content = read_bytes(self._path, MAX_RESULTS_BYTES) if self._known_size else b""
        text = self._decode(content)
        sheet = delimited_sheet(text, str(self._path), "")
        rows = [(number, [str(cell).strip() for cell in row]) for number, row in sheet.rows()]
        self._header = self._check_header(rows.pop(0)[1]) if rows else list(COLUMNS)
        # They go before the fingerprint, which must stay last of ours.
        missing, place = (
            [c for c in _NEWER_COLUMNS if c not in self._header],
            self._header.index("fingerprint"),
        )
        self._header[place:place] = missing
        self.runs, kept = [], [self._header]
        for number, cells in rows:
            cells[place:place] = [""] * len(missing)
            try:
                self.runs.append(self._parse(cells))
            except ValueError as error:
                if number == rows[-1][0] and not text.endswith(("\n", "\r")):
                    break  # the line that was being written when the machine stopped
                raise InputError(
                    str(error), place=sheet.at(number), remedy="correct the row, or delete it"
                ) from None
            kept.append(self._tidied(cells, self.runs[-1]))
        tidy = _lines(kept)
        self._repaired = None if tidy == content else tidy

    def _decode(self, content: bytes) -> str:
        if b"\0" not in content[:2]:  # UTF-16 would pass for UTF-8
            with suppress(UnicodeError):  # this decoder drops a last letter that was cut in two
                return codecs.getincrementaldecoder("utf-8-sig")().decode(content)
        try:
            return decode(content, str(self._path), Log(note=lambda _: None, warn=lambda _: None))
        except InputError:
            raise InputError(
                "is not UTF-8 text",
                place=str(self._path),
                remedy="save it as CSV UTF-8, or choose another output",
            ) from None

    def _check_header(self, cells: Sequence[str]) -> list[str]:
        header = [cell.lower() if cell.lower() in COLUMNS else cell for cell in cells]
        for column in COLUMNS:
            if header.count(column) > 1 or column not in (*header, *_NEWER_COLUMNS):
                raise InputError(
                    f"is not a results file of scheloc bench, whose first row names {column!r} once",
                    place=str(self._path),
                    remedy="choose another name for the output",
                )
        return header

    def _parse(self, cells: Sequence[str]) -> Run:
        """Raises `ValueError` with the cause, if the row is no run."""
        given = {column: cell for column, cell in zip(self._header, cells, strict=False) if cell}
        texts = {column: given[column].removeprefix("'") for column in _TEXTS if column in given}
        numbers = {column: given[column] for column in COLUMNS if column in given and column not in texts}
        if not any("." in number for number in numbers.values()):
            numbers = {column: number.replace(",", ".") for column, number in numbers.items()}
        return Run(**{field.name: _read(field, texts | numbers) for field in _FIELDS})

    def _tidied(self, cells: Sequence[str], run: Run) -> list[str]:
        """A row with our cells as we write them, and the user's own as they are."""
        named = zip_longest(self._header, cells, fillvalue="")
        return [_cell(getattr(run, column)) if column in COLUMNS else cell for column, cell in named]


def _read(field: msgspec.structs.FieldInfo, cells: Mapping[str, str]) -> Any:
    """The value of a field of `Run`, from the cells that are not empty."""
    if field.name not in cells:
        if field.required:
            raise ValueError(f"the column {field.name} is empty")
        return field.default
    try:
        return msgspec.convert(cells[field.name], field.type, strict=False)
    except msgspec.ValidationError:
        raise ValueError(f"the column {field.name} cannot hold {quoted(cells[field.name])}") from None


def _cell(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if _NOT_TEXT.match(value) else str(value)
    return "" if value is None else str(value)


def _lines(rows: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
