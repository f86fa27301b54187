"""How a day stands at some hour: what is done, what is under way, and what is still waiting."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Setting
from scheloc_cp.problem.day.situation import LOST, Day
from scheloc_cp.problem.day.truckload import (
    CANCELLED,
    DONE,
    LOADING,
    ON_THE_ROAD,
    STRANDED,
    Truckload,
    drive,
    drive_after,
    last_hour,
    sites_of,
    totals,
)
from scheloc_cp.problem.day.whereabouts import Whereabouts
from scheloc_cp.problem.evidence import TOLERANCE
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Floats, Mask

MOMENT = 1e-7  # hours; a sheet's times are rounded


@dataclass(frozen=True)
class DayLog:
    """What happened before a sheet begins. The sheet carries it, so that it can be planned from in turn.

    Attributes:
        at: The hour at which the sheet begins.
        rows: The loads that have left the queues. Each is `DONE`, `CANCELLED`, or `STRANDED` on a truck that
            is out: gone from its depot's stock, but never delivered.
        trucks: Where each truck of the fleet is, leaving aside a load that it is taking on.
    """

    at: float = 0.0
    rows: Sequence[Truckload] = ()
    trucks: Mapping[str, Whereabouts] = field(default_factory=dict)

    def that_are(self, *states: str) -> list[Truckload]:
        return [load for load in self.rows if load.state in states]

    @property
    def loads(self) -> dict[tuple[str, str], float]:
        """The weight that is done, by (depot, point)."""
        weights: dict[tuple[str, str], float] = {}
        for load in self.that_are(DONE):
            weights[load[:2]] = weights.get(load[:2], 0.0) + load.amount
        return weights


@dataclass(frozen=True)
class EarlierSheet:
    """The sheet that has been worked from. `ticks` says, by a load's number, whether it is done."""

    loads: Sequence[Truckload]
    ticks: Mapping[str, bool]
    log: DayLog

    def waited_for(self, depot: str, hour: float) -> bool:
        """Whether the sheet was made with this depot down until `hour`."""
        starts = [load.start for load in self.loads if load.depot == depot]
        return min(starts, default=hour) >= hour - 1e-3 and all(at != depot for at, _ in self.log.loads)


