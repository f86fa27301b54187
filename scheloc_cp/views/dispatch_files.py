"""A dispatch sheet as CSV or as an Excel workbook."""

import io
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.problem.instance import Site
from scheloc_cp.views.dispatch import Sheet
from scheloc_cp.views.shortfall import Shortfall
from scheloc_cp.views.spreadsheet import Cell, Columns, add_table, as_csv, new_workbook, write_text

QUEUES = "Queues"
EXCEL_ROWS = 1_048_576
HOUR_DECIMALS = 10  # what is left of a difference such as 0.1 + 0.2 - 0.3 is no time


def sheet_csv(sheet: Sheet) -> bytes:
    return as_csv(sheet_columns(sheet) | _to_fill_in(sheet))


def sheet_xlsx(sheet: Sheet) -> bytes:
    """The queues with a printed page per depot, the points' instructions, the situation and the shortfall."""
    if (count := len(sheet.trucks)) >= EXCEL_ROWS:
        raise InputError(f"{count:,} loads are more than Excel has rows; write a .csv")
    content, columns = io.BytesIO(), sheet_columns(sheet)
    with new_workbook(content) as book:
        queues, done = _add_trucks(book, QUEUES, columns | _to_fill_in(sheet)), len(columns)
        pairs = enumerate(pairwise(sheet.trucks), 2)
        queues.set_h_pagebreaks([row for row, (above, below) in pairs if above.depot != below.depot])
        queues.print_area(0, 0, count, done)
        if count:
            queues.data_validation(1, done, count, done, {"validate": "list", "source": ["yes", "no"]})
        _add_trucks(book, "Points", sheet_columns(sheet, by_point=True))
        situation = book.add_worksheet("Situation")
        situation.set_column(0, 0, 100)
        units = (
            f"Amounts are in {sheet.instance.unit}; start, end, leave and arrive are hours from the start."
        )
        for row, line in enumerate([*sheet.heading(), units]):
            write_text(situation, row, 0, line)
        if sheet.short:
            add_table(book, "Short", _by_field(sheet.short, Shortfall._fields))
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


def _add_trucks(book: Any, name: str, columns: Columns) -> Any:
    from xlsxwriter.utility import xl_col_to_name

    page = add_table(book, name, columns)
    if changed := columns.get("changed"):  # by a rule, so that the mark follows a row that is sorted
        is_changed = f'=${xl_col_to_name(list(columns).index("changed"))}2<>""'
        rule = {"type": "formula", "criteria": is_changed, "format": book.add_format({"bg_color": "#FFF2CC"})}
        page.conditional_format(1, 0, len(changed), len(columns) - 1, rule)
    return page
