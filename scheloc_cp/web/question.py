"""Rules: the tables, the rules and the depots that the planner has decided on, as one instance to solve."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import msgspec
import numpy as np
from markupsafe import Markup

from scheloc_cp import Depot, InputError, Instance, ListedScenario, Plan, TruckType
from scheloc_cp.messages import Message, Setting
from scheloc_cp.web.words import number

FORCED, LEFT_OUT = "forced", "left out"
AMOUNTS = ("budget", "total_stock", "truck_capacity", "truck_volume")
USUAL_OPTIONS = {"objective": "expected", "time_limit": "60"}


class TruckRow(NamedTuple):
    """A row of the form's list of trucks, as typed."""

    id: str = ""
    number: str = ""
    capacity: str = ""
    volume: str = ""
    depot: str = ""


class ChangedRules(msgspec.Struct):
    """The rules that the planner has changed. The others, and a `fleet` of None, follow the files."""

    rules: dict[str, str] = {}
    fleet: tuple[TruckRow, ...] | None = None


def rules_of(instance: Instance) -> dict[str, str]:
    """The form of the rules, as the instance would fill it in."""
    form = {name: _typed(getattr(instance, name)) for name in ("unloading_hours", *AMOUNTS)}
    form["max_open"] = str(min(instance.max_open, len(instance.depots)))
    form |= {name: "yes" if getattr(instance, name) else "no" for name in ("split", "full_trucks", "fleet")}
    return form | {"shortage": instance.shortage, "trip": str(instance.trip)} | USUAL_OPTIONS


def truck_rows(instance: Instance) -> tuple[TruckRow, ...]:
    return tuple(
        TruckRow(kind.id, str(kind.count), _typed(kind.capacity), _typed(kind.volume), kind.depot or "")
        for kind in instance.fleet or ()
    )


@dataclass(frozen=True)
class Question:
    """`base` is what the files hold, and `form` and `fleet` are the rules as typed. `pins` are by depot."""

    base: Instance
    form: Mapping[str, str]
    fleet: tuple[TruckRow, ...]
    pins: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, base: Instance, choices: ChangedRules, pins: Mapping[str, str]) -> "Question":
        fleet = truck_rows(base) if choices.fleet is None else choices.fleet
        known = {depot: pin for depot, pin in pins.items() if depot in base.depot_index}
        return cls(base, rules_of(base) | choices.rules, fleet, known)

    def choices(self) -> ChangedRules:
        """What differs from the files."""
        rules = dict(sorted(self.form.items() - rules_of(self.base).items()))
        return ChangedRules(rules, None if self.fleet == truck_rows(self.base) else self.fleet)

    @property
    def has_fleet(self) -> bool:
        return self.form["fleet"] == "yes"

    def pinned(self, depot: str, pin: str) -> "Question":
        """With this pin; one that is neither `FORCED` nor `LEFT_OUT` leaves the depot to the plan."""
        self.base.find_depot(depot, "the depot")
        pins = {**self.pins, depot: pin}
        return replace(self, pins={key: each for key, each in pins.items() if each in (FORCED, LEFT_OUT)})

    def with_count(self, by: str, count: int) -> "Question":
        """With so many depots to open, or so many trucks of the first kind."""
        if by == "trucks" and self.fleet:
            return replace(self, fleet=(self.fleet[0]._replace(number=str(count)), *self.fleet[1:]))
        return replace(self, form={**self.form, "max_open": str(count)})

    def options(self) -> dict[str, Any]:
        """The options of `solve`."""
        return {"objective": self.form["objective"], "time_limit": self._number("time_limit") or 60.0}

    def rules(self) -> dict[str, Any]:
        """The fields of the instance that the form sets."""
        rules: dict[str, Any] = {name: self._number(name) for name in ("max_open", *AMOUNTS)}
        if (most := rules["max_open"]) is None and rules["budget"] is None:
            raise InputError(Message("fill in ", Setting("max_open"), " or ", Setting("budget")))
        rules["max_open"] = len(self.base.depots) if most is None else _whole(most, Setting("max_open"))
        rules |= {name: self.form[name] == "yes" for name in ("split", "full_trucks")}
        rules |= {name: self.form[name] for name in ("shortage", "trip")}
        if not self.has_fleet:
            return rules | {"fleet": None}
        # The form hides what a fleet decides for itself.
        rules |= {"trip": "deliver", "truck_capacity": None, "full_trucks": False, "split": True}
        return rules | {
            "fleet": _fleet(self.fleet),
            "unloading_hours": self._number("unloading_hours") or 0.0,
        }

    def instance(self) -> Instance:
        base, changes = self.base, self.rules()
        # Trucks may stand at a depot that is left out. It then stays on the map, with nothing to load.
        garages = {kind.depot for kind in changes["fleet"] or ()}
        kept = [at for at, d in enumerate(base.depots) if self.pins.get(d.id) != LEFT_OUT or d.id in garages]
        depots = [self._as_pinned(base.depots[at]) for at in kept]
        if not (usable := sum(self.pins.get(depot.id) != LEFT_OUT for depot in depots)):
            raise InputError("no depot would be left")
        if usable < len(depots):  # no place to spare for an empty one
            changes["max_open"] = min(changes["max_open"], usable)
        if len(depots) < len(base.depots):
            ids = {depot.id for depot in depots}
            if base.travel_hours is not None:
                changes["travel_hours"] = np.take(base.travel, kept, axis=1)
            changes["scenarios"] = base.scenarios and [_only(ids, event) for event in base.scenarios]
        return replace(base, depots=depots, **changes)

    def _as_pinned(self, depot: Depot) -> Depot:
        if self.pins.get(depot.id) == LEFT_OUT:
            return msgspec.structs.replace(depot, must_open=False, stock={} if self.base.goods else 0.0)
        return msgspec.structs.replace(depot, must_open=True) if depot.id in self.pins else depot

    def _number(self, name: str) -> float | None:
        return number(self.form[name], Setting(name)) if self.form[name] else None


