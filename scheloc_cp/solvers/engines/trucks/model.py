"""Full trucks in CP-SAT: for each point and bay an optional interval, whose length counts its trucks.

Some best schedule loads a bay from near to far and back again (`core/queues.py`), so a point has an interval
on each side of the middle that its trip uses, and they keep that order. Times and amounts are rounded
down, so what the model rules out is ruled out; its schedules are timed again in real hours.
"""

from collections import defaultdict
from itertools import pairwise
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
        self._full_at_bays: list[cp_model.IntVar] = []
        for depot in range(len(scenario.rate)):
            self._add_depot(depot)
        self.model.add(sum(self._full_at_bays) == int((self._trucks - 1).sum()))
        counts_first = [*self._full_at_bays, *(slot.last for slot in self._slots)]
        self.model.add_decision_strategy(counts_first, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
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
        bays = range(min(yard.bays[depot], self._trucks[points].sum()))
        for busier, other in pairwise([self._count(depot, self._add_bay(depot, bay, order)) for bay in bays]):
            self.model.add(busier >= other)  # the bays are alike
        if (stock := scenario.stock[depot]) < scenario.demand.sum():
            self._limit_stock(self._slots[first:], stock)

    def _add_bay(self, depot: int, bay: int, order: list[tuple[int, int]]) -> list[_Slot]:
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
        return self._slots[-len(order) :]

    def _count(self, depot: int, slots: list[_Slot]) -> cp_model.IntVar:
        """A bay's full trucks, whoever gets them. That alone often shows that the last trucks cannot fit."""
        scenario, full = self._scenario, self.model.new_int_var(0, int(self._trucks.sum()), "")
        self.model.add(full == sum(slot.full for slot in slots))
        rate = scenario.rate[depot] / scenario.yard.bays[depot]
        busy = self._ticks(scenario.yard.truck_capacity / rate) * full
        busy += sum(self._ticks(self._rest[slot.point] / rate) * slot.last for slot in slots)
        self.model.add(
            self._ticks(min(scenario.release[:, depot].min(), self._floor)) + busy <= self._makespan
        )
        self._full_at_bays.append(full)
        return full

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
        """With each depot's bays renumbered, as the model has the most full trucks at the first."""
        yard = self._scenario.yard
        count, rest = yard.trucks(amounts.amount)
        has_last = np.isclose(rest, self._rest[amounts.point], 1e-9, 0)
        at_bay = np.zeros((len(yard.bays), yard.bays.max()))
        np.add.at(at_bay, (amounts.depot, amounts.bay), count - has_last)
        bay = np.argsort(-at_bay, kind="stable").argsort()[amounts.depot, amounts.bay]
        rows = np.column_stack(
            [amounts.point, amounts.depot, 2 * bay + amounts.side, count - has_last, has_last]
        )
        known = {tuple(row[:3]): row[3:] for row in rows.tolist()}
        for slot in self._slots:
            full, last = known.get(slot[:3], (0, 0))
            self.model.add_hint(slot.full, full)
            self.model.add_hint(slot.last, last)

    def amounts(self, solver: cp_model.CpSolver) -> Amounts:
        rows = [(*slot[:3], solver.value(slot.full), solver.value(slot.last)) for slot in self._slots]
        point, depot, queue, full, last = np.array([row for row in rows if any(row[3:])]).T
        return Amounts(
            point, depot, full * self._scenario.yard.truck_capacity + last * self._rest[point], queue
        )
