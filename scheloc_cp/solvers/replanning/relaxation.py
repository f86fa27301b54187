"""A day without a fleet as an ordinary instance, for `solve`: the whole day exactly, and its rest relaxed.

In the rest, hour 0 is now. All of a depot's bays count as free with the first, and a point with a truck on
the road counts as that near, for any amount. Every real schedule is one of this instance too, so its lower
bound holds. Its loads are timed again under the real conditions.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from msgspec import structs

from scheloc_cp.errors import InfeasibleError, some_names
from scheloc_cp.messages import Message
from scheloc_cp.problem.day.situation import LOST, Day, with_amounts
from scheloc_cp.problem.day.truckload import Truckload, truckload_of
from scheloc_cp.problem.instance import ListedScenario
from scheloc_cp.problem.plan import Loads, Schedule
from scheloc_cp.solvers.replanning.remaining import Remaining
from scheloc_cp.solvers.solve import solve


def solve_as_instance(day: Day, **options: Any) -> tuple[Schedule, float]:
    """The quickest schedule that `solve` finds for a whole day, and a proven bound on its makespan."""
    instance = day.instance
    needy = {
        point: need for point, need in zip(instance.point_ids, instance.demands.tolist(), strict=True) if need
    }
    left = [index for index, depot in enumerate(instance.depot_ids) if depot not in day.lost]
    try:
        if needy and left:
            delays = {depot: hours for depot, hours in day.down.items() if hours != LOST}
            working = replace(
                instance,
                depots=[structs.replace(instance.depots[index], must_open=True) for index in left],
                travel_hours=instance.travel[:, left],
                scenarios=[ListedScenario(probability=1.0, down=delays)],
            )
            plan = solve(working, **options).plan
            return replace(plan.scenarios[0], down=day.down), plan.bound
        if needy and instance.shortage != "share":
            raise InfeasibleError(f"no open depot is left to serve {some_names(list(needy))}")
    except InfeasibleError as error:
        raise with_losses(day, error) from None
    return Schedule(probability=1.0, down=day.down, makespan=0.0, loads=Loads.of(()), unmet=needy), 0.0


def with_losses(day: Day, error: InfeasibleError) -> InfeasibleError:
    """The error, opening with the depots that are lost if there are any."""
    if not day.lost:
        return error
    first, *others = error.cause.parts
    first = first.removeprefix("infeasible: ") if isinstance(first, str) else first
    cause = Message(f"with {some_names(day.lost)} lost, ", first, *others)
    return InfeasibleError(cause, remedy=error.remedy)


def solve_relaxation(rest: Remaining, **options: Any) -> tuple[list[Truckload], float]:
    """Loads for the rest in an order of loading, still to be timed; and a lower bound on their makespan."""
    instance, on_the_road = rest.state.instance, defaultdict(list)
    schedule, bound = solve_as_instance(_relaxed(rest), **options)
    for old in rest.usable:
        if old.state:
            on_the_road[old.depot, old.point].append(old)
    loads = []
    for load in sorted((load for load in schedule.loads if load.amount > 0), key=lambda load: load.start):
        # A point's first loads go on its trucks that are on the road.
        coming = on_the_road[load.depot, load.point]
        row = coming.pop(0) if coming else truckload_of(instance, load)._replace(start=0.0)
        loads.append(row._replace(amount=load.amount, goods=load.goods, bay=load.bay))
    return loads, rest.state.log.at + bound


def _relaxed(rest: Remaining) -> Day:
    state, instance = rest.state, rest.state.instance
    drive = np.where(rest.reach, instance.travel, np.inf)
    approach = drive.copy()
    for old in rest.usable:
        if old.state:
            point, depot = instance.point_index[old.point], instance.depot_index[old.depot]
            # The windows of round trips must stay nested, so nearer points come no later than this truck.
            sooner = (drive[:, depot] < drive[point, depot]) & (instance.trip == "round")
            sooner[point] = True
            hours = max(state.arrivals[old.number] - state.log.at, 0.0)
            approach[sooner, depot] = approach[sooner, depot].clip(max=hours)
    # A round trip is released by the sum of both drives; but a whole truck needs each of them.
    travel = (approach + drive) / 2 if instance.trip == "round" and not instance.full_trucks else approach
    waits = zip(instance.depot_ids, (state.bay_ready.min(axis=1) - state.log.at).tolist(), strict=True)
    relaxed = with_amounts(replace(instance, travel_hours=travel), rest.need, rest.stock)
    return Day(relaxed, {depot: hours for depot, hours in waits if hours})