@dataclass(frozen=True)
class SolvedQuestion:
    """A plan for a question, with the views that do not depend on the day."""

    question: Question
    instance: Instance
    plan: Plan
    was_stopped: bool
    headline: Markup
    details: Markup

    @property
    def cost(self) -> float:
        return sum(depot.opening_cost for depot in self.instance.depots if depot.id in self.plan.open)


def _typed(value: float | None) -> str:
    return "" if value is None else f"{value:.15g}"


def _whole(value: float, place: str | Setting) -> int:
    if not (value >= 1 and value.is_integer()):
        raise InputError("must be a whole number, 1 or more", place=place)
    return int(value)


def _fleet(rows: Iterable[TruckRow]) -> tuple[TruckType, ...]:
    fleet = []
    for position, row in enumerate(rows, 1):
        place = f"row {position} of the trucks, "
        count = _whole(number(row.number or "1", place + "how many"), place + "how many")
        capacity = number(row.capacity, place + "what each carries")
        volume = number(row.volume, place + "its volume") if row.volume else None
        if min(capacity, 1 if volume is None else volume) <= 0:
            raise InputError("must be above 0", place=place + "what each carries")
        name = row.id or f"truck{position if position > 1 else ''}"
        fleet.append(
            TruckType(id=name, count=count, capacity=capacity, volume=volume, depot=row.depot or None)
        )
    if not fleet:
        raise InputError(
            "the list of trucks is empty", remedy="fill in a row, or choose “As many as it takes”"
        )
    return tuple(fleet)


def _only(depots: Collection[str], event: ListedScenario) -> ListedScenario:
    """The event without the other depots."""
    by_depot = {
        name: {depot: value for depot, value in getattr(event, name).items() if depot in depots}
        for name in ("down", "stock_left", "at_risk")
    }
    lost = tuple(depot for depot in event.lost if depot in depots)
    travel = tuple(drive for drive in event.travel if drive.depot in depots)
    return msgspec.structs.replace(event, lost=lost, travel=travel, **by_depot)
