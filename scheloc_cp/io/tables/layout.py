"""Where a sheet's table starts, and which column holds which field."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.io.tables.headers import Header
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.numerals import read_numeral
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet, folded
from scheloc_cp.io.tables.units import Measure, is_unit, tidy_unit
from scheloc_cp.io.tables.vocabulary import FIELDS

_HXL_TAG = re.compile(r"#[A-Za-z]\w*( ?\+\w+)*")
_UNIT_ROW_FILLERS = {"", "-", "–", "—", "/", "unit", "units", "text", "单位"}
_UNIT_IN_TITLE = re.compile(r"(?:\bin |[(\[]|\bunits? ?[:,]? |单位 ?:? ?)([^\W\d][\w/]*)", re.IGNORECASE)
_MOST_COLUMNS_SCORED = 300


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
    cells = [cell for cell in cells[:_MOST_COLUMNS_SCORED] if cell]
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


def choose_columns(layout: Layout, options: TableOptions, log: Log) -> dict[str, int | None]:
    """Each field's column: None where it is in doubt, which is recorded as a problem."""
    chosen: dict[str, int | None] = {
        name: named_column(layout, f"{options.table}.{name}", wanted, log)
        for name, wanted in options.columns.items()
        if wanted
    }
    free = [index for index in range(len(layout.headers)) if index not in chosen.values()]
    for name, field in FIELDS[options.table].items():
        if name in options.columns or name in options.values:
            continue
        ranks = {index: rank for index in free if (rank := field.rank(layout.headers[index])) is not None}
        best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) == 1:
            chosen[name] = best[0]
            free.remove(best[0])
        elif best:
            chosen[name] = None
            names = [layout.name(index) for index in best]
            example = names[0] if len(set(names)) == len(names) else f"'#{best[0] + 1}'"
            log.problem(
                f"{layout.sheet.at(layout.header_row)}: the columns {some_names(names)} could each be "
                f"{name}; choose with --column {options.table}.{name}={example}"
            )
    return chosen


def named_column(layout: Layout, option: str, wanted: str, log: Log) -> int | None:
    headers, place = layout.headers, layout.sheet.at(layout.header_row)
    bare = Header.of(wanted)
    found = (
        [index for index, header in enumerate(headers) if header.text == wanted]
        or [
            index
            for index, header in enumerate(headers)
            if folded(wanted) in (folded(header.text), header.tag)
        ]
        or [index for index in range(len(headers)) if wanted == f"#{index + 1}"]
        or [
            index
            for index, header in enumerate(headers)
            if (header.label, "") == (bare.label or None, bare.unit)
        ]
    )
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " or ".join(f"'#{index + 1}'" for index in found[:5])
        log.problem(
            f"{place}: {len(found)} columns are called {quoted(wanted)}; give --column {option}={numbers}"
        )
    else:
        texts = [header.text for header in headers if header.text]
        hint = did_you_mean(wanted, texts) or f"; the columns are {some_names(list(map(quoted, texts)), 20)}"
        log.problem(f"{place}: no column is called {quoted(wanted)} (--column {option}){hint}")
    return None


def lookalike(layout: Layout, unused: Sequence[int], table: str, name: str) -> int | None:
    """An unused column whose heading is close to one of the field's: misspelt, or with more words."""
    known = [
        word for tier in FIELDS[table][name].tiers for word in tier if len(word) > 3 or not word.isascii()
    ]
    known = [word.lstrip("_") for word in known]
    for column in unused[:_MOST_COLUMNS_SCORED]:
        label = layout.headers[column].label
        if any(word in label for word in known) or get_close_matches(label, known, 1, 0.8):
            return column
    return None
