"""The arrays of a model that holds every candidate depot and every scenario."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mip_reference import Problem
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.events import Scenarios, scenario_count
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.scenario import release_of


def is_tight(options: Options) -> bool:
    return options.formulation != "paper"


def deciding(lowered: Lowered, options: Options) -> Lowered:
    """The problem with only the scenarios that decide the objective.

    Nothing in an event is worse than every depot at risk down, and its loads end no later in other cases.
    """
    if options.objective == "worst" and is_tight(options) and lowered.events.have_risks:
        return lowered.under(lowered.events.worst)
    return lowered


def largest_shape(lowered: Lowered, options: Options) -> tuple[int, int, int]:
    """At most how many scenarios, points and depots the model has, without listing the scenarios."""
    at_risk = deciding(lowered, options).events.at_risk(np.arange(len(lowered.rate)))
    return scenario_count(at_risk), len(_needy_points(lowered)), len(lowered.rate)


def count_text(count: int) -> str:
    """A size for a refusal. With many candidates it has hundreds of digits."""
    return f"{count:,}" if count < 10**15 else f"10^{math.ceil(math.log10(count))}"


@dataclass(frozen=True)
class ModelData:
    """`problem` has the `scenarios` with any need, and the instance's `points` that ever have one."""

    lowered: Lowered
    scenarios: Scenarios
    points: Ints
    problem: Problem

    @classmethod
    def of(cls, lowered: Lowered, options: Options) -> "ModelData":
        choices, points = lowered.choices, _needy_points(lowered)
        scenarios = deciding(lowered, options).events.scenarios(np.arange(len(lowered.rate)))
        scenarios = scenarios.take(np.flatnonzero(lowered.need[scenarios.impact]))
        demand = np.zeros((len(lowered.impacts), len(points)))
        drive = np.full((*demand.shape, len(lowered.rate)), np.inf)
        for number, impact in enumerate(lowered.impacts):
            rows = points.searchsorted(impact.points)
            demand[number, rows], drive[number, rows] = impact.demand, impact.drive
        travel, left = drive[scenarios.impact], np.array([impact.stock_left for impact in lowered.impacts])
        if lowered.trip != "collect":
            travel = release_of(lowered.trip, travel, scenarios.downtime[:, None, :])
        stock = lowered.capacity
        if lowered.total_stock is not None:  # room for far more than is ever needed would blur the stock rows
            stock = np.minimum(stock, (lowered.need[:, None] / np.where(left > 0, left, np.inf)).max(axis=0))
        problem = Problem(
            travel=travel,
            demand=demand[scenarios.impact],
            rate=lowered.rate,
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
        return cls(lowered, scenarios, points, problem)

    def rows(self, impact: int) -> Ints:
        """Where the impact's points are in the model."""
        return self.points.searchsorted(self.lowered.impacts[impact].points)

    def seen_by(self, depots: Ints) -> Scenarios:
        """The model's scenarios, with a column for each of these depots."""
        return replace(self.scenarios, downtime=self.scenarios.downtime[:, depots])


def _needy_points(lowered: Lowered) -> Ints:
    return np.unique(np.concatenate([impact.points for impact in lowered.impacts]))
