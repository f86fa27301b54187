"""A dispatch sheet as CSV or as an Excel workbook."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.problem.instance import Site
from scheloc_cp.views.dispatch import Sheet
from scheloc_cp.views.shortfall import Shortfall
from scheloc_cp.views.text import spreadsheet_text

Cell = str | int | float | datetime
Columns = dict[str, list[Cell]]

QUEUES = "Queues"
EXCEL_ROWS = 1_048_576
WIDEST_COLUMN = 40
HOUR_DECIMALS = 10  # what is left of a difference such as 0.1 + 0.2 - 0.3 is no time


def sheet_csv(sheet: Sheet) -> bytes:
    """A row per truck. The byte-order mark makes Excel read it as UTF-8."""
    columns, text = sheet_columns(sheet) | _to_fill_in(sheet), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(map(_csv_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def sheet_xlsx(sheet: Sheet) -> bytes:
    """The queues with a printed page per depot, the points' instructions, the situation and the shortfall."""
    import xlsxwriter

    if (count := len(sheet.trucks)) >= EXCEL_ROWS:
        raise InputError(f"{count:,} loads are more than Excel has rows; write a .csv")
    content, columns = io.BytesIO(), sheet_columns(sheet)
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        queues, done = _add_table(book, QUEUES, columns | _to_fill_in(sheet)), len(columns)
        pairs = enumerate(pairwise(sheet.trucks), 2)
        queues.set_h_pagebreaks([row for row, (above, below) in pairs if above.depot != below.depot])
        queues.print_area(0, 0, count, done)
        if count:
            queues.data_validation(1, done, count, done, {"validate": "list", "source": ["yes", "no"]})
        _add_table(book, "Points", sheet_columns(sheet, by_point=True))
        situation = book.add_worksheet("Situation")
        situation.set_column(0, 0, 100)
        units = (
            f"Amounts are in {sheet.instance.unit}; start, end, leave and arrive are hours from the start."
        )
        for row, line in enumerate([*sheet.heading(), units]):
            _write_text(situation, row, 0, line)
        if sheet.short:
            _add_table(book, "Short", _by_field(sheet.short, Shortfall._fields))
    return content.getvalue()


def sheet_columns(sheet: Sheet, by_point: bool = False) -> Columns:
    """The rows by depot, or else by point. The first columns are read by other programs, and stay."""
    instance, sites = sheet.instance, ("point", "depot") if by_point else ("depot", "point")
    trucks = sheet.by_point if by_point else sheet.trucks
    position = dict(zip(map(id, sheet.trucks), sheet.positions, strict=True))
    names = {"depot": _names(instance.depots), "point": _names(instance.points)}

    def times(field: str, shown: Callable[[float], Cell]) -> list[Cell]:
        """Empty for the arrival of a truck whose road home is cut while it loads."""
        return [shown(hour) if (hour := getattr(truck, field)) < math.inf else "" for truck in trucks]

    def hours(*fields: str) -> Columns:
        return {field: times(field, lambda hour: round(hour, HOUR_DECIMALS) + 0.0) for field in fields}

    def clock(*fields: str) -> Columns:
        return {f"{field}_time": times(field, sheet.clock) for field in fields if sheet.zero_hour}

    columns = _by_field(trucks, (*sites, "amount")) | hours("start", "end", "leave")
    columns["position"] = [position[id(truck)] for truck in trucks]
    for site in sites:
        if any(named := [names[site][getattr(truck, site)] for truck in trucks]):
            columns[f"{site}_name"] = named
    columns |= clock("leave", "start", "end") | _by_field(trucks, ["bay"]) | hours("arrive") | clock("arrive")
    return columns | _by_field(trucks, ("state", "changed") if sheet.done else ())


def _by_field(rows: Sequence[object], fields: Sequence[str]) -> Columns:
    return {field: [getattr(row, field) for row in rows] for field in fields}


def _names(sites: Sequence[Site]) -> dict[str, Cell]:
    return {site.id: site.name or "" for site in sites}


def _to_fill_in(sheet: Sheet) -> Columns:
    """Empty columns: `done` for the yard, and those whose headings carry what was loaded earlier."""
    return {
        heading: [""] * len(sheet.trucks)
        for heading in ("done", *(sheet.done.headings() if sheet.done else ()))
    }


def _csv_cell(value: Cell) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return f"{value:%Y-%m-%d %H:%M:%S}" if isinstance(value, datetime) else f"{value:.10g}"


def _add_table(book: Any, name: str, columns: Columns) -> Any:
    from rich.cells import cell_len
    from xlsxwriter.utility import xl_col_to_name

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
                _write_text(page, row, column, cell)
            width = max(width, cell_len(f"{cell:,.3f}" if isinstance(cell, float) else str(cell)))
        page.set_column(column, column, min(width, WIDEST_COLUMN) + 3)
    if changed := columns.get("changed"):  # by a rule, so that the mark follows a row that is sorted
        is_changed = f'=${xl_col_to_name(list(columns).index("changed"))}2<>""'
        rule = {"type": "formula", "criteria": is_changed, "format": book.add_format({"bg_color": "#FFF2CC"})}
        page.conditional_format(1, 0, len(changed), len(columns) - 1, rule)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(columns["point"]), len(columns) - 1)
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
