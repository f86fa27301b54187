"""One scenario with a fleet: all that the fleet's search, models and bounds see."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.scenario import ByGood, Scenario

ROUNDING = 1e-9  # a need this little above whole truckloads takes no further trip
FEW_TRIPS = 10  # a scenario of so few is solved sooner than compiled code is loaded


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
        shares: Under a shortage, the fair share of its real need that `need` is, by (point, good).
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
    shares: Floats | None = None

    @classmethod
    def of(cls, open_set: OpenSet, impact: int, downtime: Floats) -> "FleetScenario":
        """The scenario of these depots in which an impact strikes, and each is down for so many hours."""
        lowered, depots, rows = open_set.lowered, open_set.depots, open_set.rows(impact)
        bays = lowered.bays[depots]
        has_bay = np.arange(min(bays.max(), len(lowered.fleet) + 1)) < bays[:, None]
        return cls(
            need=open_set.served_goods(impact)[rows],
            stock=lowered.good_stock[impact, depots],
            bulk=lowered.bulk,
            drive=open_set.undisrupted(impact).drive,
            rate=lowered.rate[depots] / bays,
            bay_ready=np.where(has_bay, downtime[:, None], np.inf),
            capacity=np.array([truck.capacity for truck in lowered.fleet], float),
            volume=np.array([truck.volume for truck in lowered.fleet], float),
            truck_ready=lowered.approach(impact)[:, depots],
            unloading=float(lowered.unloading_hours),
            shares=open_set.undisrupted(impact).shares,
        )

    @cached_property
    def weight(self) -> Floats:
        """By point: the weight of its need."""
        return self.need.sum(axis=1)

    @cached_property
    def bays(self) -> Ints:
        """By depot: how many it has, and 1 if it has none."""
        return np.isfinite(self.bay_ready).sum(axis=1).clip(min=1)

    @cached_property
    def opens(self) -> Floats:
        """By depot: the first hour at which it has a bay and something to load."""
        return np.where(self.stock.any(axis=1), self.bay_ready.min(axis=1), np.inf)

    @cached_property
    def can_serve(self) -> Mask:
        """By (point, depot): whether there is a road, and the depot holds a good that the point needs."""
        return np.isfinite(self.drive + self.opens) & ((self.need > 0) @ (self.stock > 0).T)

    @cached_property
    def first_start(self) -> Floats:
        """By (truck, depot): the earliest start of the truck's first load, if it is there."""
        return np.maximum(self.truck_ready, self.opens)

    @cached_property
    def release(self) -> Floats:
        """By depot: the earliest start of any load."""
        first = self.first_start.min(axis=0, initial=np.inf)
        return first if (first == self.opens).all() else np.minimum(first, self.later_start(first))

    def later_start(self, first_start: Floats) -> Floats:
        """By depot: the earliest start of any later load of a truck whose first can start at these hours.

        Several short trips may lead to a depot sooner than one, so these are shortest paths (Bellman-Ford).
        """
        start, later = None, np.full(len(first_start), np.inf)
        while not np.array_equal(start, start := np.minimum(first_start, later)):  # type: ignore[arg-type]
            unloaded = (start + self.drive).min(axis=1, keepdims=True) + self.unloading
            later = np.maximum((unloaded + self.drive).min(axis=0, initial=np.inf), self.opens)
        return later

    @cached_property
    def kinds(self) -> list[Ints]:
        """The trucks, in groups that cannot be told apart, by rising capacity."""
        traits = np.column_stack([self.capacity, self.volume, self.first_start])
        order = np.lexsort(traits.T[::-1])
        return np.split(order, np.flatnonzero((traits[order[1:]] != traits[order[:-1]]).any(axis=1)) + 1)

    @cached_property
    def with_ample_trucks(self) -> Scenario:
        """The relaxation in which every load has a truck, and all of a depot's bays open with its first."""
        supply = self.rate * self.bays, np.minimum(self.stock, self.need.sum(axis=0)).sum(axis=1)
        pooled = Scenario.of(self.drive + self.release, self.weight, *supply)
        by_good = ByGood(self.need, self.stock) if len(self.bulk) > 1 else None
        yard = replace(pooled.yard, trip="deliver", bays=self.bays, downtime=self.release)
        return replace(pooled, drive=self.drive, yard=yard, by_good=by_good, shares=self.shares)

    @property
    def on_offer(self) -> Floats:
        """By (point, depot, good): the most that the depot can give the point within the fair shares."""
        return np.where(self.with_ample_trucks.usable, np.minimum(self.need[:, None], self.stock), 0.0)

    @cached_property
    def to_empty(self) -> Mask:
        """By (depot, good): whether all the stock must go, however little, as a point in reach is short."""
        if self.shares is None:
            return np.zeros(self.stock.shape, bool)
        return np.asarray((self.with_ample_trucks.usable & (self.shares[:, None] < 1)).any(axis=0))

    @cached_property
    def fewest_trips(self) -> Floats:
        return fewest_trips(self.need, self.bulk, self.capacity, self.volume)


def fewest_trips(need: Floats, bulk: Floats, capacity: Floats, volume: Floats) -> Floats:
    """By point: the trips that even the largest trucks need, for the weight and for the volume."""
    return whole_trips(np.maximum(need.sum(axis=1) / capacity.max(), need @ bulk / volume.max()))


def whole_trips(loads: Floats) -> Floats:
    """Numbers of truckloads, rounded up."""
    return np.ceil(loads * (1 - ROUNDING))
