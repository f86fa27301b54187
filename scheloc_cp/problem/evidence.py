"""One scenario's loads, set beside the conditions that they are held to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.plan import Schedule
from scheloc_cp.problem.types import Floats, Ints, Mask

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


class Ledger(NamedTuple):
    """One good in one scenario: by load, then by point, then by depot. `of` names it in a message."""

    of: str
    amount: Floats
    demand: Floats
    received: Floats
    stock: Floats
    given: Floats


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
        self.received = np.bincount(point, self.loads.amount, len(self.instance.points)).astype(float)
        self.given = np.bincount(depot, self.loads.amount, len(self.instance.depots)).astype(float)

    @cached_property
    def pieces(self) -> Floats:
        """By (load, good), in the instance's order of goods. One that it lacks is left out."""
        loads, goods = self.loads, self.instance.good_ids
        pieces = np.zeros((len(loads), len(goods)))
        for column, good in enumerate(loads.good_ids):
            if good in goods and loads.pieces is not None:
                pieces[:, goods.index(good)] = loads.pieces[:, column]
        return pieces

    @cached_property
    def goods(self) -> list[Ledger]:
        """A ledger in pieces for each of several goods, or else a single one in weights."""
        conditions, goods = self.conditions, self.instance.good_ids
        if len(goods) < 2:
            return [
                Ledger("", self.loads.amount, conditions.demand, self.received, conditions.stock, self.given)
            ]
        columns = zip(goods, self.pieces.T, conditions.pieces_needed.T, conditions.pieces_held.T, strict=True)
        return [
            Ledger(
                f" of {good}",
                pieces,
                needed,
                np.bincount(self.point, pieces, len(needed)).astype(float),
                held,
                np.bincount(self.depot, pieces, len(held)).astype(float),
            )
            for good, pieces, needed, held in columns
        ]

    def load(self, index: int) -> str:
        """A load, for a message."""
        return f"the load of {self.loads[index].point} at {self.loads[index].depot}"
