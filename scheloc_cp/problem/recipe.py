"""What `generate` is asked to draw."""

from dataclasses import dataclass

from scheloc_cp.errors import InputError
from scheloc_cp.problem.validation import MAX_LISTED_SCENARIOS, range_fault

Range = tuple[float, float]


@dataclass(frozen=True)
class Recipe:
    """The ranges to draw from, uniformly; the defaults are the paper's.

    Each of the `events` strikes the `event_points` points nearest to a random one, and puts the depots among
    them at risk. `damage` is the chance that it harms such a depot, and each road to those points.
    The fields from `shortage` on are the instance's own.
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
    trip: str = "collect"
    truck_capacity: float | None = None
    full_trucks: bool = False

    def __post_init__(self) -> None:
        for option, field, ends in (
            ("coordinates", "x", self.coordinates),
            ("demand", "demand", self.demand),
            ("rate", "loading_rate", self.rate),
            ("probability", "probability", self.probability),
            ("recovery", "recovery_hours", self.recovery),
            ("speed", "speed_kmh", (self.speed_kmh, self.speed_kmh)),
            ("stock", "stock", self.stock),
            ("opening-cost", "opening_cost", self.opening_cost),
            ("bays", "bays", self.bays),
            ("damage", "probability", (self.damage, self.damage)),
        ):
            if ends is None:
                continue
            low, high = ends
            if fault := range_fault(field, low) or range_fault(field, high):
                raise InputError(f"--{option}: {fault}")
            if low > high:
                raise InputError(f"--{option}: the low end, {low:g}, is above the high end, {high:g}")
        if any(end % 1 for end in self.bays or ()):
            raise InputError("--bays: must be whole numbers")
        if not 0 <= self.events <= MAX_LISTED_SCENARIOS:
            raise InputError(f"--events: must be between 0 and {MAX_LISTED_SCENARIOS:,}, not {self.events:,}")
        if not self.events and (self.event_points is not None or self.damage):
            raise InputError(f"--{'damage' if self.damage else 'event-points'} needs --events")
        if self.budget is not None and self.opening_cost is None:
            raise InputError("--budget needs --opening-cost, or every depot would be free")
