"""Reading a sheet back, after people have worked with it.

finding  the tables in its file, wherever their rows and columns have been moved
loads    the queues, and the ticks beside them
log      what was done before the sheet began
"""

from collections.abc import Callable
from os import PathLike

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.importing.day_tables import reading
from scheloc_cp.messages import Message, Setting
from scheloc_cp.planning.earlier_sheet.finding import find_table, sheets_in
from scheloc_cp.planning.earlier_sheet.loads import NEEDED, OPTIONAL, LoadReader
from scheloc_cp.planning.earlier_sheet.log import read_log
from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.state import DayLog, EarlierSheet
from scheloc_cp.views.dispatch import DispatchSheet


def earlier_sheet(done: DispatchSheet | FilePath, day: Day, warn: Callable[[str], None]) -> EarlierSheet:
    """The sheet that `done` is, or the one in its file, with the ids of today's `day`."""
    if isinstance(done, DispatchSheet):
        return _from_result(done, day)
    if not isinstance(done, str | PathLike):
        cause = f"must be a result of dispatch or the path of its file, not a {type(done).__name__}"
        raise InputError(cause, place=Setting("done"))
    with reading(warn) as sources:
        sheets, reader = sheets_in(done, sources), LoadReader(day)
        table = find_table(sheets, (*NEEDED, *OPTIONAL), NEEDED, sources.log)
        log = read_log(table, sheets, reader)
        loads, ticks = reader.queues(table, log.rows)
        if not (loads or log.rows):
            sources.log.warn("it has no loads, so nothing counts as done", place=table.sheet.place)
    return EarlierSheet(loads, ticks, log)


def _from_result(sheet: DispatchSheet, day: Day) -> EarlierSheet:
    then, now, place = sheet.instance, day.instance, Setting("done")
    if (then.depot_ids, then.point_ids, then.good_ids) != (now.depot_ids, now.point_ids, now.good_ids):
        raise InputError("that sheet was made for other depots, points or goods", place=place)
    if bool(then.fleet) != bool(now.fleet) or not {t.name for t in then.trucks} <= {
        t.name for t in now.trucks
    }:
        remedy = Message(
            "give the same ", Setting("trucks"), ", and take one away with ", Setting("truck_out")
        )
        raise InputError("that sheet was made for other trucks", place=place, remedy=remedy)
    return EarlierSheet(
        [load._replace(changed="") for load in sheet.trucks], sheet.ticks, sheet.done or DayLog()
    )
