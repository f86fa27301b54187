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


class _TruckCount(NamedTuple):
    """The trucks of one point in one queue: so many `full` ones, and perhaps its `last`."""

    point: int
    depot: int
    queue: int
    full: cp_model.IntVar
    last: cp_model.IntVar


def interval_count(scenario: Scenario) -> int:
    return int(np.isfinite(scenario.release).sum(axis=0) @ scenario.yard.bays) * len(scenario.yard.sides)


class TruckModel:
    """The schedules that end between `lower_bound` and `horizon`."""

    def __init__(self, scenario: Scenario, split: bool, lower_bound: float, horizon: float) -> None:
        self.model, self.tick = cp_model.CpModel(), horizon / TICKS
        self._scenario, self._lower_bound, self._horizon = scenario, lower_bound, horizon
        self._trucks, self._rest = scenario.yard.trucks(scenario.demand)
        self._makespan = self.model.new_int_var(self._ticks(min(lower_bound, horizon)), TICKS, "makespan")
        self._counts: list[_TruckCount] = []
        self._full_at_bays: list[cp_model.IntVar] = []
        for depot in range(len(scenario.rate)):
            self._add_depot(depot)
        self.model.add(sum(self._full_at_bays) == int((self._trucks - 1).sum()))
        counts_first = [*self._full_at_bays, *(entry.last for entry in self._counts)]
        self.model.add_decision_strategy(counts_first, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        self._serve_points(split)
        self.model.minimize(self._makespan)

    def _ticks(self, hours: float) -> int:
        return int(min(hours / self.tick, 2 * TICKS))

    def _add_depot(self, depot: int) -> None:
        scenario, yard, first = self._scenario, self._scenario.yard, len(self._counts)
        nearest_first = np.argsort(scenario.drive[:, depot], kind="stable")
        points = nearest_first[scenario.release[nearest_first, depot] < self._horizon].tolist()
        order = [(point, side) for side in yard.sides for point in points[:: 1 if side == BEFORE else -1]]
        if len(yard.sides) == 2 and points:
            del order[len(points)]  # the farthest point would be its own neighbour
        bays = range(min(yard.bays[depot], self._trucks[points].sum()))
        for busier, other in pairwise([self._count(depot, self._add_bay(depot, bay, order)) for bay in bays]):
            self.model.add(busier >= other)  # the bays are alike
        if (stock := scenario.stock[depot]) < scenario.demand.sum():
            self._limit_stock(self._counts[first:], stock)

    def _add_bay(self, depot: int, bay: int, order: list[tuple[int, int]]) -> list[_TruckCount]:
        model, scenario, yard = self.model, self._scenario, self._scenario.yard
        earliest, back = yard.window(scenario.drive[:, depot], np.array(depot))
        rate, intervals = scenario.rate[depot] / yard.bays[depot], []
        free: cp_model.LinearExprT = 0
        for point, side in order:
            most = int(min(self._trucks[point] - 1, self._horizon * rate / yard.truck_capacity + 1))
            entry = _TruckCount(
                point, depot, 2 * bay + side, model.new_int_var(0, most, ""), model.new_bool_var("")
            )
            used = model.new_bool_var("")
            model.add(entry.full + entry.last >= used)
            model.add(entry.full <= most * used)
            model.add_implication(entry.last, used)
            start, length, end = (model.new_int_var(0, TICKS, "") for _ in range(3))
            full, last = self._ticks(yard.truck_capacity / rate), self._ticks(self._rest[point] / rate)
            model.add(length == full * entry.full + last * entry.last)
            model.add(end == start + length)
            model.add(start >= free)
            # In a single queue, an empty window that is open at the lower bound delays nobody.
            binds = (
                1 if len(yard.sides) == 1 and scenario.release[point, depot] <= self._lower_bound else used
            )
            model.add(start >= self._ticks(earliest[point]) * binds)
            model.add(end + self._ticks(back[point]) * binds <= self._makespan)
            intervals.append(model.new_optional_interval_var(start, length, end, used, ""))
            self._counts.append(entry)
            free = end
        model.add_no_overlap(intervals)
        return self._counts[-len(order) :]

    def _count(self, depot: int, counts: list[_TruckCount]) -> cp_model.IntVar:
        """A bay's full trucks, whoever gets them. That alone often shows that the last trucks cannot fit."""
        scenario, full = self._scenario, self.model.new_int_var(0, int(self._trucks.sum()), "")
        self.model.add(full == sum(entry.full for entry in counts))
        rate = scenario.rate[depot] / scenario.yard.bays[depot]
        busy = self._ticks(scenario.yard.truck_capacity / rate) * full
        busy += sum(self._ticks(self._rest[entry.point] / rate) * entry.last for entry in counts)
        self.model.add(
            self._ticks(min(scenario.release[:, depot].min(), self._lower_bound)) + busy <= self._makespan
        )
        self._full_at_bays.append(full)
        return full

    def _limit_stock(self, counts: list[_TruckCount], stock: float) -> None:
        def units(amount: float) -> int:
            return int(amount / stock * STOCK_UNITS) if amount < 2 * stock else 2 * STOCK_UNITS

        full = units(self._scenario.yard.truck_capacity)
        given = sum(full * entry.full + units(self._rest[entry.point]) * entry.last for entry in counts)
        self.model.add(given <= int(STOCK_UNITS * (1 + STOCK_SLACK)) + 1)

    def _serve_points(self, split: bool) -> None:
        by_point: list[dict[int, list[_TruckCount]]] = [defaultdict(list) for _ in self._trucks]
        for entry in self._counts:
            by_point[entry.point][0 if split else entry.depot].append(entry)
        for count, groups in zip(self._trucks.tolist(), by_point, strict=True):
            self.model.add_exactly_one(entry.last for counts in groups.values() for entry in counts)
            for counts in groups.values():
                chosen = 1 if split else sum(entry.last for entry in counts)
                self.model.add(sum(entry.full for entry in counts) == (count - 1) * chosen)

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
        for entry in self._counts:
            full, last = known.get(entry[:3], (0, 0))
            self.model.add_hint(entry.full, full)
            self.model.add_hint(entry.last, last)

    def amounts(self, solver: cp_model.CpSolver) -> Amounts:
        rows = [(*entry[:3], solver.value(entry.full), solver.value(entry.last)) for entry in self._counts]
        point, depot, queue, full, last = np.array([row for row in rows if any(row[3:])]).T
        return Amounts(
            point, depot, full * self._scenario.yard.truck_capacity + last * self._rest[point], queue
        )
