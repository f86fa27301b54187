"""Finding a table of a dispatch sheet's file by its headings."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.views.dispatch_files import heading_key


def sheets_in(path: FilePath, sources: MapSources) -> list[Sheet]:
    """A workbook's sheets, the visible ones first; or the one table of another file."""
    if not is_workbook(sources.content(path)):
        return [sources.sheet(path, TableOptions("sheet"))]
    book = sources.workbook(path)
    return [book.sheet(name) for name in dict.fromkeys([*book.visible, *book.names])]


def find_table(
    sheets: Sequence[Sheet], headings: Sequence[str], required: Collection[str], log: Log
) -> Table:
    """The rows under the first header that has the `required` headings, or the first of those with `done`.

    Each of `headings` that is there is a field of the table. A unit after a heading is the column's unit.
    """
    found = [each for sheet in sheets for each in _headers(sheet, headings)]
    if not found:
        raise InputError(
            f"no column is headed {quoted(headings[0])}", place=sheets[0].place if sheets else ""
        )
    layout, columns = max(found, key=lambda each: (len(each[1].keys() & required), "done" in each[1]))
    for name in required:
        if name not in columns:
            place = layout.sheet.at(layout.header_row) if columns else layout.sheet.place
            raise InputError(f"no column is headed {quoted(name)}", place=place)
    table = Table(layout, columns, TableOptions("sheet"), log)
    table.load(may_be_empty=True)
    return table


def _headers(sheet: Sheet, headings: Sequence[str]) -> Iterator[tuple[Layout, dict[str, int]]]:
    """Each of the first rows as a header, with the columns that it would give."""
    for number, cells in sheet.head:
        keys = [heading_key(cell) for cell in cells]
        columns = {name: keys.index(heading_key(name)) for name in headings if heading_key(name) in keys}
        units = ("".join(re.findall(r"\(([^()]*)\)$", cell)) for cell in cells)
        headers = [
            replace(Header.of(cell), unit=folded(unit)) for cell, unit in zip(cells, units, strict=True)
        ]
        yield Layout(sheet, headers, number, number, ""), columns
