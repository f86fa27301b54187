"""Listed scenarios with their own `demand`, `travel`, `lost`, `stock_left` or `at_risk`.

`Conditions` applies an event's differences, so every other check already sees them.
"""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from scheloc_cp.errors import InputError
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import Evidence, Faults, first_fault
from scheloc_cp.problem.records import Drive, ListedScenario
from scheloc_cp.problem.rules.rule import Rule, with_depots
from scheloc_cp.problem.validation import (
    amount_fault,
    check_number,
    range_fault,
    scenario_place,
)

MAX_EVENT_ENTRIES = 5_000_000
_FIELDS = ("down", "lost", "stock_left", "at_risk", "demand", "travel")


class OwnEvents(Rule):
    name = "events"
    label = "events with their own demand, travel, stock or risks"

    def used_by(self, instance: InstanceData) -> bool:
        return instance.has_events

    def validate(self, instance: InstanceData) -> None:
        if not instance.has_events:
            return
        events = instance.scenarios or ()
        if (entries := sum(len(getattr(e, field)) for e in events for field in _FIELDS)) > MAX_EVENT_ENTRIES:
            raise InputError(
                f"{entries:,} entries of {', '.join(_FIELDS)} in all "
                f"is past the limit of {MAX_EVENT_ENTRIES:,}",
                place="scenarios",
            )
        first_use: dict[str, int] = {}
        for index, event in enumerate(events):
            if not isinstance(event.name, str) or not event.name.strip():
                raise InputError(
                    "is missing",
                    place=f"scenarios[{index}].name",
                    remedy=f"each needs one once any has {', '.join(_FIELDS[1:-1])} or {_FIELDS[-1]}",
                )
            if (first := first_use.setdefault(event.name, index)) != index:
                raise InputError(
                    f"{event.name!r} is repeated; scenarios[{first}] has it too",
                    place=f"scenarios[{index}].name",
                )
            _validate_values(instance, index, event)
            _validate_fates(instance, index, event)
            _validate_drives(instance, index, event)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        depot, point = instance.depot_index, instance.point_index
        figures: list[float | None] = []
        for event in instance.events_by_name.values():
            for rows in (
                [(depot[name],) for name in event.lost],
                [(depot[name], share) for name, share in event.stock_left.items()],
                [(depot[name], chance) for name, chance in event.at_risk.items()],
                [(point[name], instance.weight_of(amount)) for name, amount in event.demand.items()],
                [(point[drive.point], depot[drive.depot], drive.hours) for drive in event.travel],
            ):
                figures += [len(rows), *(figure for row in sorted(rows) for figure in row)]
        return figures

    def schedule_faults(self, evidence: Evidence) -> Faults:
        if evidence.conditions.lost.any():
            lost = evidence.conditions.lost[evidence.depot]
            yield from first_fault("lost", lost, lambda i: f"{evidence.load(i)} is at a depot that is lost")

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        weights = [rng.randint(1, 9) for _ in range(rng.randint(1, 3))]
        events = [
            _draw_event(rng, instance, f"event {number}", weight / sum(weights))
            for number, weight in enumerate(weights, 1)
        ]
        recovery = [depot.recovery_hours or rng.randint(0, 8) for depot in instance.depots]
        return replace(with_depots(instance, "recovery_hours", recovery), scenarios=events)


def _validate_values(instance: InstanceData, index: int, event: ListedScenario) -> None:
    for point, need in event.demand.items():
        if point not in instance.point_index:
            instance.find_point(point, scenario_place(index, event, "demand"))
        if fault := amount_fault(instance, "demand", need):
            raise InputError(fault, place=scenario_place(index, event, f"demand[{point!r}]"))
    for field, kind, known, find in (
        ("stock_left", "share", instance.depot_index, instance.find_depot),
        ("at_risk", "probability", instance.depot_index, instance.find_depot),
    ):
        for site, value in getattr(event, field).items():
            if site not in known or range_fault(kind, value):  # only then is a place worth spelling out
                find(site, scenario_place(index, event, field))
                check_number(scenario_place(index, event, f"{field}[{site!r}]"), kind, value)


def _validate_fates(instance: InstanceData, index: int, event: ListedScenario) -> None:
    fates: dict[str, str] = {}
    for field in ("down", "lost", "at_risk"):
        place = scenario_place(index, event, field)
        for depot in getattr(event, field):
            instance.find_depot(depot, place)
            if fates.get(depot) == field:
                raise InputError(f"{depot!r} is listed twice", place=place)
            if fates.setdefault(depot, field) != field:
                raise InputError(
                    f"{depot!r} is in {fates[depot]} too",
                    place=place,
                    remedy="a depot is in only one of down, lost and at_risk",
                )


def _validate_drives(instance: InstanceData, index: int, event: ListedScenario) -> None:
    first_use: dict[tuple[str, str], int] = {}
    for number, drive in enumerate(event.travel):
        if not isinstance(drive, Drive):
            raise InputError("must be a Drive", place=scenario_place(index, event, f"travel[{number}]"))
        first = first_use.setdefault((drive.point, drive.depot), number)
        known = drive.point in instance.point_index and drive.depot in instance.depot_index
        if known and first == number and (drive.hours is None or not range_fault("hours", drive.hours)):
            continue
        place = scenario_place(index, event, f"travel[{number}]")
        instance.find_point(drive.point, place)
        instance.find_depot(drive.depot, place)
        if first != number:
            raise InputError(
                f"the drive from {drive.point!r} to {drive.depot!r} is repeated; travel[{first}] has it too",
                place=place,
            )
        check_number(scenario_place(index, event, f"travel[{number}].hours"), "hours", drive.hours)


def _draw_event(rng: Random, instance: InstanceData, name: str, probability: float) -> ListedScenario:
    depots, points = instance.depot_ids, instance.points
    spare = min(instance.max_open, len(depots)) > 1  # a lone depot that is lost or cut off leaves no plan
    fate = {d: rng.choices(["up", "down", "at_risk", "lost"], [5, 2, 3, spare])[0] for d in depots}
    struck = rng.sample(points, rng.randint(1, len(points)))
    roads = [(point.id, depot) for point in points for depot in depots if rng.random() < 0.15]
    return ListedScenario(
        name=name,
        probability=probability,
        down={depot: rng.randint(1, 8) for depot in depots if fate[depot] == "down"},
        lost=[depot for depot in depots if fate[depot] == "lost"],
        stock_left={d: rng.choice([0.0 if spare else 1.0, 0.5, 0.8]) for d in depots if rng.random() < 0.15},
        at_risk={depot: rng.choice([0.1, 0.25, 0.5, 1.0]) for depot in depots if fate[depot] == "at_risk"},
        demand={
            p.id: round((instance.weight_of(p.demand) or 10) * rng.choice([0, 0.3, 0.7, 1.2]), 3)
            for p in struck
        },
        travel=[
            Drive(*road, None if spare and rng.random() < 0.3 else rng.randint(0, 32) / 4) for road in roads
        ],
    )
