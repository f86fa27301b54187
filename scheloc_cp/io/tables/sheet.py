"""Rows of cells from any kind of file, and the limits on their size."""

import datetime
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice
from typing import NamedTuple

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE
from scheloc_cp.io.tables.log import Location
from scheloc_cp.io.tables.words.numerals import read_numeral

MAX_FILE_BYTES = 250 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 30_000_000
HEAD_ROWS = 40
BEFORE_FORMAT_UNIT = "\u205f"  # a space that nobody types: the unit after it is from the number format

Cell = str | float | bool | datetime.date | datetime.time | datetime.timedelta
Row = Sequence[Cell]

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\ufeff"))


def cell_text(cell: Cell) -> str:
    """A cell as text, with one spelling for accents and spaces. A whole number gets no `.0`."""
    if isinstance(cell, str):
        if not (cell.isascii() and cell.isprintable()):
            cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        if cell.startswith('="') and cell.endswith('"'):  # how exports keep Excel from dropping zeros
            cell = cell[2:-1]
        return " ".join(cell.split())
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
    return str(cell)


def folded(text: str) -> str:
    """Text for comparing without regard to letter case or width."""
    return unicodedata.normalize("NFKC", cell_text(text)).casefold()


def is_blank(row: Row) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in row)


def check_shape(place: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for noun, count, limit in (
        ("rows", rows, MAX_ROWS),
        ("columns", columns, MAX_COLUMNS),
        ("cells", cells, MAX_CELLS),
    ):
        if count > limit:
            raise InputError(f"has {count:,} {noun}, past the limit of {limit:,}", place=place)


class Merge(NamedTuple):
    """Cells shown as one: rows by their numbers, columns from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{_letters(self.left)}{self.top}:{_letters(self.right)}{self.bottom}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _spread(rows: Iterable[tuple[int, Row]], merges: Sequence[Merge]) -> Iterator[tuple[int, Row]]:
    """A merged cell stands in each of its rows. A number also stands in each column; a title does not."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.top, []).append(merge)
    shown: list[tuple[Merge, Cell]] = []
    for number, row in rows:
        shown = [(merge, cell) for merge, cell in shown if merge.bottom >= number]
        shown += [(merge, row[merge.left]) for merge in starting.get(number, ()) if merge.left < len(row)]
        cells = list(row)
        for merge, cell in shown:
            right = merge.right if read_numeral(cell_text(cell)) else merge.left
            for column in range(merge.left, min(right + 1, len(cells))):
                cells[column] = cell
        yield number, cells


@dataclass(frozen=True)
class Sheet:
    """`read` gives the rows afresh at each call, so that a large file is never held as cells."""

    place: str
    read: Callable[[], Iterable[Row]]
    title: str = ""
    separator: str | None = None
    usual_decimal: str | None = None  # the mark that this kind of file uses, unless it shows otherwise
    hides_percent: bool = False  # a cell shown as 25% arrives as 0.25
    record: str | None = None  # what a row is called, when the header is not a row of the file
    merges: Sequence[Merge] = ()
    first_row: int = 0  # those above it are passed over

    def rows(self) -> Iterator[tuple[int, Row]]:
        """The rows that are not blank, each with the number that the user sees."""
        rows: Iterator[tuple[int, Row]] = (
            (number, row)
            for number, row in enumerate(self.read(), 0 if self.record else 1)
            if row and ((type(row[0]) is str and row[0].strip()) or not is_blank(row))
        )
        if self.merges:
            rows = _spread(rows, self.merges)
        return dropwhile(lambda entry: entry[0] < self.first_row, rows) if self.first_row else rows

    @cached_property
    def head(self) -> list[tuple[int, list[str]]]:
        """The first rows as text: the header is among them."""
        rows = []
        for number, row in islice(self.rows(), HEAD_ROWS):
            check_shape(self.place, columns=len(row))
            rows.append((number, list(map(cell_text, row))))
        return rows

    def at(self, number: int) -> Location:
        """The place of a row; 0 is a header that is no row of the file."""
        return Location(
            f"{self.place}, {self.row_name(number)}" if number else self.place, self.place, number
        )

    def row_name(self, number: int) -> str:
        return f"{self.record or 'row'} {number}"


def record_sheet(
    place: str, noun: str, records: Sequence[Mapping[str, Cell]], headings: Mapping[str, str] | None = None
) -> Sheet:
    """A row per record and a column per key. `headings` renames keys."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_shape(place, len(records), len(keys), len(records) * len(keys))

    def read() -> Iterator[Row]:
        yield [(headings or {}).get(key, key) for key in keys]
        for record in records:
            yield [record.get(key, "") for key in keys]

    return Sheet(place, read, usual_decimal=".", record=noun)
