"""What every model shares: demand, stock, the objective, and reading the answer.

s is a scenario, i and j are points, and k is a depot. w_k opens a depot, v_sjk lets it serve a point, y_sjk
is the amount, C_s is a makespan, and f_s is the share of the need that is served where stock runs short.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mip_reference.choice import add_choice
from mip_reference.problem import Floats, Ints, Mask, Problem
from mip_reference.program import Program, Size

LEAK = 2e-7
SPARE_STOCK = 1e-8  # without it, presolve may find no way to use up a stock exactly; it only relaxes
LONGEST_SCALED_TIME = 1e5  # in time units; shortening a time only relaxes the model
SCALED_OBJECTIVE = 1000.0  # lifts the costs of unlikely scenarios above the solvers' tolerances
PLAIN_RANGE = 1e-2, 1e5  # other solvers drop a coefficient below 1e-9, and no ratio of two such figures is


class Load(NamedTuple):
    """A load that the model may use. One unit of the variable `amount` takes `duration`.

    `served` is v, or the depot's w where the model needs no v.
    """

    point: int
    depot: int
    release: float
    duration: float
    amount: int
    served: int


class Model:
    """A model over all scenarios, built on construction.

    `allowed`, by (scenario, point, depot), leaves out the other loads. `cutoff` is the objective of a known
    plan, which a model may use to leave out worse ones. Solvers have absolute tolerances, so amounts count
    shares of the point's demand and times count `Problem.time_unit`. `for_export` adds names and gives the
    objective in hours. It keeps the problem's own units (`plain`) unless they are too large or too small.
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
        self._upper_bounds = problem.upper_bounds(cutoff)
        self.plain = for_export and _has_plain_figures(problem)
        self._time_unit = np.ones_like(problem.lower_bounds) if self.plain else problem.time_unit
        self._amount_unit = np.where((problem.need > 0) & (not self.plain), problem.need, 1.0)
        self._longest = math.inf if self.plain else LONGEST_SCALED_TIME
        self._demand: list[list[float]] = (problem.need / self._amount_unit).tolist()
        self._loads: list[list[Load]] = []
        self._choice = self.open, self.placed = add_choice(self.program, problem)
        self._served_shares = self._limit_unmet()
        makespans = [self._add_scenario(scenario) for scenario in range(len(problem.probability))]
        self.objective_unit = 1.0 if for_export else problem.probability @ self._time_unit / SCALED_OBJECTIVE
        self._minimise(makespans)

    @staticmethod
    def largest_size(scenarios: int, points: int, depots: int) -> Size:
        """The most that the model can hold, known without building it."""
        raise NotImplementedError

    def _add_scenario(self, scenario: int) -> int:
        """Add its variables and rows, and return C_s."""
        raise NotImplementedError

    def _new_load(self, scenario: int, point: int, depot: int, release: float) -> tuple[int, int]:
        """Add its variables, and return `amount` and `served`."""
        raise NotImplementedError

    def _limit_unmet(self) -> list[int]:
        """Σ_s P_s (1 − f_s) Σ_j d_sj ≤ unmet. Returns f, which is there only under a shortage."""
        problem, program = self._problem, self.program
        if problem.unmet is None:
            return []
        shares = [
            program.continuous(("f", s), min(low, 1.0), 1.0) for s, low in enumerate(problem.least_share)
        ]
        weights = problem.probability * problem.need.sum(axis=1)
        unit = weights.sum() / SCALED_OBJECTIVE
        terms = dict(zip(shares, weights / unit, strict=True))
        program.at_least(("unmet",), terms, SCALED_OBJECTIVE - problem.unmet / unit)
        return shares

    def _add_loads(self, scenario: int, allowed: Mask) -> tuple[dict[int, list[Load]], list[list[Load]]]:
        """The scenario's loads by needy point, and by depot in earliest release date (ERD) order."""
        problem = self._problem
        releases = self._scaled(scenario, problem.release[scenario]).T.tolist()
        durations = self._scaled(scenario, self._amount_unit[scenario, :, None] / problem.rate).T.tolist()
        by_point: dict[int, list[Load]] = {j: [] for j in np.flatnonzero(problem.need[scenario]).tolist()}
        queues: list[list[Load]] = [[] for _ in problem.rate]
        for depot, order in enumerate(np.argsort(problem.drive[scenario].T, axis=1, kind="stable")):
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

    def _meet_demand(self, scenario: int, by_point: dict[int, list[Load]]) -> None:
        """Σ_k y_sjk = d_sj, or f_s d_sj under a shortage."""
        for point, loads in by_point.items():
            terms, demand = {load.amount: 1.0 for load in loads}, self._demand[scenario][point]
            if self._served_shares:
                terms[self._served_shares[scenario]], demand = -demand, 0.0
            self.program.equal(("demand", scenario, point), terms, demand)

    def _respect_stock(self, scenario: int, queues: list[list[Load]]) -> None:
        """Σ_j y_sjk ≤ a_sk H_k w_k, with q_k for w_k where the stock is placed."""
        total = self._problem.need[scenario].sum()
        spare = 0.0 if self.plain or self.placed else SPARE_STOCK
        for depot, stock in enumerate(self._problem.available[scenario].tolist()):
            if queues[depot] and (self.placed or stock < total):
                unit = 1.0 if self.plain else min(stock, total)
                weights = np.minimum(self._amount_unit[scenario] / unit, self._longest).tolist()
                terms = {load.amount: weights[load.point] for load in queues[depot]}
                terms[(self.placed or self.open)[depot]] = -stock / unit * (1 + spare)
                self.program.at_most(("stock", scenario, depot), terms, 0.0)

    def _minimise(self, makespans: list[int]) -> None:
        """Σ_s P_s C_s; or, for the worst case, W with W ≥ C_s."""
        weights = self._time_unit / self.objective_unit
        if self._problem.worst:
            worst = self.program.continuous(("W",))
            for scenario, makespan in enumerate(makespans):
                self.program.at_least(("worst", scenario), {worst: 1.0, makespan: -1.0}, 0.0)
            self.program.minimise({worst: weights[0]})
        else:
            self.program.minimise(dict(zip(makespans, self._problem.probability * weights, strict=True)))

    @property
    def size(self) -> Size:
        return self.program.size

    def shares(self, values: Floats) -> Floats:
        """y/d by (scenario, point, depot). What tolerances let through where v is 0 is left out."""
        where, amount, served = self._columns
        shares = np.zeros(self._allowed.shape)
        shares[where] = np.where(values[served] > LEAK, values[amount], 0.0)
        return shares * (self._amount_unit / np.maximum(self._problem.need, 1e-300))[..., None]

    def stock(self, values: Floats) -> Floats | None:
        """The amount placed at each depot, if the model places any."""
        return self._choice.stock(values, self._problem)

    def load_costs(self, reduced_costs: Floats) -> Floats:
        """The reduced cost of each whole load in hours: that of v plus d times that of y."""
        where, amount, served = self._columns
        of_served = np.where(np.isin(served, self.open), 0.0, reduced_costs[served])
        costs = np.full(self._allowed.shape, np.inf)
        costs[where] = of_served + np.array(self._demand)[where[:2]] * reduced_costs[amount]
        return costs * self.objective_unit

    @cached_property
    def _columns(self) -> tuple[tuple[Ints, Ints, Ints], Ints, Ints]:
        rows = [
            (scenario, load.point, load.depot, load.amount, load.served)
            for scenario, loads in enumerate(self._loads)
            for load in loads
        ]
        scenario, point, depot, amount, served = np.array(rows, np.int64).reshape(-1, 5).T
        return (scenario, point, depot), amount, served


def _has_plain_figures(problem: Problem) -> bool:
    figures = np.concatenate([problem.need.ravel(), problem.rate, problem.time_unit])
    return bool(PLAIN_RANGE[0] <= figures[figures > 0].min() and figures.max() <= PLAIN_RANGE[1])
