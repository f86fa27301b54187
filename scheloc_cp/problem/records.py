"""The entries of an instance's lists: depots, points and listed scenarios."""

from collections.abc import Sequence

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

    `held` is what it holds today: a layout to compare with, which has no bearing on the optimum.
    """

    loading_rate: float
    disruption_probability: float = 0.0
    recovery_hours: float = 0.0
    stock: float | None = None
    must_open: bool = False
    opening_cost: float = 0.0
    bays: int = 1
    held: float | None = None


class Point(Site, frozen=True, kw_only=True):
    """A village or shelter that sends trucks to fetch its demand."""

    demand: float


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
    demand: dict[str, float] = {}
    travel: Sequence[Drive] = ()

    def __post_init__(self) -> None:
        for field in ("lost", "travel"):
            if isinstance(items := getattr(self, field), list):
                msgspec.structs.force_setattr(self, field, tuple(items))

    @property
    def is_event(self) -> bool:
        """Whether it says more than which depots are down."""
        return bool(self.lost or self.stock_left or self.at_risk or self.demand or self.travel)
