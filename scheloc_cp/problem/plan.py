"""A plan: the depots to open, and the loads of every scenario."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import msgspec
import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats, Ints

OPTIMALITY_GAP = 1e-4
STATUSES = ("optimal", "feasible", "estimated")


def relative_gap(objective: float, bound: float) -> float:
    """How far the objective may be above the optimum, as a share of the objective."""
    return max(objective - bound, 0.0) / objective if objective > 0 else 0.0


def is_proven(objective: float, bound: float) -> bool:
    """Whether the bound is near enough for the objective to count as optimal."""
    return relative_gap(objective, bound) <= OPTIMALITY_GAP


class Load(msgspec.Struct, frozen=True, gc=False):
    """One truck at one depot."""

    depot: str
    point: str
    amount: float
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Loads:
    """A scenario's loads. Iterating gives each `Load`; they are kept as columns, as a plan can hold millions.

    `depot` and `point` index `depot_ids` and `point_ids`.
    """

    depot_ids: Sequence[str] = field(repr=False)
    point_ids: Sequence[str] = field(repr=False)
    depot: Ints
    point: Ints
    amount: Floats
    start: Floats
    end: Floats

    @classmethod
    def of(cls, loads: Iterable[Load]) -> "Loads":
        rows = list(loads)
        depots: dict[str, int] = {}
        points: dict[str, int] = {}
        depot = np.array([depots.setdefault(load.depot, len(depots)) for load in rows], np.int64)
        point = np.array([points.setdefault(load.point, len(points)) for load in rows], np.int64)
        amount = np.array([load.amount for load in rows], float)
        start = np.array([load.start for load in rows], float)
        end = np.array([load.end for load in rows], float)
        return cls(tuple(depots), tuple(points), depot, point, amount, start, end)

    def __len__(self) -> int:
        return len(self.amount)

    def __iter__(self) -> Iterator[Load]:
        depots = [self.depot_ids[index] for index in self.depot.tolist()]
        points = [self.point_ids[index] for index in self.point.tolist()]
        return map(Load, depots, points, self.amount.tolist(), self.start.tolist(), self.end.tolist())

    @overload
    def __getitem__(self, index: int) -> Load: ...

    @overload
    def __getitem__(self, index: slice) -> list[Load]: ...

    def __getitem__(self, index: int | slice) -> Load | list[Load]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        numbers = (float(column[index]) for column in (self.amount, self.start, self.end))
        return Load(self.depot_ids[self.depot[index]], self.point_ids[self.point[index]], *numbers)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Loads) and list(self) == list(other)

    def indices(self, depot_index: Mapping[str, int], point_index: Mapping[str, int]) -> tuple[Ints, Ints]:
        """Each load's depot and point as an instance numbers them; -1 for an id that it does not have."""
        depots = np.array([depot_index.get(name, -1) for name in self.depot_ids], np.int64)
        points = np.array([point_index.get(name, -1) for name in self.point_ids], np.int64)
        return depots[self.depot], points[self.point]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What happens in one scenario. `down` gives the hours until each disrupted open depot recovers.

    `certificate` is a set of points that no schedule can load before this one's makespan.
    """

    probability: float
    down: Mapping[str, float]
    makespan: float
    loads: Loads
    name: str | None = None
    certificate: tuple[str, ...] | None = None


class Estimate(msgspec.Struct, frozen=True, kw_only=True):
    """How a sampled plan's scenarios were drawn, and the confidence interval of its objective."""

    seed: int
    samples: int
    confidence: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A method's answer.

    `max_open`, `fixed_open` and `split` record options that changed the problem, since `bound` and `status`
    are claims about the problem as it was asked, and `fingerprint` is that of the instance. `haul` is the
    expected sum of amount x travel hours. `details` holds a method's own facts, as JSON values.
    """

    method: str
    status: str
    objective: float
    bound: float
    seconds: float
    open: tuple[str, ...]
    scenarios: tuple[Schedule, ...] = field(repr=False)
    risk: Risk = field(default_factory=Risk)
    max_open: int | None = None
    fixed_open: bool = False
    split: bool = True
    fingerprint: str | None = None
    haul: float | None = None
    estimate: Estimate | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    @property
    def makespans(self) -> Floats:
        return np.array([schedule.makespan for schedule in self.scenarios], float)

    @property
    def probabilities(self) -> Floats:
        return np.array([schedule.probability for schedule in self.scenarios], float)

    @property
    def expected_makespan(self) -> float:
        return float(self.probabilities @ self.makespans)

    @property
    def worst_makespan(self) -> float:
        """The latest makespan. A sampled plan holds the worst scenario too, with probability 0."""
        return float(self.makespans.max())

    @property
    def undisrupted_makespan(self) -> float | None:
        """The makespan with no open depot down, or None where that cannot happen."""
        return next((schedule.makespan for schedule in self.scenarios if not schedule.down), None)

    @property
    def expected_loads(self) -> float:
        return sum(schedule.probability * len(schedule.loads) for schedule in self.scenarios)

    def open_and_down(self, down: Mapping[str, float]) -> dict[str, float]:
        """`down` without closed depots and those that are down for no time, in the plan's order."""
        return {depot: down[depot] for depot in self.open if down.get(depot)}
