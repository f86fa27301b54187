"""One scenario with a fleet: all that the fleet's search, models and bounds see."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.problem.types import Floats, Ints

ROUNDING = 1e-9  # a need this little above whole truckloads takes no further trip


@dataclass(frozen=True)
class FleetScenario:
    """Bring every point its need, so that the last truck arrives as early as possible.

    A trip is: load at a bay, drive to one point, unload, and drive to any depot. All amounts are weights.
    Without goods there is one good. A time is infinite where it never comes.

    Attributes:
        need: By (point, good). Every point needs something.
        stock: By (depot, good); infinite where there is no limit.
        bulk: By good: the volume of a unit of its weight.
        drive: Hours by (point, depot), the same both ways.
        rate: By depot: what one bay loads in an hour.
        bay_ready: By (depot, bay): the hour from which it can load. Infinite for bays that a depot lacks.
        capacity: By truck: the weight that it carries.
        volume: By truck: the volume that it holds; infinite where there is no limit.
        truck_ready: By (truck, depot): the hour at which it can be there for its first load.
        unloading: The hours that a truck stays at a point.
    """

    need: Floats
    stock: Floats
    bulk: Floats
    drive: Floats
    rate: Floats
    bay_ready: Floats
    capacity: Floats
    volume: Floats
    truck_ready: Floats
    unloading: float

    @cached_property
    def weight(self) -> Floats:
        """By point: the weight of its need."""
        return self.need.sum(axis=1)

    @cached_property
    def release(self) -> Floats:
        """By depot: the first hour at which it has a bay, a truck and something to load."""
        return self.first_start.min(axis=0, initial=np.inf)

    @cached_property
    def first_start(self) -> Floats:
        """By (truck, depot): the earliest start of a first load there."""
        opens = np.where(self.stock.any(axis=1), self.bay_ready.min(axis=1), np.inf)
        return np.maximum(self.truck_ready, opens)

    @cached_property
    def kinds(self) -> list[Ints]:
        """The trucks, in groups that cannot be told apart."""
        traits = np.column_stack([self.capacity, self.volume, self.first_start])
        kind = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
        return [np.flatnonzero(kind == each) for each in range(kind.max(initial=-1) + 1)]

    @cached_property
    def fewest_trips(self) -> Floats:
        """By point: the trips that even the largest trucks need, for the weight and for the volume."""
        loads = np.maximum(self.weight / self.capacity.max(), self.need @ self.bulk / self.volume.max())
        return whole_trips(loads)


def whole_trips(loads: Floats) -> Floats:
    """Numbers of truckloads, rounded up."""
    return np.ceil(loads * (1 - ROUNDING))
