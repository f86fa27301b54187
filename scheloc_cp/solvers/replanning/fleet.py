"""The rest of a day with a fleet. It is one scenario whose trucks and bays are ready at their own hours."""

from collections.abc import Sequence

import numpy as np

from scheloc_cp.errors import InfeasibleError, some_names
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.day.truckload import Truckload, bulk_of, cargo_of, carrying, sites_of
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.fleet import trips
from scheloc_cp.solvers.fleet.annealing import wait_for_compiler
from scheloc_cp.solvers.fleet.problem import FEW_TRIPS, FleetScenario, whole_trips
from scheloc_cp.solvers.fleet.scenario_search import solve_scenario
from scheloc_cp.solvers.replanning.relaxation import with_losses
from scheloc_cp.solvers.replanning.remaining import Remaining, shares_in_stock


def load_search(rest: Remaining, task: Task) -> None:
    """Wait for the compiled search, if the rest has enough trips to need it."""
    trucks = rest.state.instance.trucks
    by_weight = rest.need.sum(axis=1) / max(truck.capacity for truck in trucks)
    by_volume = rest.need @ bulk_of(rest.state.instance) / max(truck.volume for truck in trucks)
    if whole_trips(np.maximum(by_weight, by_volume)).sum() > FEW_TRIPS:
        wait_for_compiler(task)


def solve_with_fleet(
    rest: Remaining, options: Options, clock: Clock, start: Sequence[Truckload] | None = None
) -> tuple[list[Truckload] | None, float]:
    """Loads in an order of loading, if any were found in time; and a lower bound on their makespan.

    The search begins from `start`, which must bring the whole need.
    """
    state, instance = rest.state, rest.state.instance
    _refuse_shortage(rest)
    points = np.flatnonzero(rest.needy)
    working = np.flatnonzero(np.isfinite(state.truck_ready).any(axis=1))
    trucks = [instance.trucks[index] for index in working]
    scenario = FleetScenario(
        need=rest.need[points],
        stock=np.where(np.isfinite(state.bay_ready[:, :1]), rest.stock, 0.0),
        bulk=bulk_of(instance),
        drive=instance.travel[points],
        rate=instance.loading_rates,
        bay_ready=state.bay_ready,
        capacity=np.array([truck.capacity for truck in trucks], float),
        volume=np.array([truck.volume for truck in trucks], float),
        truck_ready=state.truck_ready[working],
        unloading=instance.unloading_hours,
    )
    first = None
    if start:
        start, number = sorted(start, key=lambda load: load.start), {t.name: i for i, t in enumerate(trucks)}
        (point, depot), truck = (
            sites_of(instance, start),
            np.array([number[str(load.truck)] for load in start]),
        )
        first = trips.timed(scenario, truck, depot, np.searchsorted(points, point), cargo_of(instance, start))
    found, bound = solve_scenario(scenario, clock, options.seed, options.accepted_gap, first)
    if bound == np.inf:
        raise InfeasibleError("the roads are cut so that the trucks cannot reach every point in need")
    if found is None:
        return None, bound
    loads = []
    for row in np.argsort(found.start, kind="stable"):
        sites = instance.depot_ids[found.depot[row]], instance.point_ids[points[found.point[row]]]
        load = Truckload(*sites, 0.0, bay=int(found.bay[row]) + 1, truck=trucks[found.truck[row]].name)
        loads.append(carrying(instance, load, found.cargo[row]))
    return loads, bound


def _refuse_shortage(rest: Remaining) -> None:
    state, instance = rest.state, rest.state.instance
    short = shares_in_stock(rest.reach, rest.need, rest.stock) < 1 - 2 * STOCK_SLACK
    if not short.any():
        return
    cut_off = rest.needy & ~rest.reach.any(axis=1)
    named = cut_off if cut_off.any() else short.any(axis=1)
    points = some_names([instance.point_ids[point] for point in np.flatnonzero(named)])
    goods = some_names([good for column, good in enumerate(instance.good_ids) if short[:, column].any()])
    if len(state.day.trucks_out) == len(instance.trucks):
        cause = f"every truck is out, so none is left to serve {points}"
    elif cut_off.any():
        cause = f"no truck can bring a load from a working depot to {points}"
    else:
        cause = f"the depots in reach have too little {goods or 'stock'} left for {points}"
    remedy = Message("to serve fair shares, use ", Setting("shortage", "share"))
    raise with_losses(state.day, InfeasibleError(cause, remedy=remedy))
