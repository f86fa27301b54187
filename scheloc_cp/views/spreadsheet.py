"""Columns as a CSV file or as a page of an Excel workbook, in which users' text stays text."""

import csv
import io
from datetime import datetime
from typing import Any

from scheloc_cp.views.text import spreadsheet_text

Cell = str | int | float | datetime
Columns = dict[str, list[Cell]]

WIDEST_COLUMN = 40


def as_csv(columns: Columns) -> bytes:
    """The byte-order mark makes Excel read it as UTF-8."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(columns)
    writer.writerows(map(_csv_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def as_xlsx(name: str, columns: Columns) -> bytes:
    with new_workbook(content := io.BytesIO()) as book:
        add_table(book, name, columns)
    return content.getvalue()


def new_workbook(content: io.BytesIO) -> Any:
    import xlsxwriter

    return xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True})


def _csv_cell(value: Cell) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:%Y-%m-%d %H:%M:%S}" if isinstance(value, datetime) else f"{value:.10g}"


def add_table(book: Any, name: str, columns: Columns) -> Any:
    from rich.cells import cell_len

    page = book.add_worksheet(name)
    formats = {
        float: book.add_format({"num_format": "#,##0.00#"}),
        datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
    }
    page.write_row(0, 0, columns, book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"}))
    for column, (header, cells) in enumerate(columns.items()):
        width = len(header)
        for row, cell in enumerate(cells, 1):
            if not isinstance(cell, str):
                page.write(row, column, cell, formats.get(type(cell)))
            elif cell:
                write_text(page, row, column, cell)
            width = max(width, cell_len(f"{cell:,.3f}" if isinstance(cell, float) else str(cell)))
        page.set_column(column, column, min(width, WIDEST_COLUMN) + 3)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(cells), len(columns) - 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.hide_gridlines(0)
    return page


def write_text(page: Any, row: int, column: int, text: str) -> None:
    """A text cell, never a formula or a link."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as XML
        page.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        page.write_string(row, column, text)
