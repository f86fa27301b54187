"""The schedule for one situation, with the plan's depots open: looked up, or else solved on the spot."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scheloc_cp.problem.day.situation import LOST, Day, failures
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.plan import Plan, Schedule
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.replanning.method import solve_day

LEAST_SECONDS = 0.2


@dataclass(frozen=True)
class WhatIf:
    """A checked schedule. `bound` is a proven lower bound on its makespan, or None if nothing was solved."""

    schedule: Schedule
    bound: float | None = None


def usual_downtime(instance: Instance, depot_id: str) -> float | None:
    """The depot's `recovery_hours`, or else what the listed scenarios say."""
    depot = instance.depots[instance.depot_index[depot_id]]
    return depot.recovery_hours or listed_downtime(instance, depot_id)


def listed_downtime(instance: Instance, depot_id: str) -> float | None:
    """The depot's likeliest downtime in the listed scenarios; None if none has it down."""
    chances: dict[float, float] = defaultdict(float)
    for scenario in instance.scenarios or ():
        if hours := scenario.down.get(depot_id, 0.0):
            chances[hours] += scenario.probability
    return max(chances, key=lambda hours: (chances[hours], hours), default=None)


def planned_schedule(
    instance: Instance, plan: Plan, event: ListedScenario | None, down: Mapping[str, float]
) -> Schedule | None:
    """The plan's own schedule for this situation, if it has one."""
    name, lost = (event.name, event.lost) if event and instance.has_events else (None, ())
    gone = dict.fromkeys(lost, LOST)
    wanted = plan.open_and_down({**failures(event), **down})
    for schedule in plan.scenarios:
        if schedule.event == name and plan.open_and_down({**schedule.down, **gone}) == wanted:
            return schedule
    return None


def quickest(day: Day, planned: Schedule | None, **options: Any) -> WhatIf:
    """Solve the day, and keep the `planned` schedule unless another ends sooner."""
    schedule, bound = solve_day(day, **options)
    return WhatIf(planned if planned and planned.makespan <= schedule.makespan else schedule, bound)


def bottleneck(instance: Instance, plan: Plan, schedule: Schedule) -> tuple[str, ...]:
    """The points that hold a schedule up most: its certificate, or else the set that the flow finds."""
    from scheloc_cp.solvers.engines.flow.max_flow import solve_scenario

    if schedule.certificate or not schedule.makespan:
        return schedule.certificate or ()
    lowered = Lowered.of(plan.apply_to(instance), Options(open=plan.open))
    number = [impact.event for impact in lowered.impacts].index(schedule.event)
    ids = [instance.depot_ids[depot] for depot in lowered.depots]
    if plan.stock is not None:
        lowered = replace(lowered, capacity=np.array([plan.stock.get(depot, 0.0) for depot in ids], float))
    downtime = np.array([[schedule.down.get(depot, 0.0) for depot in ids]], float)
    open_set = OpenSet(lowered, np.arange(len(ids)))
    scenario = open_set.scenario(Scenarios(np.ones(1), np.array([number]), downtime), 0)
    everyone, points = (
        np.ones(len(scenario.demand), bool),
        lowered.impacts[number].points[open_set.rows(number)],
    )
    outcome = solve_scenario(Job(scenario, scenario.bound(everyone), everyone))
    return tuple(instance.point_ids[point] for point in points[outcome.bottleneck])
