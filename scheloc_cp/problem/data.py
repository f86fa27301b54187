"""The fields of an instance: depots, points, the travel between them and the ways they can be disrupted.

Nothing here checks a value. The rules read these fields, and `Instance` adds their checks.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import cast

import numpy as np

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.messages import Setting
from scheloc_cp.problem.geometry import great_circle_km, straight_line_km
from scheloc_cp.problem.records import Depot, Good, ListedScenario, Point, Site, Truck, TruckType
from scheloc_cp.problem.types import Floats

DEFAULT_SPEED_KMH = 60.0
DEFAULT_UNIT = "t"
SHORTAGES = ("refuse", "share")
TRIPS = ("collect", "round", "deliver")


class UnstatedTrip(str):
    """The default of `trip`. It equals "collect", but gives way to a fleet, whose trucks deliver."""


@dataclass(frozen=True, kw_only=True, eq=False)
class InstanceData:
    """An instance's fields, unchecked, and what follows from them."""

    depots: Sequence[Depot]
    points: Sequence[Point]
    max_open: int = cast(int, None)  # left out under a budget, it becomes the number of depots
    name: str = ""
    unit: str = DEFAULT_UNIT
    speed_kmh: float = DEFAULT_SPEED_KMH
    travel_hours: Sequence[Sequence[float | None]] | Floats | None = None
    scenarios: Sequence[ListedScenario] | None = None
    split: bool = True
    shortage: str = "refuse"
    budget: float | None = None
    total_stock: float | None = None
    trip: str = UnstatedTrip("collect")
    truck_capacity: float | None = None
    full_trucks: bool = False
    truck_volume: float | None = None
    fleet: Sequence[TruckType] | None = None
    unloading_hours: float = 0.0
    goods: Sequence[Good] | None = None
    # For people to read: the files that it was imported from, and what the import took for granted.
    sources: Sequence[str] = ()
    assumptions: Sequence[str] = ()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, InstanceData):
            return NotImplemented
        apart = ("travel_hours", "sources", "assumptions")  # the last two only say where it came from
        plain = (field.name for field in fields(self) if field.name not in apart)
        same = all(getattr(self, field) == getattr(other, field) for field in plain)
        return same and np.array_equal(self.travel, other.travel)

    @cached_property
    def has_events(self) -> bool:
        """Whether some listed scenario says more than which depots are down. Then none is merged."""
        return any(scenario.is_event for scenario in self.scenarios or ())

    @cached_property
    def depot_ids(self) -> tuple[str, ...]:
        return tuple(depot.id for depot in self.depots)

    @cached_property
    def point_ids(self) -> tuple[str, ...]:
        return tuple(point.id for point in self.points)

    @cached_property
    def depot_index(self) -> dict[str, int]:
        return {depot_id: index for index, depot_id in enumerate(self.depot_ids)}

    @cached_property
    def point_index(self) -> dict[str, int]:
        return {point_id: index for index, point_id in enumerate(self.point_ids)}

    @cached_property
    def events_by_name(self) -> dict[str | None, ListedScenario]:
        """The events that a plan's scenarios may name; empty where scenarios are merged."""
        return {event.name: event for event in self.scenarios or ()} if self.has_events else {}

    @cached_property
    def demands(self) -> Floats:
        """Each point's own demand; with goods, its weight."""
        return _read_only([self.weight_of(point.demand) for point in self.points])

    @cached_property
    def stocks(self) -> Floats:
        """Each depot's own stock, with goods its weight; infinite where it has no limit."""
        return _read_only([np.inf if d.stock is None else self.weight_of(d.stock) for d in self.depots])

    @cached_property
    def good_ids(self) -> tuple[str, ...]:
        return tuple(good.id for good in self.goods or ())

    @cached_property
    def piece_weights(self) -> Floats:
        return _read_only([good.weight for good in self.goods or ()])

    @cached_property
    def piece_volumes(self) -> Floats:
        return _read_only([good.volume for good in self.goods or ()])

    def pieces_of(self, amounts: Iterable[float | Mapping[str, float] | None]) -> Floats:
        """Demands or stocks as pieces, by (site, good). A number counts people, and None is no limit."""
        goods = self.goods or ()
        rows = [
            [amount.get(good.id, 0.0) for good in goods]
            if isinstance(amount, Mapping)
            else [np.inf if amount is None else amount * (good.per_person or 0.0) for good in goods]
            for amount in amounts
        ]
        return np.array(rows, float).reshape(len(rows), len(goods))

    def weights_of(self, amounts: Iterable[float | Mapping[str, float] | None]) -> Floats:
        """Demands or stocks as weights, by (site, good); without goods, in a single column."""
        if self.goods:
            return self.pieces_of(amounts) * self.piece_weights
        return np.array([np.inf if amount is None else amount for amount in amounts], float)[:, None]

    def weight_of(self, amount: float | Mapping[str, float]) -> float:
        """A demand or a stock in the instance's unit, however it is given."""
        return float(self.pieces_of([amount])[0] @ self.piece_weights) if self.goods else cast(float, amount)

    @cached_property
    def full_load(self) -> float | None:
        """The most that a load may weigh: `truck_capacity`, or less if a single good fills the volume."""
        if self.truck_volume is None or self.fleet or len(self.good_ids) != 1 or not self.piece_volumes[0]:
            return self.truck_capacity
        filling = float(self.truck_volume / self.piece_volumes[0] * self.piece_weights[0])
        return min(filling, self.truck_capacity or np.inf)

    @cached_property
    def trucks(self) -> tuple[Truck, ...]:
        """Each truck of the fleet, by the name that plans and sheets give it; empty without a fleet."""
        return tuple(
            Truck(
                kind.id if kind.count == 1 else f"{kind.id}-{number}",
                kind.capacity,
                kind.volume or self.truck_volume or np.inf,
                kind.depot,
            )
            for kind in self.fleet or ()
            for number in range(1, kind.count + 1)
        )

    @cached_property
    def loading_rates(self) -> Floats:
        """What one bay of each depot loads in an hour."""
        return _read_only([depot.loading_rate for depot in self.depots])

    @cached_property
    def bay_counts(self) -> Floats:
        return _read_only([depot.bays for depot in self.depots])

    @cached_property
    def axes(self) -> tuple[str, str] | None:
        """The pair of position fields that every site has, or None."""
        sites = (*self.depots, *self.points)
        for first, second in (("x", "y"), ("lat", "lon")):
            if all(getattr(site, first) is not None for site in sites):
                return first, second
        return None

    @cached_property
    def travel(self) -> Floats:
        """Hours from each point (row) to each depot (column); infinite where it is unreachable."""
        if self.travel_hours is not None:
            hours = np.array(self.travel_hours, dtype=float).reshape(len(self.points), len(self.depots))
            hours[np.isnan(hours)] = np.inf
        else:
            distance = straight_line_km if self.axes == ("x", "y") else great_circle_km
            hours = distance(self.positions(self.points), self.positions(self.depots)) / self.speed_kmh
        hours.flags.writeable = False
        return hours

    def positions(self, sites: Sequence[Site]) -> Floats:
        """A row per site, in the order of `axes`."""
        assert self.axes is not None
        return np.array([[getattr(site, axis) for axis in self.axes] for site in sites], float).reshape(-1, 2)

    def find_depot(self, depot_id: str, place: str | Setting) -> int:
        """The index of a depot that the user named at `place`."""
        return _find("depot", self.depot_index, depot_id, place)

    def find_point(self, point_id: str, place: str | Setting) -> int:
        """The index of a point that the user named at `place`."""
        return _find("point", self.point_index, point_id, place)


def _read_only(numbers: Sequence[float]) -> Floats:
    array = np.array(numbers, float)
    array.flags.writeable = False
    return array


def _find(kind: str, index: dict[str, int], site_id: str, place: str | Setting) -> int:
    if site_id not in index:
        hint = did_you_mean(str(site_id), index)
        raise InputError(f"no {kind} has the id {site_id!r}", place=place, remedy=hint)
    return index[site_id]
