"""A first schedule for one scenario: the best loads for ample trucks, handed to the trucks that there are.

Where a truck is in time for every load, the schedule meets the bound of ample trucks, and so is optimal.
"""

import heapq

import numpy as np

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.solvers.core.amounts import Timetable
from scheloc_cp.solvers.fleet.problem import ROUNDING, FleetScenario
from scheloc_cp.solvers.fleet.trips import Trips, timed, token_cargo


def dispatched(scenario: FleetScenario, loads: Timetable) -> Trips | None:
    """The loads by their starts, each cut into truckloads. None if no truck can get to one of them.

    Of the trucks that are in time, it takes the largest, and of those the one that was free last.
    """
    if (ready := first_starts_in_regions(scenario)) is None:
        return None
    depots, points, left = (
        loads.amounts.depot.tolist(),
        loads.amounts.point.tolist(),
        loads.amounts.good_weights,
    )
    ready, capacity, volume = ready.T.copy(), scenario.capacity, scenario.volume
    waiting = sorted(zip(loads.start.tolist(), range(len(left)), strict=True))
    trips: list[tuple[int, int, int, Floats]] = []

    def send(truck: int, depot: int, point: int, cargo: Floats, start: float) -> float:
        trips.append((truck, depot, point, cargo))
        hours = cargo.sum() / scenario.rate[depot]
        unloaded = max(start, ready[depot, truck]) + hours + scenario.drive[point, depot] + scenario.unloading
        ready[:, truck] = np.maximum(unloaded + scenario.drive[point], scenario.opens)
        return float(start + hours)

    while waiting:
        start, load = heapq.heappop(waiting)
        depot = depots[load]
        if ready[depot].min() == np.inf:
            if not (way := _way_to(scenario, depot, np.isfinite(ready.min(axis=1)))):
                return None
            for via, point in way:
                send(int(ready[via].argmin()), via, point, token_cargo(scenario, via, point), 0.0)
        in_time = ready[depot] <= max(start, ready[depot].min()) * (1 + ROUNDING)
        truck = int(np.where(in_time, capacity + ROUNDING * ready[depot], -1.0).argmax())
        truckloads = max(left[load].sum() / capacity[truck], left[load] @ scenario.bulk / volume[truck])
        if truckloads <= 1 + 10 * ROUNDING:
            send(truck, depot, points[load], left[load], start)
        else:
            cargo = left[load] / truckloads
            left[load] -= cargo
            heapq.heappush(waiting, (send(truck, depot, points[load], cargo, start), load))
    return timed(scenario, *map(np.array, zip(*trips, strict=True)))


def first_starts_in_regions(scenario: FleetScenario) -> Floats | None:
    """`first_start`, with a truck kept for each region of the roads. None if they are too few for that.

    Cut roads can part the depots into regions between which no truck can drive. None proves that there is no
    schedule.
    """
    roads = np.isfinite(scenario.drive + scenario.release)
    if roads.all(axis=1).any():
        return scenario.first_start
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    region = connected_components(csr_matrix(roads.T @ roads))[1]
    in_region = np.unique(region[roads.any(axis=0)])[:, None] == region
    kept = maximum_bipartite_matching(csr_matrix(in_region @ np.isfinite(scenario.first_start.T)), "column")
    if (kept < 0).any():
        return None
    first_start = scenario.first_start.copy()
    first_start[kept] = np.where(in_region, first_start[kept], np.inf)
    return first_start


def _way_to(scenario: FleetScenario, goal: int, in_reach: Mask) -> list[tuple[int, int]]:
    """The fewest trips, as (depot, point), that lead from a depot in reach to `goal`; empty if none do."""
    ways: dict[int, list[tuple[int, int]]] = {goal: []}
    for depot in (frontier := [goal]):
        if in_reach[depot]:
            return ways[depot]
        leads_here = scenario.can_serve & np.isfinite(scenario.drive[:, [depot]])
        for earlier in np.flatnonzero(leads_here.any(axis=0)).tolist():
            if earlier not in ways:
                ways[earlier] = [(earlier, int(leads_here[:, earlier].argmax())), *ways[depot]]
                frontier.append(earlier)
    return []
