"""An instance whose fields have passed every check."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.problem.data import (
    DEFAULT_SPEED_KMH,
    DEFAULT_UNIT,
    SHORTAGES,
    TRIPS,
    InstanceData,
    UnstatedTrip,
)
from scheloc_cp.problem.notebook import facts_table
from scheloc_cp.problem.records import Depot, Drive, Good, ListedScenario, Point, Site, TruckType
from scheloc_cp.problem.rules import RULES
from scheloc_cp.problem.validation import validate_instance

__all__ = [
    "DEFAULT_SPEED_KMH",
    "DEFAULT_UNIT",
    "SHORTAGES",
    "TRIPS",
    "Depot",
    "Drive",
    "Good",
    "Instance",
    "ListedScenario",
    "Point",
    "Site",
    "TruckType",
]


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance(InstanceData):
    """A whole problem. Making one checks it and raises `InputError` with the name of a wrong field.

    `travel_hours` has a row per point and a column per depot; `None` or infinity is unreachable.
    """

    def __post_init__(self) -> None:
        for field in ("depots", "points", "scenarios", "fleet", "goods", "sources", "assumptions"):
            if (items := getattr(self, field)) is not None:
                object.__setattr__(self, field, tuple(items))
        if self.max_open is None and self.budget is not None:
            object.__setattr__(self, "max_open", len(self.depots))
        if self.fleet is not None and isinstance(self.trip, UnstatedTrip):
            object.__setattr__(self, "trip", "deliver")
        validate_instance(self)
        for rule in RULES.values():
            rule.validate(self)
        if self.travel_hours is not None:
            object.__setattr__(self, "travel_hours", self.travel)

    def _repr_html_(self) -> str:
        """What a notebook shows, in place of every site."""
        lists = {"points": self.points, "depots": self.depots, "goods": self.goods, "trucks": self.trucks}
        counts = {name: f"{len(items):,}" for name, items in lists.items() if items}
        rules = ", ".join(name for name, rule in RULES.items() if rule.used_by(self))
        return facts_table({"name": self.name, **counts, "max_open": str(self.max_open), "rules": rules})

    @cached_property
    def fingerprint(self) -> str:
        """A hash of what the optimum depends on: not the names, nor the last digits of travel."""
        depots = [
            (d.loading_rate, d.disruption_probability, d.recovery_hours, stock, d.must_open)
            for d, stock in zip(self.depots, np.where(self.stocks < np.inf, self.stocks, np.nan), strict=True)
        ]
        events = [
            (event.probability, *(event.down.get(depot, 0) for depot in self.depot_ids))
            for event in self.scenarios or ()
        ]
        digest = hashlib.sha256(self.travel.astype("<f4").tobytes())
        for numbers in (depots, events, self.demands, [self.max_open, self.split]):
            digest.update(_as_bytes(numbers))
        for rule in RULES.values():
            if figures := rule.figures(self):
                digest.update(rule.name.encode() + _as_bytes(figures))
        return digest.hexdigest()[:16]


def _as_bytes(numbers: object) -> bytes:
    return np.nan_to_num(np.array(numbers, "<f8"), nan=-1).tobytes()
