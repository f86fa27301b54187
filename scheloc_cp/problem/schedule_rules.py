"""The checker's rules for the loads of one scenario."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Load, Loads, Schedule
from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import water_level

# Relative, so that the unit of amount or time changes no verdict.
TOLERANCE = 1e-7
CERTIFICATE_TOLERANCE = 1e-6

Faults = Iterator[tuple[str, str]]


def _first(rule: str, broken: Mask, explain: Callable[[int], str]) -> Faults:
    if count := np.count_nonzero(broken):
        yield rule, explain(int(broken.argmax())) + (f" (and {count - 1:,} more)" if count > 1 else "")


def _named(load: Load) -> str:
    return f"the load of {load.point} at {load.depot}"


class ScheduleRules:
    """Checks schedules for one set of open depots. Each rule is reported once, with its first case."""

    def __init__(self, instance: Instance, open_depots: Sequence[str], split: bool) -> None:
        self.instance = instance
        self.split = split
        self.is_open = np.zeros(len(instance.depots), bool)
        self.is_open[[instance.depot_index[depot] for depot in open_depots]] = True
        self.demand = np.array([point.demand for point in instance.points], float)
        self.rate = np.array([depot.loading_rate for depot in instance.depots], float)
        self.stock = np.array([np.inf if d.stock is None else d.stock for d in instance.depots], float)
        self._last_certificate: tuple[tuple[str, ...], Floats, float] | None = None

    def faults(self, schedule: Schedule) -> Faults:
        """Pairs of a broken rule's name and a message."""
        loads = schedule.loads
        depot, point = self._indices(loads)
        finite = np.isfinite(loads.amount + loads.start + loads.end)
        unreadable = [
            *_first("unknown depot", depot < 0, lambda i: f"the instance has no depot {loads[i].depot!r}"),
            *_first("unknown point", point < 0, lambda i: f"the instance has no point {loads[i].point!r}"),
            *_first("number", ~finite, lambda i: f"{_named(loads[i])} has a value that is not finite"),
        ]
        if unreadable:
            yield from unreadable
            return
        downtime = np.zeros(len(self.rate))
        for depot_id, hours in schedule.down.items():
            if depot_id in self.instance.depot_index:
                downtime[self.instance.depot_index[depot_id]] = hours
        yield from self._load_faults(loads, depot, point, downtime)
        yield from self._queue_faults(loads, depot, point)
        yield from self._amount_faults(loads, depot, point)
        last_end = loads.end.max(initial=0.0)
        if not abs(schedule.makespan - last_end) <= TOLERANCE * last_end:
            yield "makespan", f"the plan says {schedule.makespan:.9g}, but loading ends at {last_end:.9g}"
        if schedule.certificate is not None:
            yield from self._certificate_faults(schedule.certificate, downtime, last_end)

    def haul(self, schedule: Schedule) -> float:
        """The sum of amount x travel hours."""
        depot, point = self._indices(schedule.loads)
        return float((schedule.loads.amount * self.instance.travel[point, depot]).sum())

    def _indices(self, loads: Loads) -> tuple[Ints, Ints]:
        if loads.depot_ids is self.instance.depot_ids and loads.point_ids is self.instance.point_ids:
            return loads.depot, loads.point
        return loads.indices(self.instance.depot_index, self.instance.point_index)

    def _load_faults(self, loads: Loads, depot: Ints, point: Ints, downtime: Floats) -> Faults:
        travel = self.instance.travel[point, depot]
        unreachable = travel == np.inf
        duration = loads.amount / self.rate[depot]
        yield from _first("closed depot", ~self.is_open[depot], lambda i: f"{loads[i].depot} is not open")
        yield from _first("amount", loads.amount < 0, lambda i: f"{_named(loads[i])} is negative")
        yield from _first(
            "unreachable", unreachable, lambda i: f"{loads[i].point} cannot reach {loads[i].depot}"
        )
        yield from _first(
            "arrival",
            ~unreachable & (loads.start < travel * (1 - TOLERANCE)),
            lambda i: (
                f"{_named(loads[i])} starts at {loads[i].start:.9g}, "
                f"before the truck arrives and is released at {travel[i]:.9g}"
            ),
        )
        yield from _first(
            "recovery",
            (downtime[depot] > 0) & (loads.start < downtime[depot] * (1 - TOLERANCE)),
            lambda i: (
                f"{_named(loads[i])} starts at {loads[i].start:.9g}, "
                f"while the depot is down until {downtime[depot[i]]:.9g}"
            ),
        )
        yield from _first(
            "duration",
            np.abs(loads.end - loads.start - duration) > TOLERANCE * np.abs(loads.end),
            lambda i: (
                f"{_named(loads[i])} takes {duration[i]:.9g} h at the loading rate, "
                f"not {loads[i].end - loads[i].start:.9g} h"
            ),
        )

    def _queue_faults(self, loads: Loads, depot: Ints, point: Ints) -> Faults:
        queue = np.lexsort((loads.end, loads.start, depot))
        ahead, behind = queue[:-1], queue[1:]
        yield from _first(
            "overlap",
            (depot[ahead] == depot[behind]) & (loads.start[behind] < loads.end[ahead] * (1 - TOLERANCE)),
            lambda i: (
                f"{_named(loads[behind[i]])} starts at {loads.start[behind[i]]:.9g}, "
                f"before that of {loads[ahead[i]].point} ends at {loads.end[ahead[i]]:.9g}"
            ),
        )
        depot_count = len(self.rate)
        pairs = np.sort(point * depot_count + depot)
        yield from _first(
            "served twice",
            pairs[:-1] == pairs[1:],
            lambda i: (
                f"{self.instance.depot_ids[pairs[i] % depot_count]} serves "
                f"{self.instance.point_ids[pairs[i] // depot_count]} more than once"
            ),
        )

    def _amount_faults(self, loads: Loads, depot: Ints, point: Ints) -> Faults:
        point_ids, depot_ids = self.instance.point_ids, self.instance.depot_ids
        received = np.bincount(point, loads.amount, len(self.demand))
        yield from _first(
            "demand",
            np.abs(received - self.demand) > TOLERANCE * self.demand,
            lambda j: f"{point_ids[j]} gets {received[j]:.9g}, but needs {self.demand[j]:.9g}",
        )
        given = np.bincount(depot, loads.amount, len(self.stock))
        yield from _first(
            "stock",
            given > self.stock * (1 + TOLERANCE),
            lambda k: f"{depot_ids[k]} loads {given[k]:.9g}, but holds {self.stock[k]:.9g}",
        )
        if not self.split:
            visits = np.bincount(point, minlength=len(self.demand))
            yield from _first("split", visits > 1, lambda j: f"{point_ids[j]} has {visits[j]} loads, not one")

    def _certificate_faults(self, certificate: tuple[str, ...], downtime: Floats, makespan: float) -> Faults:
        # Scenarios often share a certificate, and it can list every point.
        if self._last_certificate is None or self._last_certificate[0] != certificate:
            index = self.instance.point_index
            if unknown := [point for point in certificate if point not in index]:
                yield "certificate", f"the instance has no point {some_names(unknown)}"
                return
            points = np.array(sorted({index[point] for point in certificate}), np.int64)
            nearest = self.instance.travel[np.ix_(points, self.is_open)].min(axis=0, initial=np.inf)
            self._last_certificate = certificate, nearest, float(self.demand[points].sum())
        _, nearest, demand = self._last_certificate
        proven = 0.0
        if demand > 0 and len(nearest):
            release = np.maximum(nearest, downtime[self.is_open])
            proven = float(water_level(release, self.rate[self.is_open], self.stock[self.is_open], demand))
        if proven < makespan * (1 - CERTIFICATE_TOLERANCE):
            yield "certificate", f"its points prove only {proven:.9g} h, not the makespan of {makespan:.9g} h"
