"""A dispatch sheet: one schedule as each depot's queue and each point's instructions."""

import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from scheloc_cp.errors import InputError
from scheloc_cp.problem.instance import Depot, Instance, Point
from scheloc_cp.problem.plan import Schedule, is_proven
from scheloc_cp.report.text import counted, duration, one_line, quantity, round_duration, table

SHORT_LOAD_HOURS = 2 / 60  # when most loads are shorter, times show their seconds


class Trip(NamedTuple):
    """A load as its driver needs it. A truck that sets off at `leave` arrives just as its turn starts."""

    depot: Depot
    position: int
    point: Point
    amount: float
    leave: float
    start: float
    end: float


@dataclass(frozen=True)
class Sheet:
    """`bound` comes with a schedule that was solved on the spot. `zero_hour` is the clock time of hour 0."""

    instance: Instance
    schedule: Schedule
    bound: float | None = None
    zero_hour: datetime | None = None

    @cached_property
    def by_depot(self) -> list[Trip]:
        instance, trips = self.instance, []
        loads = sorted(
            (load for load in self.schedule.loads if load.amount > 0),
            key=lambda load: (instance.depot_index[load.depot], load.start),
        )
        for depot, queue in groupby(loads, lambda load: instance.depot_index[load.depot]):
            for position, load in enumerate(queue, 1):
                point = instance.point_index[load.point]
                leave = max(load.start - float(instance.travel[point, depot]), 0.0)
                sites = instance.depots[depot], position, instance.points[point]
                trips.append(Trip(*sites, load.amount, leave, load.start, load.end))
        return trips

    @cached_property
    def by_point(self) -> list[Trip]:
        return sorted(self.by_depot, key=lambda trip: (self.instance.point_index[trip.point.id], trip.leave))

    def clock(self, hours: float, step: int = 1) -> datetime:
        """The clock time, rounded to `step` seconds."""
        assert self.zero_hour is not None
        try:
            return self.zero_hour + timedelta(seconds=_seconds(hours, step))
        except OverflowError:
            raise InputError(f"--start: {hours:g} h later is past the end of the calendar") from None

    def heading(self) -> Iterator[str]:
        """The situation, when loading ends, and where the schedule comes from."""
        instance, schedule = self.instance, self.schedule
        for depot_id, hours in schedule.down.items():
            label = one_line(instance.depots[instance.depot_index[depot_id]].label)
            yield f"{label} is " + (
                "lost for good." if math.isinf(hours) else f"down for {round_duration(hours)}."
            )
        if not schedule.down:
            yield "No depot is down."
        if not self.by_depot:
            yield "No point needs anything, so there is nothing to load."
            return
        total = f"{quantity(sum(trip.amount for trip in self.by_depot))} {one_line(instance.unit)}"
        at = f", at {self.clock(schedule.makespan, 60):%Y-%m-%d %H:%M}" if self.zero_hour else ""
        loads = counted(len(self.by_depot), "load")
        yield f"The last truck is loaded after {duration(schedule.makespan)}{at} ({loads}, {total})."
        if self.bound is None:
            yield "This schedule is from the plan."
        elif is_proven(schedule.makespan, self.bound):
            yield "Solved on the spot for the open depots: no schedule ends sooner."
        else:
            yield f"Solved on the spot, not proven best: no schedule ends before {duration(self.bound)}."


def sheet_text(sheet: Sheet) -> str:
    """The whole sheet for the terminal."""
    lines = list(sheet.heading())
    if not sheet.by_depot:
        return "\n".join(lines)
    time, amount = _time_format(sheet), f"amount ({sheet.instance.unit})"
    if sheet.zero_hour is None:
        lines.append("Times are counted from the start, in hours and minutes.")
    for depot, trips in groupby(sheet.by_depot, lambda trip: trip.depot):
        rows = [
            (str(trip.position), trip.point.label, quantity(trip.amount), time(trip.start), time(trip.end))
            for trip in trips
        ]
        queue = table(("#", "point", amount, "start", "end"), rows, right=(0, 2, 3, 4))
        lines += ["", f"Queue at {one_line(depot.label)}", queue]
    instructions = [
        (
            trip.point.label,
            trip.depot.label,
            quantity(trip.amount),
            *map(time, (trip.leave, trip.start, trip.end)),
        )
        for trip in sheet.by_point
    ]
    headers = ("point", "go to", amount, "leave", "start", "end")
    lines += ["", "Instructions for each point: a truck per row", table(headers, instructions, range(2, 6))]
    return "\n".join(lines)


def _time_format(sheet: Sheet) -> Callable[[float], str]:
    """Times with the date only when the work passes midnight, and seconds only when loads are short."""
    precise = statistics.median(trip.end - trip.start for trip in sheet.by_depot) < SHORT_LOAD_HOURS
    step = 1 if precise else 60

    def elapsed(hours: float) -> str:
        minutes, seconds = divmod(_seconds(hours, step), 60)
        return f"{minutes // 60}:{minutes % 60:02d}" + (f":{seconds:02d}" if precise else "")

    if sheet.zero_hour is None:
        return elapsed
    one_day = sheet.clock(sheet.schedule.makespan, step).date() == sheet.zero_hour.date()
    pattern = ("" if one_day else "%b %d ") + ("%H:%M:%S" if precise else "%H:%M")
    return lambda hours: sheet.clock(hours, step).strftime(pattern)


def _seconds(hours: float, step: int) -> int:
    return round(hours * 3600 / step) * step
