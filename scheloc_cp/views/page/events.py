"""The rows of the table of events."""

from collections import defaultdict
from typing import NamedTuple

from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan, Schedule


class EventRow(NamedTuple):
    """The event takes from `quickest` to `slowest`, according to which depots fail."""

    name: str
    chance: float
    need: float
    unmet: float
    quickest: float
    slowest: float


def event_rows(instance: Instance, plan: Plan) -> list[EventRow]:
    """First those that add most to the expected shortfall, then those that add most to the expected need."""
    if not instance.has_events:
        return []
    schedules: dict[str | None, list[Schedule]] = defaultdict(list)
    for schedule in plan.scenarios:
        schedules[schedule.event].append(schedule)
    rows = []
    for event in possible_events(instance):
        own = schedules[event.name]
        need, unmet = float(Conditions(instance, event).demand.sum()), sum(own[0].unmet.values())
        hours = [schedule.makespan for schedule in own]
        rows.append(EventRow(event.name or "", event.probability, need, unmet, min(hours), max(hours)))
    return sorted(rows, key=lambda row: (-row.chance * row.unmet, -row.chance * row.need))
