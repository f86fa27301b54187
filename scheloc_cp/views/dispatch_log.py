"""How the files of a sheet for the rest of a day carry what happened before it.

A workbook has the sheets `Done` and `Trucks`. A CSV has one table, so there the log is JSON in the headings
of empty last columns, where sorting, filtering or deleting rows cannot harm it.
"""

import json
import re
from collections.abc import Iterable
from typing import Annotated, Any

import msgspec

from scheloc_cp.errors import InputError
from scheloc_cp.problem.day.state import DayLog
from scheloc_cp.problem.day.truckload import DONE, Truckload
from scheloc_cp.problem.day.whereabouts import Whereabouts
from scheloc_cp.problem.validation import LARGEST

DONE_SHEET, TRUCKS_SHEET, BEGINS = "Done", "Trucks", "The queues begin at hour"
TITLE = "loaded earlier"
CELL_CHARACTERS = 30_000  # Excel holds 32,767
_HEADING = re.compile(rf"\s*{TITLE} *([0-9]{{1,6}}) *: *(\S*)\s*", re.IGNORECASE)
_Figure = Annotated[float, msgspec.Meta(ge=0, le=LARGEST)]


class _Row(msgspec.Struct, array_like=True):
    """Release 0.1 wrote only the first three fields, as sums."""

    depot: str
    point: str
    amount: _Figure
    state: str = DONE
    serial: int = 0
    end: _Figure | None = None
    arrive: _Figure | None = None
    truck: str | None = None
    goods: dict[str, _Figure] | None = None


class _Stored(msgspec.Struct, array_like=True):
    """`until` stands in for the times of rows that have none."""

    at: _Figure
    until: _Figure
    rows: list[_Row]
    trucks: dict[str, tuple[str | None, _Figure, str | None, _Figure]] = {}


def log_headings(log: DayLog) -> list[str]:
    """In ASCII and without spaces, so that no code page or trimming changes them."""
    rows = [[getattr(load, field) for field in _Row.__struct_fields__] for load in log.rows]
    text = json.dumps([log.at, 0, rows, log.trucks], separators=(",", ":")).replace(" ", "\\u0020")
    starts = enumerate(range(0, len(text), CELL_CHARACTERS), 1)
    return [f"{TITLE} {number}: {text[first : first + CELL_CHARACTERS]}" for number, first in starts]


def log_from_headings(headings: Iterable[str], place: str) -> DayLog | None:
    """None if no heading holds a log. Its ids are yet to be checked."""
    parts = sorted((int(found[1]), found[2]) for found in map(_HEADING.fullmatch, headings) if found)
    if not parts:
        return None
    try:
        stored = msgspec.json.decode("".join(part for _, part in parts), type=_Stored)
    except msgspec.MsgspecError:
        remedy = "copy it from the sheet as it was written"
        raise InputError(f"the heading '{TITLE}' is damaged", place=place, remedy=remedy) from None
    times: dict[str, Any] = {"end": stored.until, "arrive": stored.until}
    given = (
        {field: x for field, x in msgspec.structs.asdict(row).items() if x is not None} for row in stored.rows
    )
    trucks = {truck: Whereabouts(*where) for truck, where in stored.trucks.items()}
    return DayLog(stored.at, [Truckload(**times | fields) for fields in given], trucks)
