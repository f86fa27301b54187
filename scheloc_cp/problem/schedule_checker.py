"""The checks of one scenario's loads: those that always hold, each optional rule's, and the certificate."""

from collections.abc import Sequence

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.problem.conditions import Conditions, with_values
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Fault, Faults, first_fault
from scheloc_cp.problem.plan import Loads, Plan, Schedule
from scheloc_cp.problem.proof.arithmetic import AMOUNT_SLACK, time_to_load
from scheloc_cp.problem.rules import RULES
from scheloc_cp.problem.rules.trip import clock_stops
from scheloc_cp.problem.types import Floats, Ints

CERTIFICATE_TOLERANCE = 1e-6


class ScheduleChecker:
    """Checks a plan's schedules in turn, and keeps the `makespans` and the `haul` that their loads give."""

    def __init__(self, instance: InstanceData, plan: Plan) -> None:
        self.makespans: list[float] = []
        self.haul = 0.0
        self._instance = instance
        self._plan = plan
        self._is_open = np.zeros(len(instance.depots), bool)
        self._is_open[[instance.depot_index[depot] for depot in plan.open]] = True
        self._open = np.flatnonzero(self._is_open)
        self._may_repeat = (instance.bay_counts > 1) | any(
            rule.cuts_loads(instance) for rule in RULES.values()
        )
        # Scenarios in a row often share their event, and a certificate that lists every point.
        self._conditions = Conditions(instance, placed=plan.stock)
        self._last_certificate: tuple[Sequence[str], Ints, Floats] | None = None

    def faults(self, schedule: Schedule) -> Faults:
        instance, loads = self._instance, schedule.loads
        depot, point = self._indices(loads)
        if unreadable := list(_unreadable(loads, depot, point)):
            self.makespans.append(loads.end.max(initial=0.0))
            yield from unreadable
            return
        if instance.has_events and schedule.event != self._conditions.event.name:
            self._conditions, self._last_certificate = Conditions.of(instance, self._plan, schedule), None
        evidence = Evidence(self._conditions, self._open, schedule, depot, point)
        downtime = with_values(np.zeros(len(instance.depots)), instance.depot_index, schedule.down)
        makespan = clock_stops(evidence)
        self.makespans.append(makespan)
        with np.errstate(invalid="ignore"):  # a load over a road that is cut is a fault of its own
            self.haul += schedule.probability * float(loads.amount @ evidence.drive)
        yield from self._load_faults(evidence, downtime)
        yield from self._queue_faults(evidence)
        for rule in RULES.values():
            yield from rule.schedule_faults(evidence)
        if not abs(schedule.makespan - makespan) <= TOLERANCE * makespan:
            yield Fault(
                "makespan", f"the plan says {schedule.makespan:.9g}, but its loads give {makespan:.9g}"
            )
        if schedule.certificate is not None:
            yield from self._certificate_faults(evidence, schedule.certificate, downtime, makespan)

    def _indices(self, loads: Loads) -> tuple[Ints, Ints]:
        if loads.depot_ids is self._instance.depot_ids and loads.point_ids is self._instance.point_ids:
            return loads.depot, loads.point
        return loads.indices(self._instance.depot_index, self._instance.point_index)

    def _load_faults(self, evidence: Evidence, downtime: Floats) -> Faults:
        loads, depot, load = evidence.loads, evidence.depot, evidence.load
        duration, recovery = loads.amount / self._instance.loading_rates[depot], downtime[depot]
        yield from first_fault(
            "closed depot", ~self._is_open[depot], lambda i: f"{loads[i].depot} is not open"
        )
        yield from first_fault("amount", loads.amount < 0, lambda i: f"{load(i)} is negative")
        yield from first_fault(
            "unreachable",
            evidence.drive == np.inf,
            lambda i: f"{loads[i].point} cannot reach {loads[i].depot}",
        )
        yield from first_fault(
            "recovery",
            (recovery > 0) & (loads.start < recovery * (1 - TOLERANCE)),
            lambda i: (
                f"{load(i)} starts at {loads[i].start:.9g}, while the depot is down until {recovery[i]:.9g}"
            ),
        )
        yield from first_fault(
            "duration",
            np.abs(loads.end - loads.start - duration) > TOLERANCE * np.abs(loads.end),
            lambda i: (
                f"{load(i)} takes {duration[i]:.9g} h at the loading rate, "
                f"not {loads[i].end - loads[i].start:.9g} h"
            ),
        )

    def _queue_faults(self, evidence: Evidence) -> Faults:
        loads, depot, depot_count = evidence.loads, evidence.depot, len(self._is_open)
        bay = depot if loads.bay is None else depot * (loads.bay.max(initial=0) + 1) + loads.bay.clip(min=0)
        queue = _queue_order(loads, bay)
        ahead, behind = queue[:-1], queue[1:]
        yield from first_fault(
            "overlap",
            (bay[ahead] == bay[behind]) & (loads.start[behind] < loads.end[ahead] * (1 - TOLERANCE)),
            lambda i: (
                f"{evidence.load(behind[i])} starts at {loads.start[behind[i]]:.9g}, "
                f"before that of {loads[ahead[i]].point} ends at {loads.end[ahead[i]]:.9g}"
            ),
        )
        pairs = np.sort((evidence.point * depot_count + depot)[~self._may_repeat[depot]])
        yield from first_fault(
            "served twice",
            pairs[:-1] == pairs[1:],
            lambda i: (
                f"{self._instance.depot_ids[pairs[i] % depot_count]} serves "
                f"{self._instance.point_ids[pairs[i] // depot_count]} more than once"
            ),
        )

    def _certificate_faults(
        self, evidence: Evidence, certificate: Sequence[str], downtime: Floats, makespan: float
    ) -> Faults:
        conditions, depots = evidence.conditions, self._open
        if self._last_certificate is None or self._last_certificate[0] != certificate:
            index = self._instance.point_index
            if unknown := [point for point in certificate if point not in index]:
                yield Fault("certificate", f"the instance has no point {some_names(unknown)}")
                return
            points = np.array(sorted({index[point] for point in certificate}), np.int64)
            points = points[conditions.demand[points] > 0]
            nearest = conditions.hours(points[:, None], depots).min(axis=0, initial=np.inf)
            self._last_certificate = certificate, points, nearest
        _, points, nearest = self._last_certificate
        served = evidence.received if self._instance.shortage == "share" else conditions.demand
        amount, proven = float(served[points].sum()), 0.0
        if amount > 0 and len(depots):
            # Loads may pass a stock by a rounding error, and an infinite level would then prove anything.
            stock = np.maximum(conditions.stock, evidence.given)[depots]
            release = np.where(stock > 0, conditions.release(nearest, downtime[depots]), np.inf)
            rate, hours = conditions.rate[depots], makespan * (1 - CERTIFICATE_TOLERANCE) - release
            if np.minimum(rate * np.maximum(hours, 0), stock).sum() < amount * (1 - 2 * AMOUNT_SLACK):
                return  # the level is needed only for the message, or where stock just covers the amount
            proven = float(time_to_load(np.array(amount), release, rate, stock))
        if proven < makespan * (1 - CERTIFICATE_TOLERANCE):
            yield Fault(
                "certificate", f"its points prove only {proven:.9g} h, not the makespan of {makespan:.9g} h"
            )


def _queue_order(loads: Loads, bay: Ints) -> Ints:
    """The loads by bay and then by time. They mostly come so, and sorting is a third of a large check."""
    next_bay, later = bay[1:] > bay[:-1], (bay[1:] == bay[:-1]) & (loads.start[1:] > loads.start[:-1])
    return np.arange(len(bay)) if (next_bay | later).all() else np.lexsort((loads.end, loads.start, bay))


def _unreadable(loads: Loads, depot: Ints, point: Ints) -> Faults:
    yield from first_fault(
        "unknown depot", depot < 0, lambda i: f"the instance has no depot {loads[i].depot!r}"
    )
    yield from first_fault(
        "unknown point", point < 0, lambda i: f"the instance has no point {loads[i].point!r}"
    )
    yield from first_fault(
        "number",
        ~np.isfinite(loads.amount + loads.start + loads.end),
        lambda i: f"the load of {loads[i].point} at {loads[i].depot} has a value that is not finite",
    )
