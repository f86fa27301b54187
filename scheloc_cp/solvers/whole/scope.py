"""Which candidate depots and which scenarios a model of the whole problem holds."""

import math
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.types import Ints, Mask
from scheloc_cp.solvers.core.choices import Choices
from scheloc_cp.solvers.core.events import Scenarios, scenario_count
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options


def is_tight(options: Options) -> bool:
    return options.formulation != "paper"


def with_deciding_scenarios(lowered: Lowered, options: Options) -> Lowered:
    """The problem with only the scenarios that decide the objective.

    Nothing in an event is worse than every depot at risk down, and its loads end no later in other cases.
    """
    if options.objective == "worst" and is_tight(options) and lowered.events.have_risks:
        return lowered.under(lowered.events.worst)
    return lowered


def needy_points(lowered: Lowered) -> Ints:
    """The points that have a need in some event, as the instance numbers them."""
    return np.unique(np.concatenate([impact.points for impact in lowered.impacts]))


def largest_shape(lowered: Lowered, options: Options) -> tuple[int, int, int]:
    """At most how many scenarios, points and depots a model has, without listing the scenarios."""
    at_risk = with_deciding_scenarios(lowered, options).events.at_risk(np.arange(len(lowered.rate)))
    return scenario_count(at_risk), len(needy_points(lowered)), len(lowered.rate)


def count_text(count: int) -> str:
    """A size for a refusal. With many candidates it has hundreds of digits."""
    return f"{count:,}" if count < 10**15 else f"10^{math.ceil(math.log10(count))}"


@dataclass(frozen=True)
class Scope:
    """A model chooses among `depots`, and schedules those of their `scenarios` that have any need.

    `choices` and the columns of `scenarios` are numbered as `depots` are.
    """

    lowered: Lowered
    depots: Ints
    choices: Choices
    scenarios: Scenarios

    @classmethod
    def of(cls, lowered: Lowered, options: Options, open_sets: Ints | None = None) -> "Scope":
        """Every candidate; or only those in `open_sets` (rows), where one that is in all must open."""
        choices = lowered.choices
        depots: Ints = np.arange(len(lowered.rate))
        must_open: Mask = choices.must_open
        if open_sets is not None:
            depots, uses = np.unique(open_sets[open_sets >= 0], return_counts=True)
            must_open = uses == len(open_sets)
        choices = Choices(must_open, min(choices.most, len(depots)), choices.cost[depots], choices.budget)
        scenarios = with_deciding_scenarios(lowered, options).events.scenarios(depots)
        return cls(lowered, depots, choices, scenarios.take(np.flatnonzero(lowered.need[scenarios.impact])))

    def seen_by(self, depots: Ints) -> Scenarios:
        """The model's scenarios, with a column for each of these candidates."""
        return self.scenarios.of_depots(self.depots.searchsorted(depots))
