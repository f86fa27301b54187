"""Reading what was done before a sheet began: from a workbook's own sheets, or from a CSV's last headings."""

from collections.abc import Sequence

import numpy as np

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import Sheet, folded
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.values.single import read_quantity
from scheloc_cp.io.tables.words.units import TIME
from scheloc_cp.planning.earlier_sheet.finding import find_table
from scheloc_cp.planning.earlier_sheet.loads import LoadReader, ids_in
from scheloc_cp.planning.sites import SiteFinder
from scheloc_cp.problem.day.state import DayLog
from scheloc_cp.problem.day.truckload import CANCELLED, DONE, STRANDED, Truckload
from scheloc_cp.problem.day.whereabouts import Whereabouts
from scheloc_cp.problem.instance import Site
from scheloc_cp.views.dispatch_log import BEGINS, DONE_SHEET, TITLE, TRUCKS_SHEET, log_from_headings

_DONE_COLUMNS = ("depot", "point", "amount", "end", "arrive", "state")
_STATES = (DONE, CANCELLED, STRANDED)


def read_log(queues: Table, sheets: Sequence[Sheet], reader: LoadReader) -> DayLog:
    """The log of the sheet with these `queues`. The first sheet of a day has an empty one."""
    place, titled = (
        queues.sheet.at(queues.layout.header_row),
        {folded(sheet.title): sheet for sheet in sheets},
    )
    if (log := log_from_headings((header.text for header in queues.layout.headers), place)) is not None:
        return _checked(log, reader, f"{place}, '{TITLE}'")
    if not (queues.has("state") and queues.has("changed")):
        return DayLog()
    for title in [DONE_SHEET, TRUCKS_SHEET] if reader.instance.fleet else [DONE_SHEET]:
        if folded(title) not in titled:
            missing = f"its sheet '{title}'" if len(sheets) > 1 else f"its column '{TITLE}'"
            remedy = "copy it from the file as it was written; a workbook must stay a workbook"
            raise InputError(
                f"this holds the rest of a day, but {missing} is gone", place=place, remedy=remedy
            )
    done = titled[folded(DONE_SHEET)]
    rows = _done_rows(
        find_table([done], (*_DONE_COLUMNS, "truck", "waybill"), _DONE_COLUMNS, queues.log), reader
    )
    if not reader.instance.fleet:
        return DayLog(_first_hour(done), rows)
    columns = "truck", *Whereabouts._fields
    trucks = find_table([titled[folded(TRUCKS_SHEET)]], columns, columns, queues.log)
    return DayLog(_first_hour(done), rows, _whereabouts(trucks, reader))


def _first_hour(done: Sheet) -> float:
    for number, cells in done.head:
        if len(filled := [cell for cell in cells if cell]) > 1 and folded(filled[0]) == folded(BEGINS):
            return read_quantity(filled[1], TIME, done.at(number))
    remedy = "copy it from the workbook as it was written"
    raise InputError(f"the row '{BEGINS}' is gone", place=done.place, remedy=remedy)


def _done_rows(table: Table, reader: LoadReader) -> list[Truckload]:
    loads = reader.loads(table)
    ends, arrivals = (
        np.nan_to_num(read_quantities(table, field, TIME)).tolist() for field in ("end", "arrive")
    )
    for row, load in enumerate(loads):
        if load.state not in ("", *_STATES):
            table.problem(row, "state", f"{quoted(load.state)} is none of {', '.join(_STATES)}", "state")
    rows = zip(loads, ends, arrivals, strict=True)
    return [
        load._replace(state=load.state or DONE, end=end, arrive=max(end, hour)) for load, end, hour in rows
    ]


def _whereabouts(table: Table, reader: LoadReader) -> dict[str, Whereabouts]:
    points, depots = (
        ids_in(table, "point", reader.points, False),
        ids_in(table, "depot", _stands(reader), False),
    )
    free, arrives = (
        np.nan_to_num(read_quantities(table, field, TIME)).tolist() for field in ("free", "arrives")
    )
    rows = zip(ids_in(table, "truck", reader.trucks), points, free, depots, arrives, strict=True)
    return {
        truck: Whereabouts(point or None, since, depot or None, hour)
        for truck, point, since, depot, hour in rows
    }


def _stands(reader: LoadReader) -> SiteFinder:
    """The depots at which a truck may stand: the open ones, and the trucks' homes."""
    homes = [Site(id=home) for home in reader.day.from_home if home not in reader.instance.depot_index]
    return SiteFinder("depot", [*reader.instance.depots, *homes], respelt=True)


def _checked(log: DayLog, reader: LoadReader, place: str) -> DayLog:
    """A log from a heading, if today has all that it names."""
    goods, stands = reader.instance.good_ids, _stands(reader)
    for good in {good for load in log.rows for good in load.goods or ()}.difference(goods):
        raise InputError(f"no good has the id {good!r}", place=place, remedy=did_you_mean(good, goods))
    if goods and any(load.goods is None for load in log.rows):
        raise InputError("it does not say which goods were loaded", place=place)
    rows = [
        load._replace(
            depot=reader.depots.find(load.depot, place), point=reader.points.find(load.point, place)
        )
        for load in log.rows
    ]
    trucks = {
        reader.trucks.find(truck, place): where._replace(
            point=where.point and reader.points.find(where.point, place),
            depot=where.depot and stands.find(where.depot, place),
        )
        for truck, where in (log.trucks.items() if reader.instance.fleet else ())
    }
    return DayLog(log.at, rows, trucks)
