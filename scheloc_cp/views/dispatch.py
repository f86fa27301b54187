"""A dispatch sheet: a day's trucks, and what there is to say about them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from scheloc_cp.errors import InputError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import is_proven
from scheloc_cp.views.dispatch_ledger import Ledger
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

LOADING, ON_THE_ROAD = "loading", "on the road"


class Truck(NamedTuple):
    """A row of a sheet. It is loaded from `start` to `end`, and its load reaches the point at `arrive`.

    It sets off at `leave`: from its point, or under `deliver` from the depot. In a sheet for the rest of a
    day, `state` says if it is already `LOADING` or `ON_THE_ROAD`, and `changed` what differs from before.
    """

    depot: str
    point: str
    amount: float
    start: float
    end: float
    leave: float
    arrive: float
    bay: int = 1
    state: str = ""
    changed: str = ""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """`instance` has the day's facts, and `trucks` come by depot, in the order of loading.

    `bound` comes with a schedule that was solved on the spot. `merged` slivers have made the makespan
    longer by `merge_cost`. `zero_hour` is the clock time of hour 0. A sheet for the rest of a day has the
    loads that are `done`, and the earlier sheet's trucks that are `cancelled`.
    """

    instance: Instance = field(repr=False)
    down: Mapping[str, float]
    trucks: Sequence[Truck] = field(repr=False)
    makespan: float
    short: Sequence[Shortfall] = ()
    bound: float | None = None
    merged: int = 0
    merge_cost: float = 0.0
    event: str | None = None
    zero_hour: datetime | None = None
    done: Ledger | None = field(default=None, repr=False)
    cancelled: Sequence[Truck] = ()
    notes: Sequence[str] = ()

    @cached_property
    def by_point(self) -> list[Truck]:
        return sorted(self.trucks, key=lambda truck: (self.instance.point_index[truck.point], truck.leave))

    @cached_property
    def positions(self) -> list[int]:
        """Each truck's place in its depot's queue, from 1."""
        first: dict[str, int] = {}
        return [row - first.setdefault(truck.depot, row) + 1 for row, truck in enumerate(self.trucks)]

    def depot_label(self, depot: str) -> str:
        return one_line(self.instance.depots[self.instance.depot_index[depot]].label)

    def point_label(self, point: str) -> str:
        return one_line(self.instance.points[self.instance.point_index[point]].label)

    def clock(self, hours: float, step: int = 1) -> datetime:
        """The clock time, rounded to `step` seconds."""
        assert self.zero_hour is not None
        try:
            return self.zero_hour + timedelta(seconds=rounded_seconds(hours, step))
        except OverflowError:
            raise InputError(f"--start: {hours:g} h later is past the end of the calendar") from None

    def heading(self) -> Iterator[str]:
        """The situation, who falls short, when the clock stops, and where the schedule comes from."""
        if self.event is not None:
            yield f"Event: {one_line(self.event)}."
        yield from self._failures()
        yield from map(one_line, self.notes)
        if self.done is not None:
            yield from self._changes(self.done)
        yield from self._shortage()
        if not self.trucks:
            if self.done and self.done.loads:
                yield "Nothing is left to load."
            elif self.short:
                yield "Nothing can be loaded."
            else:
                yield "No point needs anything, so there is nothing to load."
            return
        at = f", at {self.clock(self.makespan, 60):%Y-%m-%d %H:%M}" if self.zero_hour else ""
        loads = f"{counted(len(self.trucks), 'load')}, {self._amount(sum(t.amount for t in self.trucks))}"
        yield f"{CLOCK_STOPS[self.instance.trip]} after {duration(self.makespan)}{at} ({loads})."
        yield from self._claims()

    def _failures(self) -> Iterator[str]:
        for depot, hours in self.down.items():
            if math.isinf(hours):
                fate = "is lost for good"
            elif self.done is None:
                fate = f"is down for {round_duration(hours)}"
            elif hours > self.done.at:
                fate = f"is down until hour {hours:.4g}, {round_duration(hours - self.done.at)} from now"
            else:
                fate = (
                    f"has worked since hour {hours:.4g}; for a time from now, write {one_line(depot)}=+HOURS"
                )
            yield f"{self.depot_label(depot)} {fate}."
        if not self.down:
            yield "No depot is down."

    def _changes(self, done: Ledger) -> Iterator[str]:
        yield f"This is the rest from hour {done.at:.4g}; {self._amount(sum(done.loads.values()))} is done."
        yield from self._overdrawn(done)
        if changed := sum(bool(truck.changed) for truck in self.trucks):
            yield f"Changed: {changed:,} of {counted(len(self.trucks), 'row')}."
        elif self.trucks and not self.cancelled:
            yield "No row has changed."
        for depot in dict.fromkeys(truck.depot for truck in self.cancelled):
            for state, words in (("", "cancelled"), (ON_THE_ROAD, "cancelled after the truck set off")):
                trucks = [truck for truck in self.cancelled if (truck.depot, truck.state) == (depot, state)]
                if loads := [f"{self._amount(t.amount)} for {self.point_label(t.point)}" for t in trucks]:
                    yield f"At {self.depot_label(depot)}, {words}: {in_words(loads, len(loads))}."

    def _overdrawn(self, done: Ledger) -> Iterator[str]:
        """A stock below what has been loaded was most likely counted now, and not at hour 0."""
        given = dict.fromkeys(self.instance.depot_ids, 0.0)
        under_way = (((t.depot, t.point), t.amount) for t in self.trucks if t.state == LOADING)
        for (depot, _), amount in (*done.loads.items(), *under_way):
            given[depot] = given.get(depot, 0.0) + amount
        for depot, held in zip(self.instance.depot_ids, self.instance.stocks.tolist(), strict=True):
            if given[depot] > held * 1.001:
                yield (
                    f"{self.depot_label(depot)} has {self._amount(given[depot])} done or under way, but held "
                    f"{self._amount(held)} at hour 0, so it gets no further load."
                )

    def _shortage(self) -> Iterator[str]:
        if self.short:
            need, unmet = float(self.instance.demands.sum()), sum(each.unmet for each in self.short)
            yield f"{percent(max(1 - unmet / need, 0))} of the need is met: {self._amount(unmet)} is missing."
        yield from (f"There is {phrase}." for phrase in named_by_reason(self.instance, self.short))

    def _claims(self) -> Iterator[str]:
        if self.bound is None:
            yield "This schedule is from the plan."
        elif is_proven(self.makespan, self.bound):
            yield "Solved on the spot for the open depots: no schedule ends sooner."
        elif is_proven(self.makespan - self.merge_cost, self.bound):
            yield "Solved on the spot for the open depots: the quickest schedule, but for its slivers."
        else:
            yield f"Solved on the spot, not proven best: no schedule ends before {duration(self.bound)}."
        if self.merged:
            cost = duration(self.merge_cost) if self.merge_cost * 3600 >= 0.05 else "no time"
            yield f"Merging slivers into other loads saves {counted(self.merged, 'truck')} and costs {cost}."

    def _amount(self, amount: float) -> str:
        return f"{quantity(amount)} {one_line(self.instance.unit)}"


def rounded_seconds(hours: float, step: int) -> int:
    return round(hours * 3600 / step) * step
