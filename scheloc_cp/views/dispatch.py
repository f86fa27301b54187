"""A dispatch sheet: a day's loads, and what there is to say about them."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.state import DayLog
from scheloc_cp.problem.day.truckload import DONE, LOADING, ON_THE_ROAD, STRANDED, Truckload, totals
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import is_proven, relative_gap
from scheloc_cp.views.shortfall import Shortfall, named_by_reason
from scheloc_cp.views.text import (
    CLOCK_STOPS,
    counted,
    duration,
    in_words,
    one_line,
    percent,
    quantity,
    round_duration,
)
from scheloc_cp.views.work_calendar import DAY, WorkCalendar

MOST_CANCELLED_NAMED = 30  # at one depot; the workbook and the depot's list have them all


@dataclass(frozen=True, kw_only=True)
class DispatchSheet:
    """The loads of a day, or of the rest of one.

    Attributes:
        day: The facts that it rests on.
        trucks: The loads, by depot and in the order of loading.
        makespan: The hour at which the clock stops.
        short: The points that get less than they need.
        left_out: The whole pieces that fit on no load: each point, good and count.
        bound: Comes with a schedule that was solved on the spot. It is for loads that are not rounded.
        merged: The trucks that are saved by merging slivers, which adds `merge_cost` to the makespan.
        rounding_cost: What whole pieces add to the makespan, or take from it.
        calendar: Gives clock times, if the day's start is known.
        done: In the rest of a day, what happened before.
        cancelled: In the rest of a day, the earlier sheet's loads that are dropped.
        reassigned: The earlier sheet's loads that another truck now takes, as they were.
        ticks: By a load's number, whether the yard says that it is done.
        transporter: Who carries the loads, for the waybills.
        notes: Sentences on the day's own facts.
    """

    day: Day = field(repr=False)
    trucks: Sequence[Truckload] = field(repr=False)
    makespan: float
    short: Sequence[Shortfall] = ()
    left_out: Sequence[tuple[str, str, int]] = ()
    bound: float | None = None
    merged: int = 0
    merge_cost: float = 0.0
    rounding_cost: float = 0.0
    event: str | None = None
    calendar: WorkCalendar | None = None
    done: DayLog | None = field(default=None, repr=False)
    cancelled: Sequence[Truckload] = field(default=(), repr=False)
    reassigned: Sequence[Truckload] = field(default=(), repr=False)
    ticks: Mapping[str, bool] = field(default_factory=dict, repr=False)
    transporter: str = ""
    notes: Sequence[str] = ()

    @property
    def instance(self) -> Instance:
        """Has the open depots, and the day's demand, stock and travel."""
        return self.day.instance

    @property
    def down(self) -> Mapping[str, float]:
        """The hour at which each failed depot works again; infinite if it is lost."""
        return self.day.down

    @property
    def trucks_out(self) -> Sequence[str]:
        return self.day.trucks_out

    @property
    def zero_hour(self) -> datetime | None:
        """The clock time of hour 0."""
        return self.clock(0.0) if self.calendar else None

    @cached_property
    def by_point(self) -> list[Truckload]:
        return sorted(self.trucks, key=lambda load: (self.instance.point_index[load.point], load.leave))

    @cached_property
    def by_truck(self) -> list[Truckload]:
        """With a fleet: in its order, and each truck's trips in theirs."""
        order = {truck.name: number for number, truck in enumerate(self.instance.trucks)}
        return sorted(self.trucks, key=lambda load: (order.get(load.truck or "", 0), load.start))

    @cached_property
    def positions(self) -> dict[str, int]:
        """By a load's number: its place in its depot's queue, from 1."""
        first: dict[str, int] = {}
        return {
            load.number: row - first.setdefault(load.depot, row) + 1 for row, load in enumerate(self.trucks)
        }

    def depot_label(self, depot: str) -> str:
        return one_line(self.instance.depots[self.instance.depot_index[depot]].label)

    def point_label(self, point: str) -> str:
        return one_line(self.instance.points[self.instance.point_index[point]].label)

    def clock(self, hours: float, step: int = 1, begins: bool = False) -> datetime:
        """The clock time after so many working hours; see `WorkCalendar.time_of`. It needs a start."""
        assert self.calendar is not None
        return self.calendar.time_of(hours, step, begins)

    def heading(self) -> Iterator[str]:
        """The situation, who falls short, when the clock stops, and where the schedule comes from."""
        if self.event is not None:
            yield f"Event: {one_line(self.event)}."
        yield from self._failures()
        yield from map(one_line, self.notes)
        if self.calendar and self.calendar.lasts < DAY:
            yield f"Work and driving stop outside {self.calendar}. Hours count only the time worked."
        if self.done is not None:
            yield from self._so_far(self.done)
            yield from self._changes()
        yield from self._shortage()
        if not self.trucks:
            if self.done and self.done.loads:
                yield "Nothing is left to load."
            elif self.short:
                yield "Nothing can be loaded."
            else:
                yield "No point needs anything, so there is nothing to load."
            return
        at = f", at {self.clock(self.makespan, 60):%Y-%m-%d %H:%M}" if self.calendar else ""
        loads = f"{counted(len(self.trucks), 'load')}, {self._weight(self.trucks)}"
        if self.instance.fleet:
            loads += f", on {counted(len({load.truck for load in self.trucks}), 'truck')}"
        yield f"{CLOCK_STOPS[self.instance.trip]} after {duration(self.makespan)}{at} ({loads})."
        yield from self._claims()

    def _failures(self) -> Iterator[str]:
        for depot, hours in self.down.items():
            if math.isinf(hours):
                fate = "is lost for good"
            elif self.done is None:
                fate = f"is down for {round_duration(hours)}"
            elif hours > self.done.at:
                fate = f"is down until {self._when(hours)}, {round_duration(hours - self.done.at)} from now"
            elif self.calendar:
                fate = f"has worked again since {self._when(hours)}"
            else:
                fate = (
                    f"has worked since hour {hours:.4g}; for a time from now, write {one_line(depot)}=+HOURS"
                )
            yield f"{self.depot_label(depot)} {fate}."
        if not self.down:
            yield "No depot is down."
        if out := self.trucks_out:
            yield f"Out of service: {one_line(in_words(out))}."

    def _so_far(self, log: DayLog) -> Iterator[str]:
        yield f"This is the rest from {self._when(log.at)}; {self._weight(log.that_are(DONE))} is done."
        for load in log.that_are(STRANDED):
            cargo = f"{self._weight([load])} for {self.point_label(load.point)}"
            yield (
                f"{cargo} was on {one_line(load.truck or '')} when it went out of service: that load has "
                f"left the stock of {self.depot_label(load.depot)}, and does not count as delivered."
            )
        # A stock below what has been loaded was most likely counted now, and not at hour 0.
        instance, loading = self.instance, [load for load in self.trucks if load.state == LOADING]
        given = totals(instance, [*log.that_are(DONE, STRANDED), *loading])[1]
        held = instance.weights_of(depot.stock for depot in instance.depots)
        for depot, good in zip(*(given > held * 1.001).nonzero(), strict=True):
            of = f" of {one_line(instance.good_ids[good])}" if instance.goods else ""
            label, loaded = self.depot_label(instance.depot_ids[depot]), self._amount(given[depot, good])
            yield (
                f"{label} has {loaded}{of} done or under way, "
                f"but held {self._amount(held[depot, good])} at hour 0, so it gives no more."
            )

    def _changes(self) -> Iterator[str]:
        if changed := sum(bool(load.changed) for load in self.trucks):
            yield f"Changed: {changed:,} of {counted(len(self.trucks), 'row')}."
        elif self.trucks and not self.cancelled:
            yield "No row has changed."
        for depot in dict.fromkeys(load.depot for load in self.cancelled):
            for state, words in (("", "cancelled"), (ON_THE_ROAD, "cancelled after the truck set off")):
                loads = [load for load in self.cancelled if (load.depot, load.state) == (depot, state)]
                if named := [f"{self._weight([each])} for {self.point_label(each.point)}" for each in loads]:
                    yield f"At {self.depot_label(depot)}, {words}: {in_words(named, MOST_CANCELLED_NAMED)}."

    def _shortage(self) -> Iterator[str]:
        if self.short:
            need, unmet = float(self.instance.demands.sum()), sum(each.unmet for each in self.short)
            yield f"{percent(max(1 - unmet / need, 0))} of the need is met: {self._amount(unmet)} is missing."
        yield from (f"There is {phrase}." for phrase in named_by_reason(self.instance, self.short))
        if self.left_out:
            pieces = Counter[str]()
            for _, good, count in self.left_out:
                pieces[good] += count
            goods = in_words([f"{count:,} of {one_line(good)}" for good, count in pieces.items()])
            points = in_words(list(dict.fromkeys(self.point_label(each[0]) for each in self.left_out)))
            yield f"Some whole pieces fit on no truck, or are not in stock: {goods}, for {points}."

    def _claims(self) -> Iterator[str]:
        is_rounded = not math.isclose(self.makespan - self.rounding_cost, self.makespan, rel_tol=1e-9)
        if self.bound is None:
            yield "This schedule is from the plan" + ", in whole pieces" * is_rounded + "."
        elif is_proven(self.makespan, self.bound) and not is_rounded:
            yield "Solved on the spot for the open depots: no schedule ends sooner."
        elif is_proven(self.makespan - self.merge_cost - self.rounding_cost, self.bound):
            reasons = in_words(["its slivers"] * bool(self.merged) + ["whole pieces"] * is_rounded)
            yield f"Solved on the spot for the open depots: the quickest schedule, but for {reasons}."
        else:
            bound = min(self.bound, self.makespan)
            sooner = f"{duration(bound)}, which is {percent(relative_gap(self.makespan, bound))} sooner"
            yield f"Solved on the spot, not proven best: no schedule ends before {sooner}."
        if self.merged:
            cost = duration(self.merge_cost) if self.merge_cost * 3600 >= 0.05 else "no time"
            yield f"Merging slivers into other loads saves {counted(self.merged, 'truck')} and costs {cost}."

    def _when(self, hour: float) -> str:
        return f"{self.clock(hour, 60, begins=True):%Y-%m-%d %H:%M}" if self.calendar else f"hour {hour:.4g}"

    def _weight(self, loads: Iterable[Truckload]) -> str:
        return self._amount(sum(load.amount for load in loads))

    def _amount(self, amount: float) -> str:
        return f"{quantity(amount)} {one_line(self.instance.unit)}"
