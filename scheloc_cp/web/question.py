"""Step 2: the tables, the rules and the depots that the planner has decided on, as one instance to solve."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from scheloc_cp import InputError, Instance, ListedScenario
from scheloc_cp.web.words import RULES, number

FORCED, LEFT_OUT = "forced", "left out"
AMOUNTS = ("budget", "total_stock", "truck_capacity")
USUAL_OPTIONS = {"objective": "expected", "time_limit": "60"}


def rules_of(instance: Instance) -> dict[str, str]:
    """The form of the rules, as the instance would fill it in."""
    form = {name: getattr(instance, name) for name in ("max_open", *AMOUNTS)}
    form = {name: "" if value is None else f"{value:.15g}" for name, value in form.items()}
    form |= {name: "yes" if getattr(instance, name) else "no" for name in ("split", "full_trucks")}
    return form | {"shortage": instance.shortage, "trip": instance.trip} | USUAL_OPTIONS


@dataclass(frozen=True)
class Question:
    """`arguments` are those that `base` was imported with, if it was. `pins` are by depot."""

    base: Instance
    arguments: Mapping[str, Any] | None
    form: Mapping[str, str]
    pins: Mapping[str, str] = field(default_factory=dict)

    def pinned(self, depot: str, pin: str) -> "Question":
        """With this pin; one that is neither `FORCED` nor `LEFT_OUT` leaves the depot to the plan."""
        self.base.find_depot(depot, "the depot")
        pins = {**self.pins, depot: pin}
        return replace(self, pins={key: each for key, each in pins.items() if each in (FORCED, LEFT_OUT)})

    def options(self) -> dict[str, Any]:
        return {"objective": self.form["objective"], "time_limit": self._number("time_limit") or 60.0}

    def rules(self) -> dict[str, Any]:
        rules: dict[str, Any] = {name: self._number(name) for name in ("max_open", *AMOUNTS)}
        if (most := rules["max_open"]) is None and rules["budget"] is None:
            raise InputError("give the most depots to open, or a budget")
        if most is not None and not (most >= 1 and most.is_integer()):
            raise InputError(f"“{RULES['max_open'].label}” must be a whole number, 1 or more")
        rules["max_open"] = len(self.base.depots) if most is None else int(most)
        rules |= {name: self.form[name] == "yes" for name in ("split", "full_trucks")}
        return rules | {name: self.form[name] for name in ("shortage", "trip")}

    def instance(self) -> Instance:
        base = self.base
        kept = [at for at, depot in enumerate(base.depots) if self.pins.get(depot.id) != LEFT_OUT]
        depots = [
            msgspec.structs.replace(depot, must_open=True) if depot.id in self.pins else depot
            for depot in (base.depots[at] for at in kept)
        ]
        changes = {"depots": depots, **self.rules()}
        if not depots:
            raise InputError("no depot would be left")
        if len(depots) < len(base.depots):
            ids = {depot.id for depot in depots}
            changes["travel_hours"] = (
                None if base.travel_hours is None else np.take(base.travel, kept, axis=1)
            )
            changes["scenarios"] = base.scenarios and [_only(ids, event) for event in base.scenarios]
        return replace(base, **changes)

    def _number(self, name: str) -> float | None:
        return number(RULES[name].label, self.form[name]) if self.form[name] else None


def _only(depots: Collection[str], event: ListedScenario) -> ListedScenario:
    by_depot = {
        name: {depot: value for depot, value in getattr(event, name).items() if depot in depots}
        for name in ("down", "stock_left", "at_risk")
    }
    lost = tuple(depot for depot in event.lost if depot in depots)
    travel = tuple(drive for drive in event.travel if drive.depot in depots)
    return msgspec.structs.replace(event, lost=lost, travel=travel, **by_depot)
