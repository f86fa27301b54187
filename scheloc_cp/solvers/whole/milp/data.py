"""The way to `mip_reference` and back: its arrays for a scope, and its solutions as plans."""

from dataclasses import dataclass

import numpy as np

from mip_reference import Problem, Solution
from mip_reference.shortage import serving_at_least
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.whole.answers import answer_in, expected_served, open_set_in
from scheloc_cp.solvers.whole.incumbent import Solved
from scheloc_cp.solvers.whole.scope import Scope, needy_points


@dataclass(frozen=True)
class ModelData:
    """`problem` has the scope's scenarios and depots, and the instance's `points` that ever have a need."""

    scope: Scope
    points: Ints
    problem: Problem

    @classmethod
    def of(cls, scope: Scope, options: Options, fullest: OpenSet | None = None) -> "ModelData":
        """Under a shortage, plans must meet as much of the need as the `fullest` open set does."""
        lowered, depots, scenarios, choices = scope.lowered, scope.depots, scope.scenarios, scope.choices
        points = needy_points(lowered)
        demand = np.zeros((len(lowered.impacts), len(points)))
        drive = np.full((*demand.shape, len(depots)), np.inf)
        for number, impact in enumerate(lowered.impacts):
            rows = points.searchsorted(impact.points)
            demand[number, rows], drive[number, rows] = impact.demand, impact.drive[:, depots]
        travel, stock = drive[scenarios.impact], lowered.capacity[depots]
        left = np.array([impact.stock_left[depots] for impact in lowered.impacts])
        if lowered.trip != "collect":
            travel = release_of(lowered.trip, travel, scenarios.downtime[:, None, :])
        if lowered.total_stock is not None:  # room for far more than is ever needed would blur the stock rows
            stock = np.minimum(stock, (lowered.need[:, None] / np.where(left > 0, left, np.inf)).max(axis=0))
        problem = Problem(
            travel=travel,
            demand=demand[scenarios.impact],
            rate=lowered.rate[depots],
            stock=stock,
            must_open=choices.must_open,
            max_open=choices.most,
            probability=scenarios.probability,
            downtime=scenarios.downtime,
            split=lowered.split,
            worst=options.objective == "worst",
            cost=choices.cost,
            budget=choices.budget,
            total_stock=lowered.total_stock,
            stock_left=left[scenarios.impact],
        )
        if fullest is not None and fullest.expected_unmet:
            problem = serving_at_least(problem, expected_served(fullest))
        return cls(scope, points, problem)

    def rows(self, impact: int) -> Ints:
        """Where the impact's points are in the model."""
        return self.points.searchsorted(self.scope.lowered.impacts[impact].points)

    def read(self, solution: Solution) -> Solved:
        """The solution's plan, if it has one, with its bound."""
        answer = None
        if solution.open is not None and solution.share is not None:
            pairs = zip(solution.share, self.scope.scenarios.impact.tolist(), strict=True)
            loads = [shares[self.rows(impact)] for shares, impact in pairs]
            answer = answer_in(self.scope, open_set_in(self.scope, solution.open, solution.stock), loads)
        return Solved(answer, solution.bound, solution.size._asdict())
