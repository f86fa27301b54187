"""Finding an assignment for a trial makespan by local search: ejection chains with weights on the points.

Each step serves a random unassigned point, by packing one depot in its reach anew. If that depot is closed,
it takes the place of an open one. The points that no longer fit are ejected, and gain weight for as long as
they stay unassigned, so the search leaves any local optimum.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.compiled import jit

UNASSIGNED = -1


@jit(nogil=True)
def assign(
    points_of: Ints,
    point_count: Ints,
    room: Floats,
    demand: Floats,
    event: Ints,
    must_open: Mask,
    cost: Floats,
    money: float,
    depots: Ints,
    depot_of: Ints,
    weight: Floats,
    steps: int,
    seed: int,
) -> int:
    """Change `depots`, `depot_of` and `weight` until all points are assigned. Returns the `steps` left.

    A depot can take the first `point_count` of its row in `points_of`, which come by `event` and then by
    ascending `room`. That is by (point, depot), and holds the point with all those before it in its event.
    """
    np.random.seed(seed)
    is_open, moved, loss = np.zeros(len(cost), np.bool_), np.full(len(cost), -9), np.zeros(len(cost))
    is_open[depots] = True
    unassigned, saved = np.empty(len(demand), np.int64), np.zeros(len(cost) + 1)
    taken, best_taken = np.zeros(len(demand), np.bool_), np.zeros(len(demand), np.bool_)
    for turn in range(steps):
        count, loss[:] = 0, 0
        for point in range(len(demand)):
            if depot_of[point] == UNASSIGNED:
                weight[point] += 1
                unassigned[count], count = point, count + 1
            else:
                loss[depot_of[point]] += weight[point]
        steps -= len(demand) + len(cost)
        if count == 0 or steps <= 0:
            break
        chosen, tabu = unassigned[np.random.randint(count)], turn - 1 - np.random.randint(2)
        best, entering, leaving = -np.inf, -1, -1
        for depot in range(len(cost)):
            if room[chosen, depot] < demand[chosen] or moved[depot] >= tabu:
                continue
            points, other = points_of[depot, : point_count[depot]], depot
            if not is_open[depot]:
                # Close the depot whose points weigh least, less those that this one reaches.
                other, least, saved[:] = -1, np.inf, 0
                for point in points:
                    saved[depot_of[point]] += weight[point]
                for each in depots:
                    may_close = (
                        moved[each] < tabu and not must_open[each] and cost[depot] - cost[each] <= money
                    )
                    if may_close and loss[each] - saved[each] < least:
                        other, least = each, loss[each] - saved[each]
            steps -= 8 * len(points) + len(depots)
            if other >= 0:
                served = _pack(points, room[:, depot], demand, event, weight, depot_of, other, chosen, taken)
                if served - loss[other] > best:
                    best, entering, leaving = served - loss[other], depot, other
                    taken, best_taken = best_taken, taken
        if entering >= 0:
            for point in points_of[leaving, : point_count[leaving]]:
                if depot_of[point] == leaving:
                    depot_of[point] = UNASSIGNED
            for place in range(point_count[entering]):
                if best_taken[place]:
                    depot_of[points_of[entering, place]] = entering
            for slot in range(len(depots)):
                if depots[slot] == leaving:
                    depots[slot] = entering
            is_open[leaving], is_open[entering] = False, True
            moved[leaving], moved[entering], money = turn, turn, money + cost[leaving] - cost[entering]
    return steps


@jit(nogil=True)
def _pack(
    points: Ints,
    room: Floats,
    demand: Floats,
    event: Ints,
    weight: Floats,
    depot_of: Ints,
    leaving: int,
    chosen: int,
    taken: Mask,
) -> float:
    """The weight that a depot serves: `chosen`, then the free points with most weight for their demand.

    Points are free if they are unassigned, or at the depot `leaving`. `taken` marks them by their place.
    """
    spare, merit, served = np.empty(len(points)), np.zeros(len(points)), 0.0
    for place, point in enumerate(points):
        spare[place], taken[place] = room[point], False
        if depot_of[point] == UNASSIGNED or depot_of[point] == leaving:
            merit[place] = np.inf if point == chosen else weight[point] / demand[point]
    for _ in points:
        first = merit.argmax()
        if merit[first] == 0:
            break
        point, end, merit[first] = points[first], first, 0
        while end < len(points) and event[points[end]] == event[point] and spare[end] >= demand[point]:
            end += 1
        if end == len(points) or event[points[end]] != event[point]:
            for place in range(first, end):
                spare[place] -= demand[point]
            taken[first], served = True, served + weight[point]
    return served


def warm_up() -> None:
    zero, one = np.zeros(1, np.int64), np.ones(1)
    assign(zero[None], zero, one[None], one, zero, zero > 0, one, 0.0, zero, zero, one, 1, 0)
