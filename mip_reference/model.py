"""What every model shares: the choice of depots, demand, stock, the objective, and reading the answer.

s is a scenario, i and j are points, and k is a depot. w_k opens a depot, v_sjk lets it serve a point, y_sjk is
the amount, and C_s is a makespan.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2 as statuses

from mip_reference.problem import Floats, Mask, Problem
from mip_reference.program import Limits, Program

BOUND_SLACK = 1e-6  # ten times the solvers' tolerances
LONGEST_SCALED_TIME = 1e5  # in floors; shortening a time only relaxes the model
SCALED_OBJECTIVE = 1000.0  # lifts the costs of unlikely scenarios above the solvers' tolerances


class Size(NamedTuple):
    variables: int
    constraints: int


class Load(NamedTuple):
    """A load that the model may use. One unit of the variable `amount` takes `duration`."""

    point: int
    depot: int
    release: float
    duration: float
    amount: int
    served: int | None


@dataclass(frozen=True)
class Solution:
    """`bound` is in hours: 0 when nothing is proven, infinite when the model has no solution.

    The arrays are None when no solution was found. `open` holds w. By (scenario, point, depot), `share` holds
    y/d, `served` holds v (or y/d for a load that has no v), and `reduced_cost` is that of the relaxation.
    """

    size: Size
    bound: float = 0.0
    open: Floats | None = None
    share: Floats | None = None
    served: Floats | None = None
    reduced_cost: Floats | None = None


class Model:
    """A model over all scenarios, built on construction.

    `allowed`, by (scenario, point, depot), leaves out the other loads. `cutoff` is the objective of a known
    plan, which a model may use to leave out worse ones. Solvers have absolute tolerances, so amounts count
    shares of the point's demand and times count floors. With `for_export` they keep their units, and have names.
    """

    def __init__(
        self,
        problem: Problem,
        allowed: Mask | None = None,
        cutoff: float = math.inf,
        for_export: bool = False,
    ) -> None:
        self.program = Program(named=for_export)
        self._problem = problem
        self._allowed = np.isfinite(problem.release) & (True if allowed is None else allowed)
        self._ceilings = problem.ceilings(cutoff)
        self._time_unit = np.ones_like(problem.floors) if for_export else problem.floors
        self._amount_unit = np.ones_like(problem.demand) if for_export else problem.demand
        self._longest = math.inf if for_export else LONGEST_SCALED_TIME
        self._demand: list[float] = (problem.demand / self._amount_unit).tolist()
        self._loads: list[list[Load]] = []
        self._open = self._choose_depots()
        makespans = [self._add_scenario(scenario) for scenario in range(len(problem.probability))]
        self._objective_unit = 1.0 if for_export else problem.probability @ problem.floors / SCALED_OBJECTIVE
        self._minimise(makespans)

    @staticmethod
    def largest_size(scenarios: int, points: int, depots: int) -> Size:
        """The most that the model can hold, known without building it."""
        raise NotImplementedError

    def _add_scenario(self, scenario: int) -> int:
        """Add its variables and rows, and return C_s."""
        raise NotImplementedError

    def _new_load(self, scenario: int, point: int, depot: int, release: float) -> tuple[int, int | None]:
        """Add y_sjk and, where the model needs it, v_sjk."""
        raise NotImplementedError

    def _choose_depots(self) -> list[int]:
        """Σ_k w_k ≤ m, and w_k = 1 where the depot must open."""
        problem = self._problem
        opened = [self.program.binary(("w", k), low=float(must)) for k, must in enumerate(problem.must_open)]
        self.program.at_most(("max_open",), dict.fromkeys(opened, 1.0), problem.max_open)
        return opened

    def _add_loads(self, scenario: int, allowed: Mask) -> tuple[list[list[Load]], list[list[Load]]]:
        """The scenario's loads by point, and by depot in earliest release date (ERD) order."""
        problem = self._problem
        releases = self._scaled(scenario, problem.release[scenario]).T.tolist()
        durations = self._scaled(scenario, self._amount_unit[:, None] / problem.rate).T.tolist()
        by_point: list[list[Load]] = [[] for _ in problem.demand]
        queues: list[list[Load]] = [[] for _ in problem.rate]
        for depot, order in enumerate(np.argsort(problem.travel.T, axis=1, kind="stable")):
            for point in order[allowed[order, depot]].tolist():
                release = releases[depot][point]
                variables = self._new_load(scenario, point, depot, release)
                load = Load(point, depot, release, durations[depot][point], *variables)
                by_point[point].append(load)
                queues[depot].append(load)
        self._loads.append([load for queue in queues for load in queue])
        return by_point, queues

    def _scaled(self, scenario: int, hours: Floats) -> Floats:
        return np.minimum(hours / self._time_unit[scenario], self._longest)

    def _meet_demand(self, scenario: int, by_point: list[list[Load]]) -> None:
        """Σ_k y_sjk = d_j."""
        for point, loads in enumerate(by_point):
            amounts = {load.amount: 1.0 for load in loads}
            self.program.equal(("demand", scenario, point), amounts, self._demand[point])

    def _respect_stock(self, scenario: int, queues: list[list[Load]]) -> None:
        """Σ_j y_sjk ≤ stock_k w_k."""
        problem = self._problem
        for depot in np.flatnonzero(problem.stock < problem.demand.sum()).tolist():
            stock = problem.stock[depot]
            unit = stock if stock > 0 and self._longest < math.inf else self._amount_unit.min()
            weights = np.minimum(self._amount_unit / unit, self._longest).tolist()
            terms = {load.amount: weights[load.point] for load in queues[depot]}
            terms[self._open[depot]] = -stock / unit
            self.program.at_most(("stock", scenario, depot), terms, 0.0)

    def _minimise(self, makespans: list[int]) -> None:
        """Σ_s P_s C_s; or, for the worst case, W with W ≥ C_s."""
        weights = self._time_unit / self._objective_unit
        if self._problem.worst:
            worst = self.program.continuous(("W",))
            for scenario, makespan in enumerate(makespans):
                self.program.at_least(("worst", scenario), {worst: 1.0, makespan: -1.0}, 0.0)
            self.program.minimise({worst: weights[0]})
        else:
            self.program.minimise(dict(zip(makespans, self._problem.probability * weights, strict=True)))

    @property
    def size(self) -> Size:
        return Size(len(self.program.proto.variable), len(self.program.proto.constraint))

    def solve(self, limits: Limits | None = None, relaxed: bool = False) -> Solution:
        """The best solution within the limits. With `relaxed`, that of the LP, which counts only if optimal."""
        response = self.program.solve(limits or Limits(), relaxed)
        if response.status == statuses.MPSOLVER_INFEASIBLE:
            return Solution(self.size, math.inf)
        if response.status != statuses.MPSOLVER_OPTIMAL and (
            relaxed or response.status != statuses.MPSOLVER_FEASIBLE
        ):
            return Solution(self.size)
        bound = response.objective_value if relaxed else response.best_objective_bound
        values = np.array(response.variable_value)
        amount, served = self._by_load(values)
        share = amount * (self._amount_unit / self._problem.demand)[:, None]
        reduced_cost = None
        if relaxed:
            of_amount, of_served = self._by_load(np.array(response.reduced_cost) * self._objective_unit)
            reduced_cost = self._price(of_amount, of_served)
        return Solution(
            size=self.size,
            bound=max(bound * self._objective_unit * (1 - BOUND_SLACK), 0.0),
            open=values[self._open],
            share=np.nan_to_num(share),
            served=np.nan_to_num(np.where(np.isnan(served), share, served)),
            reduced_cost=reduced_cost,
        )

    def _price(self, of_amount: Floats, of_served: Floats) -> Floats:
        """The reduced cost of a whole load, from those of y and v; infinite for a load that is left out."""
        whole = of_amount * np.array(self._demand)[:, None] + np.nan_to_num(of_served)
        return np.where(np.isnan(whole), np.inf, whole)

    def _by_load(self, values: Floats) -> tuple[Floats, Floats]:
        """The entries of y and of v by (scenario, point, depot); NaN where there is no such variable."""
        amount, served = np.full((2, *self._allowed.shape), np.nan)
        for scenario, loads in enumerate(self._loads):
            for load in loads:
                amount[scenario, load.point, load.depot] = values[load.amount]
                if load.served is not None:
                    served[scenario, load.point, load.depot] = values[load.served]
        return amount, served
