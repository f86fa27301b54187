"""A plan's makespans scenario by scenario, and where those of two plans with the same depots differ."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import msgspec

from scheloc_cp.problem.checker import describe_down
from scheloc_cp.problem.plan import Plan, Schedule, is_proven

NOISE = 1e-6  # the share by which the tolerances of a solver may lift its bound


class Time(NamedTuple):
    """A scenario's makespan, and what its method claims that no schedule from these depots can beat."""

    makespan: float
    bound: float
    name: str | None


class Difference(NamedTuple):
    """`refutes` says that the faster schedule beats the bound of the slower."""

    scenario: str
    faster: Time
    slower: Time
    refutes: bool


class ScenarioTimes(msgspec.Struct, frozen=True):
    """Plans of one `choice`, of depots and placed stock, face the same problem in each scenario."""

    choice: tuple[tuple[str, float | None], ...]
    times: dict[tuple[str | None, tuple[tuple[str, float], ...]], Time]

    @classmethod
    def of(cls, plan: Plan, bounds: Sequence[float] = ()) -> "ScenarioTimes":
        """`bounds` are the method's own for each scenario, if it has any."""
        times = {}
        for schedule, own in zip(plan.scenarios, bounds or [0.0] * len(plan.scenarios), strict=True):
            bound = max(own / (1 + NOISE), _implied_bound(plan, schedule))
            key = schedule.event, tuple(sorted(schedule.down.items()))
            times[key] = Time(schedule.makespan, bound, schedule.event or schedule.name)
        stock = plan.stock or {}
        return cls(tuple((depot, stock.get(depot)) for depot in sorted(plan.open)), times)

    def shared(self, other: "ScenarioTimes") -> int:
        """How many scenarios can be compared. Samples may have drawn only some."""
        return len(self.times.keys() & other.times.keys()) if self.choice == other.choice else 0

    def faster_than(self, other: "ScenarioTimes") -> Iterator[Difference]:
        """The scenarios in which this plan beats the other's bound, or is clearly faster."""
        for (event, down), own in self.times.items() if self.choice == other.choice else ():
            if theirs := other.times.get((event, down)):
                refutes = own.makespan < theirs.bound
                if refutes or not is_proven(theirs.makespan, own.makespan):
                    name = ": ".join(filter(None, (own.name, describe_down(dict(down)))))
                    yield Difference(name, own, theirs, refutes)


def _implied_bound(plan: Plan, schedule: Schedule) -> float:
    """A bound on the mean limits every scenario: a gain in one cannot take the mean below it."""
    if plan.risk.kind != "expected" or plan.estimate is not None or not schedule.probability:
        return 0.0
    if plan.expected_unmet and plan.status != "optimal":  # its bound may be for depots that serve more
        return 0.0
    return schedule.makespan - (plan.objective - plan.bound / (1 + NOISE)) / schedule.probability
