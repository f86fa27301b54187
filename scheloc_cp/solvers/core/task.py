"""What every method is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.scenarios import Scenarios
from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.lowering import Lowered, OpenSet
from scheloc_cp.solvers.core.options import Options

if TYPE_CHECKING:
    from scheloc_cp.solvers.search.state import SearchState


class Progress(NamedTuple):
    """What a run is doing, with its best objective and bound so far where it has them."""

    stage: str
    objective: float | None = None
    bound: float | None = None


@dataclass(frozen=True)
class Task:
    """One run of a method. At least one point has demand. The method returns when `clock` ends."""

    lowered: Lowered
    options: Options
    clock: Clock
    progress: Callable[[Progress], None] = lambda _: None
    workers: Workers = field(default_factory=lambda: Workers(1))

    @cached_property
    def risk(self) -> Risk:
        return self.options.risk


@dataclass(frozen=True)
class Outcome:
    """What is known of one scenario of one open set.

    A schedule that ends at `makespan` exists (infinite: none was found), and none ends before `bound`
    (infinite: there is none). Only the flow may leave `amounts` out, to be built for the plan that wins.
    `bottleneck` is a set of points with a strong water-filling bound, which helps to bound other open sets.
    """

    makespan: float
    bound: float
    amounts: Amounts | None = None
    bottleneck: Mask | None = None
    greedy: bool = False

    def best_of(self, other: "Outcome") -> "Outcome":
        """The earlier schedule with the higher bound."""
        earlier = other if other.makespan < self.makespan else self
        return replace(earlier, bound=max(self.bound, other.bound))


@dataclass(frozen=True)
class Answer:
    """A method's plan before it is sequenced and checked.

    `depots` ascend, `scenarios` are `disruptions.scenarios(depots)` unless they are `samples` draws, and each
    has an outcome. `bound` holds for the whole real problem. `details` go into the plan as JSON.
    """

    depots: Ints
    scenarios: Scenarios
    outcomes: Sequence[Outcome]
    bound: float
    details: dict[str, Any] = field(default_factory=dict)
    samples: int | None = None

    @property
    def makespans(self) -> Floats:
        return np.array([outcome.makespan for outcome in self.outcomes])

    def objective(self, risk: Risk) -> float:
        return risk.value(self.makespans, self.scenarios.probability)


class ScenarioJob(NamedTuple):
    """One scenario to solve, with a proven bound on its makespan and the set of points that gives it."""

    downtime: Floats
    bound: float
    bottleneck: Mask


class ScenarioSolver:
    """Solves the scenarios of an open set for the depot search."""

    tolerance = 2e-7
    """The search passes over open sets that cannot be better by more than this share."""

    costly = False
    """Whether a solve is slow enough to be worth a hunt for better bounds first."""

    largest_batch = 1
    """How many scenarios to hand over at once."""

    leaves_gaps = False
    """Whether `solve` is only a quick first look, to be followed by `refine`."""

    def solve(self, open_set: OpenSet, jobs: Sequence[ScenarioJob]) -> list[Outcome]:
        """An outcome for each job."""
        raise NotImplementedError

    def refine(self, search: "SearchState", clock: Clock, untried: float) -> None:
        """Narrow the gaps of the search's open sets. `untried` bounds all others."""
        raise NotImplementedError

    def total_load_decides(self, open_set: OpenSet) -> bool:
        """Whether, in every scenario, the bound of all points together is proven to be met."""
        return False