@dataclass(frozen=True)
class DayState:
    """A day at the hour `log.at`. With only a `day`, it is hour 0 and nothing has happened.

    Attributes:
        loading: The loads that are at a bay, and will be finished.
        waiting: The other loads of the earlier sheet. They may be changed.
        arrivals: By a waiting load's number, when a point's truck that has set off reaches the depot.
    """

    day: Day
    log: DayLog = DayLog()
    loading: Sequence[Truckload] = ()
    waiting: Sequence[Truckload] = ()
    arrivals: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, day: Day, earlier: EarlierSheet, at: float) -> "DayState":
        """The state at hour `at`, if the day has gone as the sheet and its ticks say."""
        if at < earlier.log.at:
            cause = f"is {at:g}, but that sheet begins at hour {earlier.log.at:g}"
            raise InputError(cause, place=Setting("at"))
        instance, done, loading, waiting, arrivals = day.instance, [], [], [], {}
        for load in earlier.loads:
            ended = load.end <= at + MOMENT
            if earlier.ticks.get(load.number, ended):
                end, hours = min(load.end, at), load.arrive - load.end if load.arrive < math.inf else 0.0
                done.append(load._replace(state=DONE, end=end, arrive=end + hours))
            elif not ended and load.start < at - MOMENT and _can_be_finished(day, load, at):
                # The earlier sheet may have had another trip, under which a truck leaves at another time.
                leave = load.end if instance.trip == "deliver" else min(load.leave, load.start)
                loading.append(load._replace(state=LOADING, leave=leave))
            elif not ended and load.leave < at - MOMENT and instance.trip != "deliver":
                # A truck comes just as its turn starts, unless a sheet moved that turn after it had set off.
                due = load.leave + drive(instance, load) if load.state else load.start
                arrivals[load.number] = min(due, load.start)
                waiting.append(load._replace(state=ON_THE_ROAD))
            else:
                waiting.append(load._replace(state=""))
        rows = [
            load._replace(state=STRANDED)
            if load.state == DONE and load.truck in day.trucks_out and load.arrive > at + MOMENT
            else load
            for load in (*earlier.log.rows, *done)
        ]
        trucks = _whereabouts(day, earlier.log, done, [*loading, *waiting], at)
        return cls(day, DayLog(at, rows, trucks), loading, waiting, arrivals)

    @property
    def instance(self) -> Instance:
        return self.day.instance

    @property
    def has_begun(self) -> bool:
        return bool(self.log.rows or self.loading or self.waiting)

    @cached_property
    def settled(self) -> list[Truckload]:
        """The loads that reach their points whatever is planned now."""
        return [*self.log.that_are(DONE), *self.loading]

    @cached_property
    def settled_until(self) -> float:
        """The hour at which the clock stops for the `settled` loads."""
        return last_hour(self.instance, self.settled)

    @cached_property
    def demand(self) -> Floats:
        """The whole day's, by (point, good). Like all amounts here, it is a weight."""
        return self.instance.weights_of(point.demand for point in self.instance.points)

    @cached_property
    def held(self) -> Floats:
        """The stock at hour 0, by (depot, good)."""
        return self.instance.weights_of(depot.stock for depot in self.instance.depots)

    @cached_property
    def received(self) -> Floats:
        """What is settled, by (point, good)."""
        return totals(self.instance, self.settled)[0]

    @cached_property
    def given(self) -> Floats:
        """What has left the stock, by (depot, good)."""
        return totals(self.instance, [*self.settled, *self.log.that_are(STRANDED)])[1]

    @cached_property
    def truck_ready(self) -> Floats:
        """By (truck, depot): the first hour of its next loading there. Infinite for a truck that is out."""
        day, names = self.day, [truck.name for truck in self.instance.trucks]
        where = {name: _last_known(day, self.log, name) for name in names}
        for load in self.loading:
            if load.truck is not None:
                where[load.truck] = where[load.truck].after(day, load)
        hours = {each: each.ready(day, self.log.at) for each in set(where.values())}
        ready = np.array([hours[where[name]] for name in names]).reshape(-1, len(self.instance.depots))
        ready[[name in day.trucks_out for name in names]] = np.inf
        return ready

    @cached_property
    def bay_ready(self) -> Floats:
        """By (depot, bay): the hour from which it is free. Infinite where it can never be used."""
        instance = self.instance
        opens = np.maximum([float(self.day.down.get(depot, 0)) for depot in instance.depot_ids], self.log.at)
        if instance.fleet:
            opens[~self._reached_by_trucks()] = LOST
        has_bay = np.arange(instance.bay_counts.max()) < instance.bay_counts[:, None]
        ready = np.where(has_bay, opens[:, None], np.inf)
        for load in self.loading:
            bay = instance.depot_index[load.depot], load.bay - 1
            ready[bay] = max(ready[bay], load.end)
        return ready

    @cached_property
    def roads(self) -> Mask:
        """By (point, depot): whether there is a road, and the depot will work."""
        return np.isfinite(self.instance.travel) & np.isfinite(self.bay_ready[:, 0])

    def first_start(self, load: Truckload) -> float:
        """The first hour at which its bay is free and, without a fleet, its truck can be there."""
        instance = self.instance
        if load.state:
            arrival = self.arrivals.get(load.number, math.inf)
        else:
            arrival = self.log.at + (0.0 if instance.trip == "deliver" else drive(instance, load))
        return max(arrival, float(self.bay_ready[instance.depot_index[load.depot], load.bay - 1]))

    def rounding(self, whole: Floats) -> Floats:
        """How far the parts of `whole` may miss it, once a spreadsheet has saved them with three decimals."""
        if self.instance.goods:  # pieces are whole, so none is lost
            return TOLERANCE * whole
        return np.maximum(np.minimum(0.005, 1e-3 * whole), 1e-6 * whole)

    def leeway(self, loads: Sequence[Truckload]) -> Floats:
        """By (point, good): how far rounding may leave these loads short. Each may lose part of a piece."""
        if not self.instance.goods:
            return self.rounding(self.demand)
        count = np.bincount(sites_of(self.instance, loads)[0], minlength=len(self.demand))
        return np.maximum(count, 1)[:, None] * self.instance.piece_weights * (1 - TOLERANCE)

    def with_cancelled(self, loads: Sequence[Truckload]) -> DayLog:
        """The log that the next sheet carries, if it drops these loads."""
        return replace(self.log, rows=[*self.log.rows, *(load._replace(state=CANCELLED) for load in loads)])

    def _reached_by_trucks(self) -> Mask:
        """The depots that a working truck can drive to, at once or after other deliveries."""
        day, has_road = self.day, np.isfinite(self.instance.travel)
        reached = np.asarray(np.isfinite(self.truck_ready).any(axis=0))
        while ((further := reached | has_road[has_road[:, reached].any(axis=1)].any(axis=0)) > reached).any():
            reached = further
        # As in a plan, a depot counts as lost if no truck has a way there from where it stood at hour 0.
        homes = {day.homes.get(truck.name) for truck in self.instance.trucks}
        if None not in homes:
            reached &= np.isfinite(list(day.from_home.values())).any(axis=0)
        return reached


def _can_be_finished(day: Day, load: Truckload, at: float) -> bool:
    works = day.down.get(load.depot, 0.0) <= at and load.truck not in day.trucks_out
    return works and drive_after(day.instance, load) < math.inf


def _last_known(day: Day, log: DayLog, truck: str) -> Whereabouts:
    return log.trucks.get(truck, Whereabouts(depot=day.homes.get(truck)))


def _whereabouts(
    day: Day, log: DayLog, done: Sequence[Truckload], to_do: Sequence[Truckload], at: float
) -> dict[str, Whereabouts]:
    """Where each truck is at hour `at`, having followed the sheet since `log` was made."""
    where = {truck.name: _last_known(day, log, truck.name) for truck in day.instance.trucks}
    for load in done:
        if load.truck is not None:
            where[load.truck] = where[load.truck].after(day, load)
    next_loads = {load.truck: load for load in sorted(to_do, key=lambda load: -load.start)}
    for truck, load in next_loads.items():
        if truck is not None and max(where[truck].free, log.at) < at - MOMENT:
            where[truck] = where[truck].bound_for(day, load, log.at)
    return where
