"""Which row of a sheet is the header, if any is, and which rows beside it are no data either."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log, Refusal, choices, give
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet, folded
from scheloc_cp.io.tables.words.headers import HXL_TAG, Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import is_unit, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import FIELDS

MOST_COLUMNS_SCORED = 300
_UNIT_ROW_FILLERS = {"", "-", "–", "—", "/", "unit", "units", "text", "单位"}
_MOST_HEADING_ROWS = 3  # under the header


def find_layout(sheet: Sheet, options: TableOptions, log: Log) -> Layout:
    sheet, index = locate_header(sheet, options)
    if index is not None and options.header is None and _is_data(sheet, index, options):
        number = sheet.head[index][0]
        remedy = give(options.setting("headers", value=number), "if it is the header, ")
        cause = "looks like data, so the table is read with no header"
        log.warn(cause, place=sheet.at(number), remedy=remedy)
        index = None
    if index is None:
        return Layout(sheet, [Header("")] * max(len(cells) for _, cells in sheet.head), 0, 0, "")
    if options.header is None:
        _check_above(sheet, index, options, log)
    return lay_out(sheet, index, log)


def locate_header(sheet: Sheet, options: TableOptions) -> tuple[Sheet, int | None]:
    """The sheet, cut so that its head has the header, and the header's index there; None for no header."""
    if not sheet.head:
        raise InputError("is empty", place=sheet.place)
    if options.header is None:
        return sheet, 0 if sheet.record else _likeliest(sheet, options)
    if sheet.record:
        raise InputError(f"does not apply, since {sheet.place} has no rows", place=options.setting("headers"))
    if options.header == 0:
        return sheet, None
    if options.header >= sheet.head[len(sheet.head) // 2][0] and len(sheet.head) > 20:
        sheet = replace(sheet, first_row=options.header)
    numbers = [number for number, _ in sheet.head]
    if options.header not in numbers:
        cause = "is empty, so it cannot be the header"
        raise Refusal(cause, options.setting("headers", value="ROW"), place=sheet.at(options.header))
    return sheet, numbers.index(options.header)


def fields_named(cells: Sequence[str], options: TableOptions) -> set[str]:
    """The fields that these cells would name, were they the header."""
    cells = [cell for cell in cells[:MOST_COLUMNS_SCORED] if cell]
    texts = set(map(folded, cells))
    named = {name for name, wanted in options.columns.items() if folded(wanted) in texts}
    return named.union(*(_named_by(cell, options.table) for cell in cells if not cell[0].isdigit()))


def is_header(cells: Sequence[str], options: TableOptions) -> bool:
    """Whether a row is plainly a header, wherever it stands."""
    return (
        not any(map(read_numeral, cells))
        and len(fields_named(cells, options)) > 1
        and names_figures(cells, options)
    )


def names_figures(cells: Sequence[str], options: TableOptions) -> bool:
    """Whether one of the cells would head a column of numbers. `Camp` and `closed` may be data."""
    return any(FIELDS[options.table][name].numeric for name in fields_named(cells, options))


def second_table(sheet: Sheet, first: int, second: int, options: TableOptions) -> Refusal:
    """The error for two tables on one sheet, given the rows of their headers."""
    ways = [
        (options.setting("headers", value=row), f"only the table under row {row}") for row in (first, second)
    ]
    remedy = choices(ways, "make them one table, or choose one")
    return Refusal(f"starts a second table, under that of row {first}", place=sheet.at(second), remedy=remedy)


def lay_out(sheet: Sheet, index: int, log: Log) -> Layout:
    """The layout with row `index` of the head as header, and any rows of HXL tags or units under it."""
    header_row, cells = sheet.head[index]
    headers, last = [Header.of(cell) for cell in cells], header_row
    under = [] if sheet.record else sheet.head[index + 1 : index + 1 + _MOST_HEADING_ROWS]
    for at, (number, row) in enumerate(under):
        # A heading that is merged downwards stands in this row too.
        below = [
            cell if cell != own else "" for cell, own in zip(row + [""] * len(cells), cells, strict=False)
        ]
        pairs = list(zip(headers, below, strict=True))
        if _is_tag_row(below):
            headers = [header.tagged(cell) for header, cell in pairs]
            log.note(f"{sheet.at(number)}: HXL tags")
        elif _is_unit_row(below) or all(cell.strip("-") == "" for cell in below):
            headers = [_with_unit(header, cell) for header, cell in pairs]
            log.note(f"{sheet.at(number)}: units")
        elif any(_is_tag_row(later) for _, later in under[at:]) and not any(map(read_numeral, below)):
            log.note(f"{sheet.at(number)}: a second header, above the HXL tags")
        else:
            break
        last = number
    if index:
        log.note(f"{sheet.at(header_row)}: the header; what stands above it is not data")
    title = "\n".join(" ".join(filter(None, above)) for _, above in sheet.head[:index])
    return Layout(sheet, headers, header_row, last, title)


@lru_cache(maxsize=10_000)
def _named_by(cell: str, table: str) -> frozenset[str]:
    header = Header.of(cell)
    fields = () if header.tag else FIELDS[table].items()
    return frozenset(name for name, field in fields if field.names(header))


def _likeliest(sheet: Sheet, options: TableOptions) -> int:
    """The row that names the most fields; the first and fullest on a tie."""

    def merit(index: int) -> tuple[int, int]:
        cells = sheet.head[index][1]
        if index and _is_unit_row(cells):
            return 0, 0
        named, has_numbers = len(fields_named(cells, options)), any(map(read_numeral, cells))
        filled = 0 if has_numbers else sum(map(bool, cells))
        return (0 if named == 1 and has_numbers and index else named), filled

    return max(range(len(sheet.head)), key=merit)


def _is_data(sheet: Sheet, index: int, options: TableOptions) -> bool:
    """Whether the first row names no field, and has a number wherever the next row has one."""
    if index or sheet.record:
        return False
    first, *rest = (cells for _, cells in sheet.head)
    numbers = [cell for cell in first if read_numeral(cell)]
    if all(re.fullmatch(r"(19|20)\d\d", cell) for cell in numbers):
        return False
    # A cell such as `Camp` is a heading, unless it comes again in its column.
    alone = [cell for at, cell in enumerate(first) if not any(row[at : at + 1] == [cell] for row in rest)]
    pairs = zip(first, rest[0] if rest else (), strict=False)
    return not fields_named(alone, options) and all(
        not cell or read_numeral(cell) for cell, below in pairs if read_numeral(below)
    )


def _check_above(sheet: Sheet, index: int, options: TableOptions, log: Log) -> None:
    """What stands above the header is dropped, so it must be a title and not a table."""
    header_row, headings = sheet.head[index]
    fewest, earlier = max(2, sum(map(bool, headings)) // 2 + 1), None
    for number, cells in sheet.head[:index]:
        if is_header(cells, options):
            earlier = earlier or number
        elif any(map(read_numeral, cells)) and earlier and sum(map(bool, cells)) > 1:
            raise second_table(sheet, earlier, header_row, options)
        elif any(map(read_numeral, cells)) and sum(map(bool, cells)) >= fewest:
            cause = f"stands above the header in row {header_row}, so it is not read"
            log.warn(cause, place=sheet.at(number))


def _is_tag_row(cells: Sequence[str]) -> bool:
    return any(cells) and all(HXL_TAG.fullmatch(cell) for cell in cells if cell)


def _is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.casefold() not in _UNIT_ROW_FILLERS]
    # A full row of single letters may be ids, and `point, depot, hours` is a header.
    if not filled or (len(filled) == len(cells) and all(len(cell) == 1 for cell in cells)):
        return False
    return all(is_unit(cell) or re.fullmatch(r"[(\[]\D*[)\]]|[$€£¥元]|USD|EUR", cell) for cell in filled)


def _with_unit(header: Header, cell: str) -> Header:
    unit = tidy_unit(cell)
    if cell.strip("-").casefold() in _UNIT_ROW_FILLERS or unit == header.unit:
        return header
    return replace(header, unit=f"{header.unit} {unit}".strip())  # two units that differ are refused later
