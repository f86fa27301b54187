"""A linear program for the amounts at each position of the queues, whose order is fixed.

Position i loads the weight x[i] and ends at e[i], and T is the makespan:

    e[i] >= head[i] + x[i] / rate,    e[i] >= e[i - 1] + x[i] / rate,    e[i] + tail[i] <= T

With `whole_trucks` it is a MILP: a position's head and tail count only if it is used, trucks are counted,
and loads can be kept full or at one depot. The order is not free, so neither gives a bound: only schedules.
"""

from collections.abc import Sequence

import numpy as np

from scheloc_cp.problem.day.truckload import ROUNDING, Truckload, bulk_of, cargo_of, sites_of, trucks_filled
from scheloc_cp.problem.types import Floats
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.linear_program import LinearProgram
from scheloc_cp.solvers.replanning.queues import BAY, QueuePosition, loads_at
from scheloc_cp.solvers.replanning.remaining import Remaining

NOISE = 1e-7  # of a point's need
HAUL_WEIGHT = 0.1  # of one change, for all loads together: new loads go to near depots


class QueueModel:
    """Each `share` is the part of a point's need of one good that one position loads, so no unit matters."""

    def __init__(
        self, rest: Remaining, positions: Sequence[QueuePosition], whole_trucks: bool = False
    ) -> None:
        self._rest, self._positions, self._whole_trucks = rest, positions, whole_trucks
        self._instance, self._program = rest.state.instance, LinearProgram()
        self._point, self._depot = sites_of(self._instance, [each.load for each in positions])
        self._is_old = np.array([each.is_old for each in positions], bool)
        self._at, self._good = np.nonzero((rest.need[self._point] > 0) & (rest.stock[self._depot] > 0))
        self._weight = rest.need[self._point[self._at], self._good]
        self._makespan = self._program.variables(1)
        self._share = self._program.variables(len(self._at), high=1.0)
        self._used = self._program.variables(
            len(positions), float(not whole_trucks), 1.0, integer=whole_trucks
        )
        self._add_queues()
        self._add_need_and_stock()
        self._add_trucks()
        if whole_trucks and not self._instance.split:
            self._add_one_depot()

    def quickest(self, clock: Clock) -> tuple[list[Truckload], float]:
        """Loads that are still to be timed, and their makespan. None, and infinity, if none was found."""
        self._program.cost[self._makespan] = 1.0
        found = self._program.solve(clock)
        return self._loads(found.values, clock), found.objective

    def least_changed(self, deadline: float, clock: Clock) -> list[Truckload]:
        """A change is a new truck, or an old one with another cargo. In the linear program, parts count."""
        program, at = self._program, self._at
        program.high[self._makespan] = deadline
        hours = np.minimum(self._instance.travel[self._point, self._depot], deadline)[at]
        program.cost[self._share] = HAUL_WEIGHT * self._weight / self._rest.need.sum() * hours / deadline
        program.cost[self._trucks[~self._is_old]] = 1.0
        changed = program.variables(
            len(self._positions), high=self._is_old, cost=1.0, integer=self._whole_trucks
        )
        old = self._is_old[at]
        before = cargo_of(self._instance, [each.load for each in self._positions])[at, self._good]
        was = np.minimum(before / self._weight, 1.0)[old]
        for rows, change in (program.rows(len(was), low=was), was), (program.rows(len(was), high=was), -1.0):
            program.add(rows, self._share[old])
            program.add(rows, changed[at[old]], change)
        return self._loads(program.solve(clock, gap=HAUL_WEIGHT / 10).values, clock)

    def _add_queues(self) -> None:
        program, positions, count = self._program, self._positions, len(self._positions)
        end, hours = (
            program.variables(count),
            self._weight / self._instance.loading_rates[self._depot[self._at]],
        )
        after_head, after_previous = program.rows(count, low=0.0), program.rows(count, low=0.0)
        for rows in after_head, after_previous:
            program.add(rows, end)
            program.add(rows[self._at], self._share, -hours)
        program.add(after_head, self._used, -np.array([each.head for each in positions]))
        follows = np.array([i for i in range(1, count) if BAY(positions[i]) == BAY(positions[i - 1])], int)
        program.add(after_previous[follows], end[follows - 1], -1.0)
        program.add(in_time := program.rows(count, high=0.0), end)
        program.add(in_time, self._used, np.array([each.tail for each in positions]))
        program.add(in_time, self._makespan, -1.0)

    def _add_need_and_stock(self) -> None:
        program, need, stock, at, good = (
            self._program,
            self._rest.need,
            self._rest.stock,
            self._at,
            self._good,
        )
        wanted, total = (need > 0).ravel().astype(float), np.where(need.any(axis=0), need.sum(axis=0), 1.0)
        served = program.rows(need.size, wanted, wanted).reshape(need.shape)
        program.add(served[self._point[at], good], self._share)
        in_stock = program.rows(stock.size, high=(stock / total).ravel()).reshape(stock.shape)
        program.add(in_stock[self._depot[at], good], self._share, self._weight / total[good])

    def _add_trucks(self) -> None:
        """The trucks at a position hold its weight and its volume. An old position has one."""
        program, instance, at, count = self._program, self._instance, self._at, len(self._positions)
        need = self._rest.need[self._point]
        filled = np.maximum(trucks_filled(instance, need), 1.0)
        fewest, size = (
            np.ceil(filled * (1 - ROUNDING)),
            np.minimum(need.sum(axis=1), instance.full_load or np.inf),
        )
        most = np.where(self._is_old, 1.0, fewest)
        self._trucks = program.variables(count, high=most, integer=self._whole_trucks)
        is_full = instance.full_trucks and self._whole_trucks
        program.add(by_weight := program.rows(count, 0.0 if is_full else -np.inf, 0.0), self._trucks, -1.0)
        program.add(by_weight[at], self._share, self._weight / size[at])
        if instance.truck_volume:
            program.add(by_volume := program.rows(count, high=0.0), self._trucks, -instance.truck_volume)
            program.add(by_volume[at], self._share, self._weight * bulk_of(instance)[self._good])
        if self._whole_trucks:
            program.add(only_if_used := program.rows(count, high=0.0), self._trucks)
            program.add(only_if_used, self._used, -most)
        if is_full:  # but for one truck of each point, which takes what is left over
            has_last = program.variables(count, high=1.0, integer=True)
            program.add(by_weight, has_last, np.maximum(fewest - filled, 0.0))
            program.add(program.rows(len(self._rest.need), high=1.0)[self._point], has_last)

    def _add_one_depot(self) -> None:
        program = self._program
        pairs, pair = np.unique(np.column_stack([self._point, self._depot]), axis=0, return_inverse=True)
        goes_to = program.variables(len(pairs), high=1.0, integer=True)
        program.add(program.rows(len(self._rest.need), high=1.0)[pairs[:, 0]], goes_to)
        program.add(only_there := program.rows(len(pair), high=0.0), self._used)
        program.add(only_there, goes_to[pair.ravel()], -1.0)

    def _loads(self, values: Floats | None, clock: Clock) -> list[Truckload]:
        """A MILP's solution is solved again with its integers fixed, which rids it of their tolerance."""
        if values is None:
            return []
        if (program := self._program).integer.any():
            program.low[program.integer] = program.high[program.integer] = values[program.integer].round()
            program.integer[:], program.cost[:] = False, 0.0
            program.cost[self._makespan] = 1.0
            exact = program.solve(Clock(max(clock.remaining, 1.0))).values
            values = values if exact is None else exact
        share, cargo = values[self._share], np.zeros((len(self._positions), self._rest.need.shape[1]))
        cargo[self._at, self._good] = np.where(share > NOISE, share, 0.0) * self._weight
        filled = (
            (each, weights) for each, weights in zip(self._positions, cargo, strict=True) if weights.any()
        )
        return [load for each, weights in filled for load in loads_at(self._rest.state, each, weights)]
