"""One day: the plan's depots, with an event's facts and the day's own applied."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np

from scheloc_cp.errors import InfeasibleError, InputError, did_you_mean, some_names
from scheloc_cp.problem.conditions import Conditions, with_values
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.plan import Loads, Plan, Schedule
from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.solve import solve

LOST = math.inf
"""The downtime of a depot that never recovers."""

NOTHING: Mapping[str, float] = {}


@dataclass(frozen=True)
class Day:
    """`instance` has only the open depots, with the day's demand, stock and travel, and no uncertainty.

    `down` is the hour at which a depot works again, or `LOST`.
    """

    instance: Instance
    down: Mapping[str, float]

    @classmethod
    def of(
        cls,
        problem: Instance,
        plan: Plan,
        event: ListedScenario | None,
        needs: Mapping[str, float] = NOTHING,
        cut: Iterable[tuple[str, str]] = (),
        stock: Mapping[str, float] = NOTHING,
    ) -> "Day":
        """Each of the day's facts replaces the event's."""
        spared = event and msgspec.structs.replace(event, lost=())
        conditions = Conditions(problem, spared, plan.stock)
        travel = conditions.travel.copy()
        for point, depot in cut:
            travel[problem.point_index[point], problem.depot_index[depot]] = np.inf
        opened = [problem.depot_index[depot] for depot in plan.open]
        instance = replace(
            problem,
            depots=[problem.depots[index] for index in opened],
            travel_hours=travel[:, opened],
            max_open=len(opened),
            budget=None,
            total_stock=None,
            scenarios=[ListedScenario(probability=1.0)],
        )
        demand = with_values(conditions.demand, problem.point_index, needs)
        held = with_values(conditions.stock, problem.depot_index, stock)[opened]
        return cls(with_amounts(instance, demand, held), {}).with_down(failures(event))

    def with_down(self, down: Mapping[str, float]) -> "Day":
        """With these failures too. A downtime of 0 lifts one."""
        down = {**self.down, **down}
        return Day(
            self.instance, {depot: down[depot] for depot in self.instance.depot_ids if down.get(depot)}
        )

    def solved(self, **options: Any) -> tuple[Schedule, float]:
        """The quickest schedule that `solve` finds, and a proven bound on its makespan."""
        lost = [depot for depot, hours in self.down.items() if hours == LOST]
        needs = zip(self.instance.point_ids, self.instance.demands.tolist(), strict=True)
        needy = {point: need for point, need in needs if need}
        try:
            if needy and len(lost) < len(self.instance.depots):
                plan = solve(self._without_lost(), **options).plan
                return replace(plan.scenarios[0], down=self.down), plan.bound
            if needy and self.instance.shortage != "share":
                raise InfeasibleError(f"no open depot is left to serve {some_names(list(needy))}")
        except InfeasibleError as error:
            if not lost:
                raise
            cause = str(error).removeprefix("infeasible: ")
            raise InfeasibleError(f"with {some_names(lost)} lost, {cause}") from None
        return Schedule(probability=1.0, down=self.down, makespan=0.0, loads=Loads.of(()), unmet=needy), 0.0

    def _without_lost(self) -> Instance:
        instance = self.instance
        left = [index for index, depot in enumerate(instance.depot_ids) if self.down.get(depot) != LOST]
        delays = {depot: hours for depot, hours in self.down.items() if hours != LOST}
        return replace(
            instance,
            depots=[msgspec.structs.replace(instance.depots[index], must_open=True) for index in left],
            travel_hours=instance.travel[:, left],
            scenarios=[ListedScenario(probability=1.0, down=delays)],
        )


def with_amounts(instance: Instance, demand: Floats, stock: Floats) -> Instance:
    """The instance with these demands and stocks; an infinite stock has no limit."""
    points = zip(instance.points, demand.tolist(), strict=True)
    depots = zip(instance.depots, stock.tolist(), strict=True)
    return replace(
        instance,
        points=[p if p.demand == need else msgspec.structs.replace(p, demand=need) for p, need in points],
        depots=[msgspec.structs.replace(d, stock=None if held == np.inf else held) for d, held in depots],
    )


def failures(event: ListedScenario | None) -> dict[str, float]:
    """The depots that are certain to fail in an event. Whether one at risk does is seen on the day."""
    return {} if event is None else {**event.down, **dict.fromkeys(event.lost, LOST)}


def find_event(instance: Instance, name: str | None) -> ListedScenario | None:
    if name is None:
        return None
    events = {event.name: event for event in instance.scenarios or () if event.name}
    if name not in events:
        known = f"; there are {some_names(list(events))}" if events else "; the instance names none"
        raise InputError(f"--event: no event is called {name!r}{did_you_mean(name, events) or known}")
    return events[name]
