"""One scenario's loads, set beside the conditions that they are held to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.plan import Schedule
from scheloc_cp.problem.types import Ints, Mask

# Relative, so that the unit of amount or time changes no verdict.
TOLERANCE = 1e-7


@dataclass(frozen=True)
class Fault:
    """A broken rule: its short name, and what breaks it."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


Faults = Iterator[Fault]


def first_fault(rule: str, broken: Mask, explain: Callable[[int], str]) -> Faults:
    """A rule is reported once, with its first case."""
    if count := np.count_nonzero(broken):
        yield Fault(rule, explain(int(broken.argmax())) + (f" (and {count - 1:,} more)" if count > 1 else ""))


class Evidence:
    """`depot`, `point` and `drive` have an entry per load, `received` per point and `given` per depot."""

    def __init__(
        self, conditions: Conditions, open_depots: Ints, schedule: Schedule, depot: Ints, point: Ints
    ) -> None:
        self.instance = conditions.instance
        self.conditions = conditions
        self.open_depots = open_depots
        self.schedule = schedule
        self.loads = schedule.loads
        self.depot = depot
        self.point = point
        self.drive = conditions.hours(point, depot)
        self.received = np.bincount(point, self.loads.amount, len(self.instance.points))
        self.given = np.bincount(depot, self.loads.amount, len(self.instance.depots))

    def load(self, index: int) -> str:
        """A load, for a message."""
        return f"the load of {self.loads[index].point} at {self.loads[index].depot}"
