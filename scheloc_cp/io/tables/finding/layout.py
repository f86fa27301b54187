"""Where a sheet's table starts."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import Measure, is_unit, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import FIELDS

_HXL_TAG = re.compile(r"#[A-Za-z]\w*( ?\+\w+)*")
_UNIT_ROW_FILLERS = {"", "-", "–", "—", "/", "unit", "units", "text", "单位"}
_UNIT_IN_TITLE = re.compile(r"(?:\bin |[(\[]|\bunits? ?[:,]? |单位 ?:? ?)([^\W\d][\w/]*)", re.IGNORECASE)
MOST_COLUMNS_SCORED = 300


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    headers: list[Header]
    header_row: int
    last_heading_row: int  # rows of tags and units belong to the heading
    title: str  # the text above the header

    def name(self, column: int) -> str:
        text = self.headers[column].text
        return quoted(text) if text else f"#{column + 1}"

    def title_unit(self, *measures: Measure) -> str:
        """The one unit of these kinds that the lines above the header name, as in `Times in minutes`."""
        named = map(tidy_unit, _UNIT_IN_TITLE.findall(unicodedata.normalize("NFKC", self.title)))
        units = {unit for unit in named if is_unit(unit) and any(each.factor(unit) for each in measures)}
        return units.pop() if len(units) == 1 else ""


def fields_named(cells: Sequence[str], options: TableOptions) -> set[str]:
    """The fields that these cells would name, were they the header."""
    cells = [cell for cell in cells[:MOST_COLUMNS_SCORED] if cell]
    texts = set(map(folded, cells))
    headers = [Header.of(cell) for cell in cells if not cell[0].isdigit() and not _HXL_TAG.fullmatch(cell)]
    return {name for name, wanted in options.columns.items() if folded(wanted) in texts} | {
        name
        for name, field in FIELDS[options.table].items()
        if any(field.rank(header) is not None for header in headers)
    }


def find_header(sheet: Sheet, options: TableOptions) -> int:
    """The index in `sheet.head` of the row that names the most fields; the first and fullest on a tie."""
    if not sheet.head:
        raise InputError(f"{sheet.place}: is empty")
    if sheet.record:
        return 0

    def merit(index: int) -> tuple[int, int]:
        cells = sheet.head[index][1]
        if index and _is_unit_row(cells):
            return 0, 0
        named = len(fields_named(cells, options))
        has_numbers = any(map(read_numeral, cells))
        return (0 if named == 1 and has_numbers and index else named), 0 if has_numbers else sum(
            map(bool, cells)
        )

    return max(range(len(sheet.head)), key=merit)


def lay_out(sheet: Sheet, index: int, log: Log) -> Layout:
    """The layout with row `index` of the head as header, and any rows of HXL tags or units next to it."""
    header_row, cells = sheet.head[index]
    headers, last = [Header.of(cell) for cell in cells], header_row
    for number, below in [] if sheet.record else sheet.head[index + 1 : index + 3]:
        below = (below + [""] * len(headers))[: len(headers)]
        pairs = list(zip(headers, below, strict=True))
        if any(below) and all(_HXL_TAG.fullmatch(cell) for cell in below if cell):
            headers = [replace(header, tag=cell.replace(" ", "").casefold()) for header, cell in pairs]
            log.note(f"{sheet.at(number)}: HXL tags")
        elif _is_unit_row(below) or all(cell.strip("-") == "" for cell in below):
            headers = [_with_unit(header, cell) for header, cell in pairs]
            log.note(f"{sheet.at(number)}: units")
        else:
            break
        last = number
    if index:
        log.note(f"{sheet.at(header_row)}: the header; what stands above it is not data")
    title = "\n".join(" ".join(filter(None, above)) for _, above in sheet.head[:index])
    return Layout(sheet, headers, header_row, last, title)


def _is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.casefold() not in _UNIT_ROW_FILLERS]
    # A full row of single letters may be ids, and `point, depot, hours` is a header.
    if not filled or (len(filled) == len(cells) and all(len(cell) == 1 for cell in cells)):
        return False
    return all(is_unit(cell) or re.fullmatch(r"[(\[]\D*[)\]]", cell) for cell in filled)


def _with_unit(header: Header, cell: str) -> Header:
    unit = tidy_unit(cell)
    if cell.strip("-").casefold() in _UNIT_ROW_FILLERS or unit == header.unit:
        return header
    return replace(header, unit=f"{header.unit} {unit}".strip())  # two units that differ are refused later
