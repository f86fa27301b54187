"""Who falls short of their need, and why."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.text import in_words, one_line

STOCK, NO_ROAD = "stock", "no road"


class Shortfall(NamedTuple):
    """A point that gets less than its `need`, by `unmet`.

    `reason` is `NO_ROAD` where depots stand but the point can reach none, and `STOCK` otherwise.
    """

    point: str
    need: float
    unmet: float
    reason: str


def shortfalls(
    conditions: Conditions, open_ids: Iterable[str], unmet: Mapping[str, float]
) -> list[Shortfall]:
    """The shortfalls of one event, the largest first."""
    instance = conditions.instance
    depots = np.array([instance.depot_index[depot] for depot in open_ids], np.int64)
    depots = depots[~conditions.lost[depots]]
    points = np.array([instance.point_index[point] for point in unmet], np.int64)
    cut_off = np.isinf(conditions.hours(points[:, None], depots)).all(axis=1) & bool(len(depots))
    rows = zip(unmet.items(), conditions.demand[points].tolist(), np.ravel(cut_off), strict=True)
    found = [Shortfall(point, need, lack, NO_ROAD if alone else STOCK) for (point, lack), need, alone in rows]
    return sorted((each for each in found if each.unmet > 0), key=lambda each: -each.unmet)


def expected_shortfalls(instance: Instance, plan: Plan) -> list[Shortfall]:
    """Means over the events, the largest first. A point that lacks for both reasons has an entry for each."""
    if not plan.expected_unmet:
        return []
    # Shares do not depend on downtimes, so one scenario speaks for its event.
    unmet_in = {schedule.event: schedule.unmet for schedule in plan.scenarios}
    need, unmet = np.zeros(len(instance.points)), defaultdict[tuple[str, str], float](float)
    for chance, conditions in each_event(instance):
        need += chance * conditions.demand
        for each in shortfalls(conditions, plan.open, unmet_in.get(conditions.event.name, {})):
            unmet[each.point, each.reason] += chance * each.unmet
    return [
        Shortfall(point, float(need[instance.point_index[point]]), lack, reason)
        for (point, reason), lack in sorted(unmet.items(), key=lambda entry: -entry[1])
    ]


def named_by_reason(instance: Instance, short: Sequence[Shortfall], most: int = 8) -> Iterator[str]:
    """A phrase for each reason, with the first points that have it."""
    for reason, words in ((STOCK, "too little stock for"), (NO_ROAD, "no road to")):
        points = (
            instance.points[instance.point_index[each.point]] for each in short if each.reason == reason
        )
        if names := [one_line(point.label) for point in points]:
            yield f"{words} {in_words(names, most)}"


def share_met(instance: Instance, plan: Plan) -> float:
    """The expected amount delivered, as a share of the expected need."""
    if not plan.expected_unmet:
        return 1.0
    need = sum(chance * float(conditions.demand.sum()) for chance, conditions in each_event(instance))
    return max(1 - plan.expected_unmet / need, 0.0)


def each_event(instance: Instance) -> Iterator[tuple[float, Conditions]]:
    """The chance and the conditions of each event; an instance without events is one certain event."""
    if not instance.has_events:
        yield 1.0, Conditions(instance)
        return
    for event in possible_events(instance):
        yield event.probability, Conditions(instance, event)
