"""An instance: the depots, the points, the travel between them and the ways they can be disrupted."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import msgspec
import numpy as np

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.problem.geometry import great_circle_km, straight_line_km
from scheloc_cp.problem.types import Floats

DEFAULT_SPEED_KMH = 60.0
DEFAULT_UNIT = "t"


class Site(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """What depots and points share: an id, a name to show, and a position."""

    id: str
    name: str | None = None
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    @property
    def label(self) -> str:
        """The site as people should see it: its name, with the id that commands take."""
        return f"{self.name} ({self.id})" if self.name and self.name != self.id else self.id


class Depot(Site, frozen=True, kw_only=True):
    """A candidate depot. It loads one truck at a time, at `loading_rate` an hour."""

    loading_rate: float
    disruption_probability: float = 0.0
    recovery_hours: float = 0.0
    stock: float | None = None
    must_open: bool = False


class Point(Site, frozen=True, kw_only=True):
    """A village or shelter that sends trucks to fetch its demand."""

    demand: float


class ListedScenario(
    msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True
):
    """One event: the depots that it knocks out, and the hours until each recovers."""

    name: str | None = None
    probability: float
    down: dict[str, float] = {}


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    """A whole problem. Making one checks it and raises `InputError` with the name of a wrong field.

    `travel_hours` has a row per point and a column per depot; `None` or infinity is unreachable.
    """

    depots: Sequence[Depot]
    points: Sequence[Point]
    max_open: int
    name: str = ""
    unit: str = DEFAULT_UNIT
    speed_kmh: float = DEFAULT_SPEED_KMH
    travel_hours: Sequence[Sequence[float | None]] | Floats | None = None
    scenarios: Sequence[ListedScenario] | None = None
    split: bool = True

    def __post_init__(self) -> None:
        from scheloc_cp.problem.validation import validate_instance

        for field in ("depots", "points", "scenarios"):
            if (items := getattr(self, field)) is not None:
                object.__setattr__(self, field, tuple(items))
        validate_instance(self)
        if self.travel_hours is not None:
            object.__setattr__(self, "travel_hours", self.travel)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        plain = ("depots", "points", "max_open", "name", "unit", "speed_kmh", "scenarios", "split")
        same = all(getattr(self, field) == getattr(other, field) for field in plain)
        return same and np.array_equal(self.travel, other.travel)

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

    @cached_property
    def fingerprint(self) -> str:
        """A hash of what the optimum depends on: not the names, nor the last digits of travel."""
        depots = [
            (d.loading_rate, d.disruption_probability, d.recovery_hours, d.stock, d.must_open)
            for d in self.depots
        ]
        events = [
            (event.probability, *(event.down.get(depot, 0) for depot in self.depot_ids))
            for event in self.scenarios or ()
        ]
        demands, rules = [point.demand for point in self.points], [self.max_open, self.split]
        digest = hashlib.sha256(self.travel.astype("<f4").tobytes())
        for numbers in (depots, events, demands, rules):
            digest.update(np.nan_to_num(np.array(numbers, "<f8"), nan=-1).tobytes())
        return digest.hexdigest()[:16]

    def positions(self, sites: Sequence[Site]) -> Floats:
        """A row per site, in the order of `axes`."""
        assert self.axes is not None
        return np.array([[getattr(site, axis) for axis in self.axes] for site in sites], float).reshape(-1, 2)

    def find_depot(self, depot_id: str, place: str) -> int:
        """The index of a depot that the user named at `place`."""
        if depot_id not in self.depot_index:
            hint = did_you_mean(str(depot_id), self.depot_ids)
            raise InputError(f"{place}: no depot has the id {depot_id!r}{hint}")
        return self.depot_index[depot_id]
