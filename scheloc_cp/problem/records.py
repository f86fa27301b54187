"""The entries of an instance's lists: depots, points, listed scenarios, goods and trucks."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec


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
    """A candidate depot. Each of its bays loads one truck at a time, at `loading_rate` an hour.

    `stock` is an amount, or with goods the pieces of each; without it the depot never runs out.
    `held` is what it holds today: a layout to compare with, which has no bearing on the optimum.
    """

    loading_rate: float
    disruption_probability: float = 0.0
    recovery_hours: float = 0.0
    stock: float | dict[str, float] | None = None
    must_open: bool = False
    opening_cost: float = 0.0
    bays: int = 1
    held: float | None = None


class Point(Site, frozen=True, kw_only=True):
    """A village or shelter in need. With goods, `demand` counts people, or the pieces of each good."""

    demand: float | dict[str, float]


class Good(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A relief item. A piece has this `weight` and `volume` (m³), and a person needs `per_person`."""

    id: str
    name: str | None = None
    weight: float = 1.0
    volume: float = 0.0
    per_person: float | None = None


class TruckType(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """An entry of the fleet: `count` equal trucks, each of which carries `capacity` and `volume` (m³).

    They stand at `depot` at hour 0. Without it, each starts at whichever open depot suits the scenario.
    """

    id: str
    capacity: float
    count: int = 1
    depot: str | None = None
    volume: float | None = None


class Truck(NamedTuple):
    """One truck of the fleet. `volume` is infinite where only weight limits a load."""

    name: str
    capacity: float
    volume: float
    depot: str | None


class Drive(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """How long the drive between a point and a depot takes in one event; `None` is cut off."""

    point: str
    depot: str
    hours: float | None


class ListedScenario(
    msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True
):
    """One event, as its differences from the instance.

    Depots that are `down` recover after so many hours, and `lost` ones never do. Those `at_risk` are down
    with this probability, independently. `stock_left` is the share of a depot's stock that survives.
    """

    name: str | None = None
    probability: float
    down: dict[str, float] = {}
    lost: Sequence[str] = ()
    stock_left: dict[str, float] = {}
    at_risk: dict[str, float] = {}
    demand: dict[str, float | dict[str, float]] = {}
    travel: Sequence[Drive] = ()

    def __post_init__(self) -> None:
        for field in ("lost", "travel"):
            if isinstance(items := getattr(self, field), list):
                msgspec.structs.force_setattr(self, field, tuple(items))

    @property
    def is_event(self) -> bool:
        """Whether it says more than which depots are down."""
        return bool(self.lost or self.stock_left or self.at_risk or self.demand or self.travel)
