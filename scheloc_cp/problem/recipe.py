"""What `generate` is asked to draw."""

from collections.abc import Sequence
from dataclasses import dataclass

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.records import TruckType
from scheloc_cp.problem.validation import MAX_GOODS, MAX_LISTED_SCENARIOS, range_fault

Range = tuple[float, float]

# Each range is held to the limits of the instance's field that is drawn from it.
_CHECKED_AS = {
    "coordinates": "x",
    "demand": "demand",
    "rate": "loading_rate",
    "probability": "probability",
    "recovery": "recovery_hours",
    "speed_kmh": "speed_kmh",
    "stock": "stock",
    "opening_cost": "opening_cost",
    "bays": "bays",
    "damage": "probability",
}


@dataclass(frozen=True)
class Recipe:
    """The ranges to draw from, uniformly; the defaults are the paper's.

    Each of the `events` strikes the `event_points` points nearest to a random one, and puts the depots among
    them at risk. `damage` is the chance that it harms such a depot, and each road to those points.
    With `goods`, each demand is shared among that many goods by their rations, and each stock by lot.
    `trucks` and `unloading` are as in `solve`. The other fields from `shortage` on are the instance's own.
    """

    coordinates: Range = (1, 200)
    demand: Range = (20, 60)
    rate: Range = (20, 20)
    probability: Range = (0.1, 0.4)
    recovery: Range = (2, 8)
    speed_kmh: float = 60
    stock: Range | None = None
    opening_cost: Range | None = None
    bays: Range | None = None
    events: int = 0
    event_points: int | None = None
    damage: float = 0.0
    shortage: str = "refuse"
    budget: float | None = None
    total_stock: float | None = None
    trip: str = InstanceData.trip
    truck_capacity: float | None = None
    full_trucks: bool = False
    truck_volume: float | None = None
    goods: int = 0
    trucks: str | Sequence[str | TruckType] = ()
    unloading: float = 0.0

    def __post_init__(self) -> None:
        for name, field in _CHECKED_AS.items():
            if (given := getattr(self, name)) is None:
                continue
            low, high = given if isinstance(given, Sequence) else (given, given)
            if fault := range_fault(field, low) or range_fault(field, high):
                raise InputError(fault, place=Setting(name))
            if low > high:
                raise InputError(
                    f"the low end, {low:g}, is above the high end, {high:g}", place=Setting(name)
                )
        if any(end % 1 for end in self.bays or ()):
            raise InputError("must be whole numbers", place=Setting("bays"))
        for name, most in (("events", MAX_LISTED_SCENARIOS), ("goods", MAX_GOODS)):
            if not 0 <= (count := getattr(self, name)) <= most:
                raise InputError(f"must be between 0 and {most:,}, not {count:,}", place=Setting(name))
        if not self.events and (self.event_points is not None or self.damage):
            given = Setting("damage" if self.damage else "event_points")
            raise InputError(Message(given, " needs ", Setting("events")))
        if self.budget is not None and self.opening_cost is None:
            needed = Setting("opening_cost")
            raise InputError(Message(Setting("budget"), " needs ", needed, ", or every depot would be free"))
