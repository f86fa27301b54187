"""A plan: the depots to open, and the loads of every scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import msgspec
import numpy as np

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.loads import Load, Loads
from scheloc_cp.problem.notebook import facts_table, load_columns, to_frame
from scheloc_cp.problem.records import TruckType
from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats

__all__ = ["Estimate", "Load", "Loads", "Plan", "Schedule", "is_proven", "relative_gap"]

OPTIMALITY_GAP = 1e-4
STATUSES = ("optimal", "feasible", "estimated")
# The instance's fields that an option of `solve` replaces, and that a plan then records. `split` is one too.
RECORDED_OPTIONS = (
    "max_open",
    "shortage",
    "budget",
    "total_stock",
    "trip",
    "truck_capacity",
    "full_trucks",
    "fleet",
    "unloading_hours",
)

AnyInstance = TypeVar("AnyInstance", bound=InstanceData)


def with_options(instance: AnyInstance, options: Mapping[str, Any]) -> AnyInstance:
    """The instance with the fields that `options` replace; None replaces nothing.

    A fleet takes the place of the unlimited trucks that the instance's own `truck_capacity` describes.
    """
    changes = {name: value for name, value in options.items() if value not in (None, getattr(instance, name))}
    if "fleet" in changes:
        changes |= {
            "truck_capacity": options.get("truck_capacity"),
            "trip": options.get("trip") or instance.trip,
        }
    return replace(instance, **changes) if changes else instance


def relative_gap(objective: float, bound: float) -> float:
    """How far the objective may be above the optimum, as a share of the objective."""
    return max(objective - bound, 0.0) / objective if objective > 0 else 0.0


def is_proven(objective: float, bound: float) -> bool:
    """Whether the bound is near enough for the objective to count as optimal."""
    return relative_gap(objective, bound) <= OPTIMALITY_GAP


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """What happens in one scenario. `down` gives the hours until each disrupted open depot recovers.

    `certificate` is a set of points that no schedule can load before this one's makespan. `event` names
    its event where events are never merged, and `unmet` has the points that fall short.
    """

    probability: float
    down: Mapping[str, float]
    makespan: float
    loads: Loads
    name: str | None = None
    certificate: tuple[str, ...] | None = None
    event: str | None = None
    unmet: Mapping[str, float] = field(default_factory=dict)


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

    `fixed_open`, `split` and the `RECORDED_OPTIONS` hold options that changed the problem, since `bound` and
    `status` are claims about the problem as it was asked, and `fingerprint` is that of the instance. `haul`
    is the expected sum of amount x travel hours. `stock` is what each depot holds under `total_stock`.
    `proof` has sets of points that bound every open set. `details` holds a method's own facts, in JSON.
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
    shortage: str | None = None
    budget: float | None = None
    total_stock: float | None = None
    trip: str | None = None
    truck_capacity: float | None = None
    full_trucks: bool | None = None
    expected_unmet: float | None = None
    stock: Mapping[str, float] | None = None
    proof: tuple[tuple[str, ...], ...] | None = field(default=None, repr=False)
    fleet: tuple[TruckType, ...] | None = None
    unloading_hours: float | None = None

    def apply_to(self, instance: AnyInstance) -> AnyInstance:
        """The problem that this plan answers: the instance with the recorded options applied."""
        options = {name: getattr(self, name) for name in RECORDED_OPTIONS}
        return with_options(instance, options | {"split": instance.split and self.split})

    posed = apply_to  # its name in release 0.1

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
        """The makespan with no open depot down, or None if that cannot happen or there are events."""
        undisrupted = (
            schedule for schedule in self.scenarios if not schedule.down and schedule.event is None
        )
        return next((schedule.makespan for schedule in undisrupted), None)

    @property
    def expected_loads(self) -> float:
        return sum(schedule.probability * len(schedule.loads) for schedule in self.scenarios)

    def open_and_down(self, down: Mapping[str, float]) -> dict[str, float]:
        """`down` without closed depots and those that are down for no time, in the plan's order."""
        return {depot: down[depot] for depot in self.open if down.get(depot)}

    def to_frame(self, library: str = "pandas") -> Any:
        """The loads as a `pandas` or `polars` frame, a row each. `scenario` is an index of `scenarios`."""
        scenarios: dict[str, np.ndarray] = {
            "scenario": np.arange(len(self.scenarios)),
            "event": np.array([schedule.event or schedule.name or "" for schedule in self.scenarios], object),
            "probability": self.probabilities,
        }
        loads = [schedule.loads for schedule in self.scenarios]
        columns = {name: np.repeat(values, list(map(len, loads))) for name, values in scenarios.items()}
        return to_frame(library, columns | load_columns(loads))

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        facts = {
            "status": f"{self.status}, by {self.method} in {self.seconds:.2f} s",
            "open": ", ".join(self.open),
            "stock": ", ".join(f"{depot}: {amount:,.12g}" for depot, amount in (self.stock or {}).items()),
            "expected unmet": "" if self.expected_unmet is None else f"{self.expected_unmet:,.6g}",
            f"objective ({self.risk.kind})": f"{self.objective:.6g} h",
            "bound": f"{self.bound:.6g} h (gap {self.gap:.2%})",
            "makespan": f"{self.expected_makespan:.6g} h expected, {self.worst_makespan:.6g} h at worst",
            "scenarios": f"{len(self.scenarios):,}",
        }
        return facts_table(facts)
