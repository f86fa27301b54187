"""One scenario in CP-SAT: an optional interval per depot and point, and NoOverlap per depot.

Free starts leave CP-SAT to find the order, which it cannot do at any useful size. Earliest release date
(ERD) order is optimal, so each depot's intervals are chained in it and pushed right: the last ends at the
makespan, and each ends where the next starts. A start is then the makespan less the load of its point and
of all later ones, and `start ≥ release` is a linear row that makes the LP relaxation tight.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Mask
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.cp.grid import Grid

MAX_INTERVALS = 250_000


class LoadVariables(NamedTuple):
    """`amount` is in load units: a variable, or the whole demand times `present`."""

    point: int
    depot: int
    present: cp_model.IntVar
    amount: cp_model.LinearExprT
    start: cp_model.IntVar


def model_size(method: str, pairs: int, depots: int, goods: int = 1) -> dict[str, int]:
    """The most variables and constraints of one scenario's model. Refuses one that is too large."""
    if pairs * goods > MAX_INTERVALS:
        what = "amounts of goods" if goods > 1 else "intervals"
        raise UnsupportedError(
            f"method {method} would need {pairs * goods:,} {what} for a scenario, "
            f"and its limit is {MAX_INTERVALS:,}",
            remedy=Message("use ", Setting("method", "auto")),
        )
    # Per pair: presence, amount and start; the interval, its chain row and the amount's link to presence.
    variables, constraints = 3 * pairs + 1, 3 * pairs + pairs // depots
    if goods > 1:
        variables, constraints = variables + pairs * goods, constraints + pairs + pairs // depots * goods
    return {"variables": variables, "constraints": constraints}


class ScenarioModel:
    """Adds one scenario to `model`. `ticks` is its makespan on the grid, for the caller to minimise.

    `allowed`, with a row per point and a column per depot, restricts the loads.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        scenario: Scenario,
        grid: Grid,
        split: bool = True,
        allowed: Mask | None = None,
    ) -> None:
        self._model, self._grid, self._split = model, grid, split
        release = scenario.release
        self._release = grid.clock(release)
        in_time = (release < grid.horizon) & (True if allowed is None else allowed)
        self.ticks = model.new_int_var(0, grid.ticks, "ticks")
        self.queues = [
            self._add_queue(depot, order[in_time[order, depot]].tolist())
            for depot, order in enumerate(scenario.queue_order)
        ]
        self.loads = [load for queue in self.queues for load in queue]
        self._goods: dict[tuple[int, int, int], cp_model.IntVar] = {}
        if scenario.by_good is None:
            self._meet_demand()
            self._respect_stock()
        else:
            self._share_among_goods(scenario.usable)

    def _add_queue(self, depot: int, points: list[int]) -> list[LoadVariables]:
        """start + amount = the next start, also for an absent load, whose amount is 0."""
        model, grid = self._model, self._grid
        earliest_end, per_tick = int(grid.clock_at_bound[depot]), int(grid.units_per_tick[depot])
        end: cp_model.LinearExprT = earliest_end + per_tick * self.ticks
        queue, intervals = [], []
        for point in reversed(points):
            release, demand = int(self._release[point, depot]), int(grid.demand[point])
            present = model.new_bool_var("")
            # A release before the bound holds back the later loads too, so it needs no literal.
            start = model.new_int_var(min(release, earliest_end), earliest_end + per_tick * grid.ticks, "")
            if release > earliest_end:
                model.add(start >= release).only_enforce_if(present)
            amount: cp_model.LinearExprT
            if self._split:
                amount = model.new_int_var(0, demand, "")
                model.add(amount == 0).only_enforce_if(~present)
                intervals.append(model.new_optional_interval_var(start, amount, end, present, ""))
            else:
                amount = demand * present
                intervals.append(model.new_optional_fixed_size_interval_var(start, demand, present, ""))
            model.add(start + amount == end)
            queue.append(LoadVariables(point, depot, present, amount, start))
            end = start
        model.add_no_overlap(intervals)
        return queue[::-1]

    def _meet_demand(self) -> None:
        """Σ_k amount_jk = d_j; without splits, exactly one load is present."""
        by_point: list[list[LoadVariables]] = [[] for _ in self._grid.demand]
        for load in self.loads:
            by_point[load.point].append(load)
        for loads, demand in zip(by_point, self._grid.demand.tolist(), strict=True):
            if self._split:
                self._model.add(cp_model.LinearExpr.sum([load.amount for load in loads]) == demand)
            else:
                self._model.add_exactly_one(load.present for load in loads)

    def _respect_stock(self) -> None:
        """Σ_j amount_jk ≤ stock_k."""
        for queue, stock in zip(self.queues, self._grid.stock.tolist(), strict=True):
            if stock < self._grid.demand.sum():
                self._model.add(cp_model.LinearExpr.sum([load.amount for load in queue]) <= stock)

    def _share_among_goods(self, usable: Mask) -> None:
        """amount_jk = Σ_g x_jkg, with Σ_k x_jkg = d_jg and Σ_j x_jkg ≤ stock_kg."""
        model, demand, stock = self._model, self._grid.good_demand, self._grid.good_stock
        received, given = defaultdict(list), defaultdict(list)
        for point, depot, _, amount, _ in self.loads:
            parts = []
            for good in np.flatnonzero(usable[point, depot]).tolist():
                parts.append(x := model.new_int_var(0, int(min(demand[point, good], stock[depot, good])), ""))
                received[point, good].append(x)
                given[depot, good].append(x)
                self._goods[point, depot, good] = x
            model.add(cp_model.LinearExpr.sum(parts) == amount)
        for point, good in np.argwhere(demand).tolist():
            model.add(cp_model.LinearExpr.sum(received[point, good]) == int(demand[point, good]))
        for (depot, good), parts in given.items():
            if stock[depot, good] < demand[:, good].sum():
                model.add(cp_model.LinearExpr.sum(parts) <= int(stock[depot, good]))

    def hint_depots(self, amounts: Amounts) -> None:
        """Suggest which loads are present."""
        present = set(zip(amounts.point.tolist(), amounts.depot.tolist(), strict=True))
        for load in self.loads:
            self._model.add_hint(load.present, (load.point, load.depot) in present)

    def amounts(self, solver: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> Amounts:
        """The solution's loads, in load units."""
        if self._goods:
            weights = np.zeros((len(self._grid.demand), *self._grid.good_stock.shape))
            for place, variable in self._goods.items():
                weights[place] = solver.value(variable)
            return Amounts.from_weights(weights)
        rows = [(load.point, load.depot, solver.value(load.amount)) for load in self.loads]
        point, depot, amount = np.array([row for row in rows if row[2]], np.int64).T
        return Amounts(point, depot, amount.astype(float))
