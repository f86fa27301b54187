"""The data of `cp-full`, and its own bounds on each scenario's makespan. It takes none from the MILP."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.choices import Choices
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.whole.scope import Scope

MOST_OPEN_SETS = 128  # the model has a literal for each
CUTOFF_SLACK = 1e-5  # keeps the plan that gave the cutoff inside the model, whatever the rounding


@dataclass(frozen=True)
class CpProblem:
    """Each of `scenarios` has a column for every candidate of `choices`."""

    scenarios: list[Scenario]
    probability: Floats
    choices: Choices
    split: bool
    risk: Risk

    @classmethod
    def of(cls, scope: Scope, risk: Risk) -> "CpProblem":
        every = OpenSet(scope.lowered, scope.depots)
        scenarios = [every.scenario(scope.scenarios, index) for index in range(len(scope.scenarios))]
        return cls(scenarios, scope.scenarios.probability, scope.choices, scope.lowered.split, risk)

    @property
    def worst(self) -> bool:
        return self.risk.kind == "worst"

    def without_time(self) -> "CpProblem":
        """The problem with no waiting and equal rates, which has a plan exactly when this one has."""
        return replace(self, scenarios=[scenario.without_time() for scenario in self.scenarios])

    def open_sets(self, most: int = MOST_OPEN_SETS) -> Ints:
        """A row for each open set to which no depot can be added, filled up with -1; none past `most`."""
        root = self.choices.root
        return root.open_sets() if root.count <= most else np.zeros((0, self.choices.size), np.int64)

    def bounds_with(self, depots: Ints) -> Floats:
        """A water-filling lower bound for each scenario, with these depots open."""
        known: dict[bytes, float] = {}  # scenarios that differ only at other depots are one
        bounds = []
        for scenario in self.scenarios:
            arrays = (
                scenario.release[:, depots],
                scenario.demand,
                scenario.rate[depots],
                scenario.stock[depots],
            )
            if (key := b"".join(array.tobytes() for array in arrays)) not in known:
                known[key] = find_bottleneck(Scenario.of(*arrays))[0]
            bounds.append(known[key])
        return np.array(bounds)

    @cached_property
    def open_set_bounds(self) -> Floats:
        """L_sO, by (scenario, row of `open_sets`)."""
        bounds = [self.bounds_with(row[row >= 0]) for row in self.open_sets()]
        return np.reshape(bounds, (-1, len(self.scenarios))).T

    @cached_property
    def lower_bounds(self) -> Floats:
        """L_s: no open set ends scenario s sooner. For the worst case, all scenarios share the largest."""
        if self.open_set_bounds.size:
            bounds = self.open_set_bounds.min(axis=1)
        else:
            every_depot = self.bounds_with(np.arange(len(self.choices.cost)))
            bounds = np.maximum(every_depot, [self._with_ideal_depots(each) for each in self.scenarios])
        return np.full_like(bounds, bounds.max()) if self.worst else bounds

    def _with_ideal_depots(self, scenario: Scenario) -> float:
        """When the whole demand would be loaded if the earliest depots had the highest rates."""
        size = self.choices.size
        release, rate = np.sort(scenario.release.min(axis=0))[:size], np.sort(scenario.rate)[::-1][:size]
        return float(water_level(release, rate, None, scenario.demand.sum()))

    def upper_bounds(self, cutoff: float) -> Floats:
        """U_s: a plan whose objective is at most `cutoff`, and which never waits needlessly, ends by then."""
        latest = np.array([scenario.latest_makespan() for scenario in self.scenarios])
        lower, cutoff = self.lower_bounds, cutoff * (1 + CUTOFF_SLACK)
        if self.worst:  # one range for all, so that their ticks compare
            return np.maximum(lower, min(latest.max(), cutoff))
        with np.errstate(divide="ignore", over="ignore"):
            with_others_at_best = lower + (cutoff - self.probability @ lower) / self.probability
        return np.maximum(lower, np.minimum(latest, with_others_at_best))
