"""The day: the sheet that has been handed out, the loads that are ticked off, and the rest of the day."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import msgspec

from scheloc_cp import Dispatch, InputError
from scheloc_cp.messages import Setting
from scheloc_cp.web.question import SolvedQuestion
from scheloc_cp.web.what_if import LOST, downtime

DAWN, DUSK = "06:00", "18:00"


class DayFacts(msgspec.Struct, frozen=True, omit_defaults=True):
    """The arguments of `dispatch` that hold all day."""

    start: str
    hours: str | None = None
    event: str | None = None
    transporter: str | None = None


@dataclass(frozen=True)
class WorkingDay:
    """A day under way. It keeps its own plan, so that exploring other plans cannot disturb it.

    `ticks` are the numbers of the sheet's loads that are done. `at` is when the sheet took the place of the
    `previous` one. `arguments` are those that `dispatch` was given, where they are still known.
    """

    solved: SolvedQuestion
    facts: DayFacts
    sheet: Dispatch
    heading: Sequence[str]
    gantt: str
    at: datetime | None = None
    ticks: set[str] = field(default_factory=set)
    previous: "WorkingDay | None" = None
    arguments: Mapping[str, Any] | None = None

    @property
    def since(self) -> datetime:
        """When this sheet came into force."""
        return self.at or datetime.fromisoformat(self.facts.start)

    def likely_now(self) -> datetime:
        """The time to offer for a replan: the clock's if the sheet is in use now, or else the last tick's."""
        if self.since <= (now := datetime.now()) <= self.sheet.clock(self.sheet.makespan):
            return now
        ends = [self.sheet.clock(trip.end) for trip in self.sheet.trucks if trip.number in self.ticks]
        return max([self.since, *(end + timedelta(seconds=59) for end in ends)])

    def tick(self, number: str, is_done: bool) -> None:
        if all(trip.number != number for trip in self.sheet.trucks):
            raise InputError(f"this sheet has no load {number[:60]!r}")
        (self.ticks.add if is_done else self.ticks.discard)(number)

    def ticked_sheet(self, overdue_at: datetime | None = None) -> Dispatch:
        """The sheet with its ticks. A load that was due by `overdue_at` and has none is marked not done."""
        due = (t for t in self.sheet.trucks if overdue_at and self.sheet.clock(t.end) <= overdue_at)
        return self.sheet.ticked({trip.number: False for trip in due} | dict.fromkeys(self.ticks, True))

    def rest(
        self, at: datetime, outages: Mapping[str, str], trucks_out: Collection[str], due_is_done: bool
    ) -> dict[str, Any]:
        """The arguments of `dispatch` for the rest of the day. Depots without a new outage keep theirs."""
        if at < self.since:
            cause = f"is before {self.since:%d %B, %H:%M}, when this sheet began"
            raise InputError(cause, place=Setting("at"))
        kept = {depot: LOST if math.isinf(hour) else hour for depot, hour in self.sheet.down.items()}
        done = self.ticked_sheet(None if due_is_done else at)
        arguments = morning(self.facts, outages, trucks_out)
        return arguments | {"down": kept | arguments["down"], "at": at, "done": done}


def morning(facts: DayFacts, outages: Mapping[str, str], trucks_out: Collection[str]) -> dict[str, Any]:
    """The arguments of `dispatch` for the day's first sheet."""
    down = {depot: downtime(outage) for depot, outage in outages.items()}
    return msgspec.to_builtins(facts) | {"down": down, "truck_out": list(trucks_out)}


def clock_time(text: str, setting: str) -> datetime:
    """What a browser's box for a date and time holds."""
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise InputError("needs a date and a time", place=Setting(setting)) from None
