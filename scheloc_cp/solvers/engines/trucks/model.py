"""Full trucks in CP-SAT: for each point and bay an optional interval, whose length counts its trucks.

Some best schedule loads a bay from near to far and back again (`core/queues.py`), so a point has an interval
on each side of the middle that its trip uses, and they keep that order. Times and amounts are rounded
down, so what the model rules out is ruled out; its schedules are timed again in real hours.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.yard import BEFORE

TICKS = 2**28  # up to the horizon; each truck at a bay loses less than one
STOCK_UNITS = 2**36


class _Slot(NamedTuple):
    """The trucks of one point in one queue: so many `full` ones, and perhaps its `last`."""

    point: int
    depot: int
    queue: int
    full: cp_model.IntVar
    last: cp_model.IntVar


def interval_count(scenario: Scenario) -> int:
    return int(np.isfinite(scenario.release).sum(axis=0) @ scenario.yard.bays) * len(scenario.yard.sides)


class TruckModel:
    """The schedules that end between `floor`, which is a proven bound, and `horizon`."""

    def __init__(self, scenario: Scenario, split: bool, floor: float, horizon: float) -> None:
        self.model, self.tick = cp_model.CpModel(), horizon / TICKS
        self._scenario, self._floor, self._horizon = scenario, floor, horizon
        self._trucks, self._rest = scenario.yard.trucks(scenario.demand)
        self._makespan = self.model.new_int_var(self._ticks(min(floor, horizon)), TICKS, "makespan")
        self._slots: list[_Slot] = []
        for depot in range(len(scenario.rate)):
            self._add_depot(depot)
        self._serve_points(split)
        self.model.minimize(self._makespan)

    def _ticks(self, hours: float) -> int:
        return int(min(hours / self.tick, 2 * TICKS))

    def _add_depot(self, depot: int) -> None:
        scenario, yard, first = self._scenario, self._scenario.yard, len(self._slots)
        nearest_first = np.argsort(scenario.drive[:, depot], kind="stable")
        points = nearest_first[scenario.release[nearest_first, depot] < self._horizon].tolist()
        order = [(point, side) for side in yard.sides for point in points[:: 1 if side == BEFORE else -1]]
        if len(yard.sides) == 2 and points:
            del order[len(points)]  # the farthest point would be its own neighbour
        for bay in range(min(yard.bays[depot], self._trucks[points].sum())):
            self._add_bay(depot, bay, order)
        if (stock := scenario.stock[depot]) < scenario.demand.sum():
            self._limit_stock(self._slots[first:], stock)

    def _add_bay(self, depot: int, bay: int, order: list[tuple[int, int]]) -> None:
        model, scenario, yard = self.model, self._scenario, self._scenario.yard
        earliest, back = yard.window(scenario.drive[:, depot], np.array(depot))
        rate, intervals = scenario.rate[depot] / yard.bays[depot], []
        free: cp_model.LinearExprT = 0
        for point, side in order:
            most = int(min(self._trucks[point] - 1, self._horizon * rate / yard.truck_capacity + 1))
            slot = _Slot(point, depot, 2 * bay + side, model.new_int_var(0, most, ""), model.new_bool_var(""))
            used = model.new_bool_var("")
            model.add(slot.full + slot.last >= used)
            model.add(slot.full <= most * used)
            model.add_implication(slot.last, used)
            start, length, end = (model.new_int_var(0, TICKS, "") for _ in range(3))
            full, last = self._ticks(yard.truck_capacity / rate), self._ticks(self._rest[point] / rate)
            model.add(length == full * slot.full + last * slot.last)
            model.add(end == start + length)
            model.add(start >= free)
            # In a single queue, an empty window that is open at the floor delays nobody.
            binds = 1 if len(yard.sides) == 1 and scenario.release[point, depot] <= self._floor else used
            model.add(start >= self._ticks(earliest[point]) * binds)
            model.add(end + self._ticks(back[point]) * binds <= self._makespan)
            intervals.append(model.new_optional_interval_var(start, length, end, used, ""))
            self._slots.append(slot)
            free = end
        model.add_no_overlap(intervals)

    def _limit_stock(self, slots: list[_Slot], stock: float) -> None:
        def units(amount: float) -> int:
            return int(amount / stock * STOCK_UNITS) if amount < 2 * stock else 2 * STOCK_UNITS

        full = units(self._scenario.yard.truck_capacity)
        given = sum(full * slot.full + units(self._rest[slot.point]) * slot.last for slot in slots)
        self.model.add(given <= int(STOCK_UNITS * (1 + STOCK_SLACK)) + 1)

    def _serve_points(self, split: bool) -> None:
        by_point: list[dict[int, list[_Slot]]] = [defaultdict(list) for _ in self._trucks]
        for slot in self._slots:
            by_point[slot.point][0 if split else slot.depot].append(slot)
        for count, groups in zip(self._trucks.tolist(), by_point, strict=True):
            self.model.add_exactly_one(slot.last for slots in groups.values() for slot in slots)
            for slots in groups.values():
                chosen = 1 if split else sum(slot.last for slot in slots)
                self.model.add(sum(slot.full for slot in slots) == (count - 1) * chosen)

    def hint(self, amounts: Amounts) -> None:
        assert amounts.queue is not None
        count, rest = self._scenario.yard.trucks(amounts.amount)
        has_last = np.isclose(rest, self._rest[amounts.point], 1e-9, 0)
        places = zip(amounts.point.tolist(), amounts.depot.tolist(), amounts.queue.tolist(), strict=True)
        known = dict(
            zip(places, zip((count - has_last).tolist(), has_last.tolist(), strict=True), strict=True)
        )
        for slot in self._slots:
            full, last = known.get(slot[:3], (0, False))
            self.model.add_hint(slot.full, full)
            self.model.add_hint(slot.last, last)

    def amounts(self, solver: cp_model.CpSolver) -> Amounts:
        rows = [(*slot[:3], solver.value(slot.full), solver.value(slot.last)) for slot in self._slots]
        point, depot, queue, full, last = np.array([row for row in rows if any(row[3:])]).T
        return Amounts(
            point, depot, full * self._scenario.yard.truck_capacity + last * self._rest[point], queue
        )
