"""The loading yard: the trip, the bays and the trucks, which releases and pooled rates leave out."""

import math
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.types import Floats, Ints

# A bay loads its farthest point in the middle. Its queue before that runs near to far, and after, back.
BEFORE, AFTER = 0, 1
SIDES = {"collect": (BEFORE,), "deliver": (AFTER,), "round": (BEFORE, AFTER)}
OVERFILL = 1e-7  # of a truck; so little more is rounding, and gets no truck of its own
DIGITS = 12  # kept of a last truck, so that 23.1 less 20 is 3.1


@dataclass(frozen=True)
class Yard:
    """`bays` and `downtime` are by open depot. `truck_capacity` is infinite where there is none.

    With several goods and a `truck_volume`, `truck_fill` has the share of it that a unit of each good takes.
    """

    trip: str
    bays: Ints
    downtime: Floats
    truck_capacity: float = np.inf
    full_trucks: bool = False
    truck_fill: Floats | None = None

    @classmethod
    def plain(cls, depots: int) -> "Yard":
        """The paper's: trucks of any size collect from one bay."""
        return cls("collect", np.ones(depots, np.int64), np.zeros(depots))

    @property
    def is_plain(self) -> bool:
        return self.trip == "collect" and not self.limits_loads and not (self.bays > 1).any()

    @property
    def limits_loads(self) -> bool:
        return self.truck_capacity < np.inf or self.truck_fill is not None

    @property
    def sides(self) -> tuple[int, ...]:
        return SIDES[self.trip]

    def window(self, drive: Floats, depot: Ints) -> tuple[Floats, Floats]:
        """When each loading may start, and the drive that follows it on the clock."""
        none = np.zeros(drive.shape)
        there, back = none if self.trip == "deliver" else drive, none if self.trip == "collect" else drive
        return np.maximum(there, self.downtime[depot]), back

    def full_load(self, mix: Floats | None) -> Floats | float:
        """The weight that fills a truck, by weight or by volume, for each of these mixes of goods."""
        if self.truck_fill is None or mix is None:
            return self.truck_capacity
        with np.errstate(divide="ignore"):
            return np.minimum(self.truck_capacity, 1 / (mix @ self.truck_fill))

    def trucks(self, amount: Floats, mix: Floats | None = None) -> tuple[Ints, Floats]:
        """The fewest trucks for each amount, and what is in the last when the others are full."""
        full_load = self.full_load(mix)
        count = np.maximum(np.ceil(amount / full_load - OVERFILL), 1).astype(np.int64)
        if count.max(initial=1) == 1:
            return count, amount
        rest = amount - (count - 1) * np.minimum(full_load, amount)
        if self.truck_fill is None:
            rest = rest.round(DIGITS - math.floor(math.log10(self.truck_capacity)))
        return count, np.where(count > 1, rest, amount)
