"""What engines and methods give back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.core.amounts import Amounts, Timetable
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.prices import Prices
from scheloc_cp.solvers.core.scenario import ALL_GOODS

BOUND_NOISE = 1e-6  # a bound this little above a plan is rounding, not a fault


@dataclass(frozen=True)
class Outcome:
    """What is known of one scenario of one open set.

    A schedule that ends at `makespan` exists (infinite: none was found), and none ends before `bound`
    (infinite: there is none). Only the flow may leave `amounts` out, to be built for the plan that wins.
    `bottleneck` is a set of points with a strong water-filling bound, which helps to bound other open sets.
    A method that times its own loads gives a `timetable`, which goes into the plan as it is.
    With several goods, `prices` bound the other scenarios of the same open set and event, and
    `good_bottleneck` is a good with a set of points whose need of it has a stronger bound than `bottleneck`.
    """

    makespan: float
    bound: float
    amounts: Amounts | None = None
    bottleneck: Mask | None = None
    greedy: bool = False
    least_haul: bool = False
    timetable: Timetable | None = None
    prices: Prices | None = None
    good_bottleneck: tuple[int, Mask] | None = None

    @classmethod
    def timed(cls, timetable: Timetable, bound: float) -> "Outcome":
        """The outcome of loads that already have their times, bays and trucks."""
        return cls(timetable.makespan, bound, timetable.amounts, timetable=timetable)

    @property
    def bottlenecks(self) -> list[tuple[int, Mask]]:
        """Those that it has, each as a good, or `ALL_GOODS`, and a set of points."""
        summed = [] if self.bottleneck is None else [(ALL_GOODS, self.bottleneck)]
        return summed + ([self.good_bottleneck] if self.good_bottleneck else [])

    def best_of(self, other: "Outcome") -> "Outcome":
        """The earlier schedule with the higher bound."""
        earlier = other if other.makespan < self.makespan else self
        return replace(earlier, bound=max(self.bound, other.bound))

    def is_within(self, tolerance: float) -> bool:
        return self.makespan <= self.bound * (1 + tolerance)


NOTHING_TO_LOAD = Outcome(0.0, 0.0, Amounts.from_matrix(np.zeros((0, 0))), np.zeros(0, bool))


@dataclass(frozen=True)
class Answer:
    """A method's plan before its loads are timed and checked.

    `scenarios` are all those of the open set, unless they are `samples` draws, and each has an outcome.
    `bound` holds for the whole real problem, and `proof` lists the sets of points that give it, as the
    instance numbers them. Without `least_unmet`, other depots may meet more need. `details` must suit JSON.
    """

    open_set: OpenSet
    scenarios: Scenarios
    outcomes: Sequence[Outcome]
    bound: float
    details: dict[str, Any] = field(default_factory=dict)
    samples: int | None = None
    proof: Callable[[], Sequence[Ints]] | None = None
    least_unmet: bool = True

    @property
    def depots(self) -> Ints:
        return self.open_set.depots

    @property
    def makespans(self) -> Floats:
        return np.array([outcome.makespan for outcome in self.outcomes])

    def objective(self, risk: Risk) -> float:
        return risk.value(self.makespans, self.scenarios.probability)
