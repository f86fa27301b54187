"""A table's place in its sheet: its headings, and the rows under them."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile

from scheloc_cp.io.tables.log import Location, quoted
from scheloc_cp.io.tables.sheet import Merge, Row, Sheet
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.totals import is_summary
from scheloc_cp.io.tables.words.units import Measure, is_unit, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import POSITION, names_a_key

_AS_EMPTY = {"", "-", "–", "—", "n/a", "na"}
_UNIT_IN_TITLE = re.compile(r"(?:\bin |[(\[]|\bunits? ?[:,]? |单位 ?:? ?)([^\W\d][\w/]*)", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """The columns that come from one sheet. A table has several parts once others are joined to it."""

    sheet: Sheet
    columns: range
    header_row: int
    title: str  # the text above the header
    rows: Mapping[int, int] | None = None  # in a joined part: its own number for each row that it has
    own_columns: Sequence[int] = ()  # and its own index for each column


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    headers: list[Header]
    header_row: int  # 0 for none
    last_heading_row: int  # rows of tags and units belong to the heading
    title: str
    joined: tuple[Part, ...] = ()

    def body(self) -> Iterator[tuple[int, Row]]:
        return dropwhile(lambda entry: entry[0] <= self.last_heading_row, self.sheet.rows())

    def sample(self, column: int) -> list[str]:
        """The column's first texts, those that are empty too."""
        return [cells[column] if column < len(cells) else "" for cells in self._first_rows]

    def filled(self, column: int) -> list[str]:
        """The column's first texts, less those that stand for an empty cell."""
        return [text for text in self.sample(column) if text.casefold() not in _AS_EMPTY]

    def has_numbers(self, column: int) -> bool:
        """Whether most of the column's first texts are numbers."""
        texts = self.filled(column)
        return 2 * sum(read_numeral(text) is not None for text in texts) > len(texts)

    def has_figures(self, column: int) -> bool:
        """Whether a column may hold amounts: numbers or nothing, and no total, position, date or key."""
        header = self.headers[column]
        describes = is_summary(header.text) or any(axis.names(header) for axis in POSITION.values())
        describes |= (not header.words and bool(header.unit)) or names_a_key(header)  # `Year`, `Day`
        return bool(header.text) and not describes and (self.has_numbers(column) or not self.filled(column))

    def name(self, column: int) -> str:
        text = self.headers[column].text
        return quoted(text) if text else f"#{column + 1}"

    def handle(self, column: int) -> str:
        """What an option can call the column."""
        text = self.headers[column].text
        return text if text and sum(header.text == text for header in self.headers) == 1 else f"#{column + 1}"

    def part_of(self, column: int) -> Part:
        for part in self.joined:
            if column in part.columns:
                return part
        width = self.joined[0].columns.start if self.joined else len(self.headers)
        return Part(self.sheet, range(width), self.header_row, self.title)

    def at(self, number: int | None, column: int) -> Location:
        """The place of a cell, or with no row `number` of the column's heading."""
        part = self.part_of(column)
        if number is None:
            row = part.sheet.at(part.header_row)
        elif part.rows is not None and number in part.rows:
            row = part.sheet.at(part.rows[number])
        else:
            row = self.sheet.at(number)
        return Location(f"{row}, column {self.name(column)}", row.source, row.row, self.handle(column))

    def example(self, column: int) -> tuple[str, str]:
        """The name of the first row that has more than nothing or 0 in a column, and what it has."""
        numbers = (number for number, _ in self.sheet.head if number > self.last_heading_row)
        cells = [(self.sheet.row_name(n), text) for n, text in zip(numbers, self.sample(column), strict=True)]
        return next((cell for cell in cells if cell[1] not in ("0", *_AS_EMPTY)), ("each row", "nothing"))

    def merged_into(self, numbers: Sequence[int], column: int) -> dict[int, Merge]:
        """By index in `numbers`, the rows whose cell in `column` is one with that of an earlier row."""
        part = self.part_of(column)
        own = part.own_columns[column - part.columns.start] if part.own_columns else column
        merges = [each for each in part.sheet.merges if each.left <= own <= each.right]
        covering = {row: each for each in merges for row in range(each.top, each.bottom + 1)}
        seen, found = set(), {}
        for index, number in enumerate(numbers if merges else ()):
            if merge := covering.get(number if part.rows is None else part.rows.get(number, 0)):
                if merge in seen:
                    found[index] = merge
                seen.add(merge)
        return found

    def title_unit(self, *measures: Measure, column: int = 0) -> str:
        """The one unit of these kinds that the lines above the header name, as in `Times in minutes`."""
        title = unicodedata.normalize("NFKC", self.part_of(column).title)
        named = map(tidy_unit, _UNIT_IN_TITLE.findall(title))
        units = {unit for unit in named if is_unit(unit) and any(each.factor(unit) for each in measures)}
        return units.pop() if len(units) == 1 else ""

    @cached_property
    def _first_rows(self) -> list[list[str]]:
        return [cells for number, cells in self.sheet.head if number > self.last_heading_row]
