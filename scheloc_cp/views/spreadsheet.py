"""Columns as a CSV file, an Excel sheet or a notebook's table, in which users' text stays text."""

import csv
import html
import io
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from scheloc_cp.views.text import spreadsheet_text

Cell = str | int | float | datetime | None
Columns = dict[str, list[Cell]]

WIDEST_COLUMN = 40
MOST_HTML_ROWS = 200


def as_csv(columns: Columns) -> bytes:
    """The file's bytes, with the byte-order mark that makes Excel read it as UTF-8."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow(map(spreadsheet_text, columns))
    writer.writerows(map(_csv_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def as_xlsx(name: str, columns: Columns) -> bytes:
    with new_workbook(content := io.BytesIO()) as book:
        add_table(book, name, columns)
    return content.getvalue()


def as_html(sentences: Iterable[str], columns: Columns) -> str:
    """A paragraph and the first rows of a table, for a notebook."""
    rows = list(zip(*columns.values(), strict=True))
    lines = ["".join(f"<th>{html.escape(heading)}</th>" for heading in columns)]
    for row in rows[:MOST_HTML_ROWS]:
        texts = (f"{cell:.6g}" if isinstance(cell, float) else "" if cell is None else cell for cell in row)
        lines.append("".join(f"<td>{html.escape(str(text))}</td>" for text in texts))
    more = f"<p>… of {len(rows):,} rows</p>" * (len(rows) > MOST_HTML_ROWS)
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    # The classes keep a notebook from reading dollar signs in an id as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(" ".join(sentences))}</p>'
        f"<table>{table}</table>{more}</div>"
    )


def new_workbook(content: io.BytesIO) -> Any:
    import xlsxwriter

    return xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True})


def _csv_cell(value: Cell) -> str:
    if value is None or isinstance(value, str):
        return spreadsheet_text(value or "")
    return f"{value:%Y-%m-%d %H:%M:%S}" if isinstance(value, datetime) else f"{value:.10g}"


def add_table(book: Any, name: str, columns: Columns, top: int = 0) -> Any:
    """A new sheet of the workbook with these columns below `top` empty rows, ready to filter and to print."""
    from rich.cells import cell_len

    page = book.add_worksheet(name)
    formats = {
        float: book.add_format({"num_format": "#,##0.00#"}),
        datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
    }
    bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
    for column, (header, cells) in enumerate(columns.items()):
        width = cell_len(header)
        write_text(page, top, column, header, bold)
        for row, cell in enumerate(cells, top + 1):
            if not isinstance(cell, str):
                page.write(row, column, cell, formats.get(type(cell)))
            elif cell:
                write_text(page, row, column, cell)
            width = max(width, cell_len(f"{cell:,.3f}" if isinstance(cell, float) else str(cell)))
        page.set_column(column, column, min(width, WIDEST_COLUMN) + 3)
    page.freeze_panes(top + 1, 0)
    page.autofilter(top, 0, top + len(cells), len(columns) - 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(top)
    page.hide_gridlines(0)
    return page


def write_text(page: Any, row: int, column: int, text: str, *style: Any) -> None:
    """A text cell, never a formula or a link."""
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as XML
        page.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        page.write_string(row, column, text, *style)
