"""A dispatch sheet as CSV or as an Excel workbook."""

import io
import math
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.sheet import folded
from scheloc_cp.problem.day.state import DayLog
from scheloc_cp.problem.day.truckload import Truckload
from scheloc_cp.problem.day.whereabouts import Whereabouts
from scheloc_cp.problem.instance import Instance, Site
from scheloc_cp.views.dispatch import DispatchSheet
from scheloc_cp.views.dispatch_log import BEGINS, DONE_SHEET, TRUCKS_SHEET, log_headings
from scheloc_cp.views.shortfall import Shortfall
from scheloc_cp.views.spreadsheet import Cell, Columns, add_table, as_csv, new_workbook, write_text

QUEUES = "Queues"
EXCEL_ROWS = 1_048_576
HOUR_DECIMALS = 10  # what is left of a difference such as 0.1 + 0.2 - 0.3 is no time
_OWN_HEADING = re.compile(
    r"(depot|point)(name)?|(start|end|leave|arrive)(time)?|amount|position|bay|truck|state|changed|waybill|done"
)


def sheet_csv(sheet: DispatchSheet) -> bytes:
    log: Columns = {
        heading: [""] * len(sheet.trucks) for heading in (log_headings(sheet.done) if sheet.done else ())
    }
    return as_csv(sheet_columns(sheet) | _ticks(sheet) | log)


def sheet_xlsx(sheet: DispatchSheet) -> bytes:
    """The queues with a printed page per depot, the instructions, the situation, and what is done."""
    if (count := len(sheet.trucks)) >= EXCEL_ROWS:
        raise InputError(f"{count:,} loads are more than Excel has rows", remedy="write a .csv")
    content, columns = io.BytesIO(), sheet_columns(sheet)
    with new_workbook(content) as book:
        queues, done = _add_loads(book, QUEUES, columns | _ticks(sheet)), len(columns)
        pairs = enumerate(pairwise(sheet.trucks), 2)
        queues.set_h_pagebreaks([row for row, (above, below) in pairs if above.depot != below.depot])
        if count:
            queues.data_validation(1, done, count, done, {"validate": "list", "source": ["yes", "no"]})
        _add_loads(book, "Points", _led_by("point", sheet_columns(sheet, sheet.by_point)))
        if sheet.instance.fleet:
            _add_loads(book, "Drivers", _led_by("truck", sheet_columns(sheet, sheet.by_truck)))
        situation = book.add_worksheet("Situation")
        situation.set_column(0, 0, 100)
        units = (
            f"Amounts are in {sheet.instance.unit}; start, end, leave and arrive are hours from the start."
        )
        for row, line in enumerate([*sheet.heading(), units]):
            write_text(situation, row, 0, line)
        if sheet.short:
            add_table(book, "Short", _by_field(sheet.short, Shortfall._fields))
        if sheet.done:
            _add_log(book, sheet.instance, sheet.done)
    return content.getvalue()


def sheet_columns(sheet: DispatchSheet, loads: Sequence[Truckload] | None = None) -> Columns:
    """The sheet's rows, or these of them. The first columns are read by other programs, and stay."""
    instance, rows = sheet.instance, sheet.trucks if loads is None else loads

    def times(field: str, shown: Callable[[float], Cell]) -> list[Cell]:
        """Empty for the arrival of a truck whose road home is cut while it loads."""
        return [shown(hour) if (hour := getattr(load, field)) < math.inf else None for load in rows]

    def hours(*fields: str) -> Columns:
        return {field: times(field, lambda hour: round(hour, HOUR_DECIMALS) + 0.0) for field in fields}

    def clock(field: str, begins: bool = False) -> Columns:
        if sheet.calendar is None:
            return {}
        return {f"{field}_time": times(field, lambda hour: sheet.clock(hour, begins=begins))}

    columns = _by_field(rows, ("depot", "point", "amount")) | hours("start", "end", "leave")
    columns["position"] = [sheet.positions[load.number] for load in rows]
    for site, names in ("depot", _names(instance.depots)), ("point", _names(instance.points)):
        if any(named := [names[getattr(load, site)] for load in rows]):
            columns[f"{site}_name"] = named
    columns |= clock("leave", begins=True) | clock("start", begins=True) | clock("end")
    columns |= _by_field(rows, ["bay"]) | hours("arrive") | clock("arrive") | _cargo(instance, rows)
    if sheet.done:  # in the day's first sheet, a waybill's serial is its position
        columns |= _by_field(rows, ("state", "changed")) | {"waybill": [load.serial for load in rows]}
    return columns


def heading_key(heading: str) -> str:
    """A heading without its case, spaces, marks and unit, by which a saved sheet's columns are found."""
    return re.sub(r"\([^()]*\)$|[\W_]", "", folded(heading))


def good_heading(good: str) -> str:
    """The heading of a good's pieces: its id, unless that could be taken for another column."""
    return f"pieces of {good}" if _OWN_HEADING.fullmatch(heading_key(good)) else good


def _cargo(instance: Instance, loads: Sequence[Truckload]) -> Columns:
    """The truck and the pieces of each load, where the instance has a fleet or goods."""
    columns = _by_field(loads, ["truck"] if instance.fleet else [])
    return columns | {
        good_heading(good): [round((load.goods or {}).get(good, 0)) for load in loads]
        for good in instance.good_ids
    }


def _by_field(rows: Sequence[object], fields: Sequence[str]) -> Columns:
    return {field: [getattr(row, field) for row in rows] for field in fields}


def _led_by(field: str, columns: Columns) -> Columns:
    return {field: columns[field], **columns}


def _names(sites: Sequence[Site]) -> dict[str, Cell]:
    return {site.id: site.name or "" for site in sites}


def _ticks(sheet: DispatchSheet) -> Columns:
    """The column that the yard fills in."""
    words = {True: "yes", False: "no", None: ""}
    return {"done": [words[sheet.ticks.get(load.number)] for load in sheet.trucks]}


def _add_loads(book: Any, name: str, columns: Columns) -> Any:
    from xlsxwriter.utility import xl_col_to_name

    page = add_table(book, name, columns)
    if changed := columns.get("changed"):  # by a rule, so that the mark follows a row that is sorted
        is_changed = f'=${xl_col_to_name(list(columns).index("changed"))}2<>""'
        rule = {"type": "formula", "criteria": is_changed, "format": book.add_format({"bg_color": "#FFF2CC"})}
        page.conditional_format(1, 0, len(changed), len(columns) - 1, rule)
    return page


def _add_log(book: Any, instance: Instance, log: DayLog) -> None:
    columns = _by_field(log.rows, ("depot", "point", "amount", "end", "arrive")) | _cargo(instance, log.rows)
    columns |= _by_field(log.rows, ["state"]) | {"waybill": [load.serial or None for load in log.rows]}
    page = add_table(book, DONE_SHEET, columns, top=2)
    page.set_column(0, 0, len(BEGINS) + 3)
    page.write_row(0, 0, [BEGINS, log.at])
    if log.trucks:
        whereabouts = _by_field(list(log.trucks.values()), Whereabouts._fields)
        add_table(book, TRUCKS_SHEET, {"truck": list(log.trucks), **whereabouts})
