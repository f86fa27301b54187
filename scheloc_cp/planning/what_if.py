"""The schedule for one situation, with the plan's depots open: looked up, or else solved on the spot."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scheloc_cp.errors import InfeasibleError, NoPlanError, some_names
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.plan import Loads, Plan, Schedule, is_proven
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.solve import solve

LOST = math.inf
"""The downtime of a depot that never recovers."""

LEAST_SECONDS = 0.2


@dataclass(frozen=True)
class WhatIf:
    """A checked schedule. `bound` is a proven lower bound on its makespan, or None if nothing was solved."""

    schedule: Schedule
    bound: float | None = None

    @property
    def proven(self) -> bool:
        """False when solving on the spot left a gap."""
        return self.bound is None or is_proven(self.schedule.makespan, self.bound)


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


def what_if(
    instance: Instance, plan: Plan, down: Mapping[str, float], afresh: bool = False, **options: Any
) -> WhatIf:
    """The schedule when the open depots in `down` need that many hours, or are `LOST`.

    With `afresh`, the plan's own schedule is kept only if solving finds none that ends sooner.
    `options` go to `solve`. Raises `InfeasibleError` when the depots that are left cannot serve every point.
    """
    down = plan.open_and_down(down)
    planned = next((schedule for schedule in plan.scenarios if schedule.down == down), None)
    if planned is not None and not afresh:
        return WhatIf(planned)
    if not any(point.demand for point in instance.points):
        return WhatIf(Schedule(probability=1.0, down=down, makespan=0.0, loads=Loads.of(())), 0.0)
    try:
        solved = solve(_situation(instance, plan, down), **options).plan
    except InfeasibleError as error:
        lost = some_names([depot for depot, hours in down.items() if hours == LOST])
        raise InfeasibleError(f"with {lost} lost, {str(error).removeprefix('infeasible: ')}") from None
    if planned is not None and planned.makespan <= solved.objective:
        return WhatIf(planned, solved.bound)
    return WhatIf(replace(solved.scenarios[0], down=down), solved.bound)


def each_what_if(
    instance: Instance, plan: Plan, situations: Sequence[Mapping[str, float]], seconds: float
) -> Iterator[WhatIf | InfeasibleError | None]:
    """Situations to compare with each other. They share `seconds`; None is one that time ran out on."""
    clock = Clock(seconds)
    # Beside a poor schedule of the plan, losing a depot could seem a gain.
    afresh = not (plan.status == "optimal" and plan.risk.kind == "expected")
    quick = partial(what_if, instance, plan, afresh=afresh, least_haul=False, workers=1)
    for done, down in enumerate(situations):
        limit = max(clock.remaining / (len(situations) - done), LEAST_SECONDS)
        try:
            yield None if clock.expired else quick(down, time_limit=limit)
        except InfeasibleError as error:
            yield error
        except NoPlanError:
            yield None


def bottleneck(instance: Instance, plan: Plan, schedule: Schedule) -> tuple[str, ...]:
    """The points that hold a schedule up most: its certificate, or else the set that the flow finds."""
    from scheloc_cp.solvers.engines.flow.engine import solve_scenario

    if schedule.certificate or not schedule.makespan:
        return schedule.certificate or ()
    lowered = Lowered.of(plan.posed(instance), Options(open=plan.open))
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


def _situation(instance: Instance, plan: Plan, down: Mapping[str, float]) -> Instance:
    """The instance in which the depots that are left must open, and `down` is certain."""
    left = [instance.depot_index[depot] for depot in plan.open if down.get(depot) != LOST]
    if not left:
        needy = some_names([point.id for point in instance.points if point.demand])
        raise InfeasibleError(f"no open depot is left to serve {needy}")
    delays = {depot: hours for depot, hours in down.items() if hours != LOST}
    return replace(
        instance,
        depots=[instance.depots[index] for index in left],
        travel_hours=instance.travel[:, left],
        max_open=len(left),
        scenarios=[ListedScenario(probability=1.0, down=delays)],
        split=instance.split and plan.split,
    )
