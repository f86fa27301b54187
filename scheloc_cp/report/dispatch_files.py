"""A dispatch sheet as CSV or as an Excel workbook."""

import csv
import io
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import pairwise
from operator import attrgetter
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.report.dispatch import Sheet, Trip
from scheloc_cp.report.text import spreadsheet_text

Cell = str | int | float | datetime
Columns = dict[str, Callable[[Trip], Cell]]

EXCEL_ROWS = 1_048_576
WIDEST_COLUMN = 40


def sheet_csv(sheet: Sheet) -> bytes:
    """A row per load. The byte-order mark makes Excel read it as UTF-8."""
    columns, text = _columns(sheet, "depot", "point"), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_csv_cell(value(trip)) for value in columns.values()] for trip in sheet.by_depot)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def sheet_xlsx(sheet: Sheet) -> bytes:
    """The queues with a printed page per depot, the points' instructions, and the situation."""
    import xlsxwriter

    if len(sheet.by_depot) >= EXCEL_ROWS:
        raise InputError(f"{len(sheet.by_depot):,} loads are more than Excel has rows; write a .csv")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        queues = _add_table(book, "Queues", _columns(sheet, "depot", "point"), sheet.by_depot)
        pairs = enumerate(pairwise(sheet.by_depot), 2)
        queues.set_h_pagebreaks([row for row, (above, below) in pairs if above.depot is not below.depot])
        _add_table(book, "Points", _columns(sheet, "point", "depot"), sheet.by_point)
        situation = book.add_worksheet("Situation")
        situation.set_column(0, 0, 100)
        units = f"Amounts are in {sheet.instance.unit}; start, end and leave are hours from the start."
        for row, line in enumerate([*sheet.heading(), units]):
            _write_text(situation, row, 0, line)
    return content.getvalue()


def _columns(sheet: Sheet, *sites: str) -> Columns:
    def name(site: str) -> Callable[[Trip], Cell]:
        return lambda trip: getattr(trip, site).name or ""

    def clock(field: str) -> Callable[[Trip], Cell]:
        return lambda trip: sheet.clock(getattr(trip, field))

    columns: Columns = {site: attrgetter(f"{site}.id") for site in sites}
    columns |= {field: attrgetter(field) for field in ("amount", "start", "end", "leave", "position")}
    columns |= {f"{site}_name": name(site) for site in sites if any(map(name(site), sheet.by_depot))}
    if sheet.zero_hour is not None:
        columns |= {f"{field}_time": clock(field) for field in ("leave", "start", "end")}
    return columns


def _csv_cell(value: Cell) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:%Y-%m-%d %H:%M:%S}" if isinstance(value, datetime) else f"{value:.10g}"


def _add_table(book: Any, name: str, columns: Columns, trips: Sequence[Trip]) -> Any:
    from rich.cells import cell_len

    page = book.add_worksheet(name)
    formats = {
        float: book.add_format({"num_format": "#,##0.00#"}),
        datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
    }
    page.write_row(0, 0, columns, book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"}))
    for column, (header, value) in enumerate(columns.items()):
        width = len(header)
        for row, cell in enumerate(map(value, trips), 1):
            if isinstance(cell, str):
                _write_text(page, row, column, cell)
            else:
                page.write(row, column, cell, formats.get(type(cell)))
            width = max(width, cell_len(f"{cell:,.3f}" if isinstance(cell, float) else str(cell)))
        page.set_column(column, column, min(width, WIDEST_COLUMN) + 3)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(trips), len(columns) - 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.hide_gridlines(0)
    return page


def _write_text(page: Any, row: int, column: int, text: str) -> None:
    """A text cell, never a formula or a link."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as XML
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text)
