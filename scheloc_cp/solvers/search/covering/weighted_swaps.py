"""Set covering with a fixed number of depots: a row-weighting local search with a short tabu.

Each step covers a random uncovered point, by the swap that leaves the least weight uncovered. A point gains
weight for as long as it stays uncovered, which drives the search out of any local optimum.
"""

import numpy as np
from numpy.typing import NDArray

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.compiled import jit


@jit(nogil=True)
def swap(
    depots_of: NDArray[np.int32],
    points_of: NDArray[np.int32],
    depot_count: Ints,
    point_count: Ints,
    must_open: Mask,
    cost: Floats,
    money: float,
    depots: Ints,
    weight: Ints,
    steps: int,
    seed: int,
) -> int:
    """Change `depots` and `weight` until all points are covered or `steps` are used. Returns those left.

    A point is covered by the first `depot_count` of its row in `depots_of`; `points_of` is the converse.
    """
    np.random.seed(seed)
    covers = np.zeros(len(weight), np.int32)
    slot_sum = np.zeros(len(weight), np.int32)  # of the depots that cover it, so the slot of the only one
    for slot, depot in enumerate(depots):
        for point in points_of[depot, : point_count[depot]]:
            covers[point] += 1
            slot_sum[point] += slot
    uncovered, loss = np.empty(len(weight), np.int32), np.empty(len(depots), np.int64)
    saved = np.zeros(len(depots), np.int64)
    moved = np.full(len(cost), -9)
    for turn in range(steps):
        count = 0
        loss[:] = 0
        for point in range(len(weight)):
            if covers[point] == 1:
                loss[slot_sum[point]] += weight[point]
            elif covers[point] == 0:
                weight[point] += 1
                uncovered[count] = point
                count += 1
        steps -= len(weight)
        if count == 0 or steps <= 0:
            break
        chosen = uncovered[np.random.randint(count)]
        tabu = turn - 1 - np.random.randint(2)
        best, oldest, entering, leaving = -(2**62), 0, -1, -1
        for depot in depots_of[chosen, : depot_count[chosen]]:
            if moved[depot] >= tabu:
                continue
            gain = 0
            for point in points_of[depot, : point_count[depot]]:
                if covers[point] == 1:
                    saved[slot_sum[point]] += weight[point]
                elif covers[point] == 0:
                    gain += weight[point]
            for slot in range(len(depots)):
                net, other = gain + saved[slot] - loss[slot], depots[slot]
                saved[slot] = 0
                if (
                    net < best
                    or moved[other] >= tabu
                    or must_open[other]
                    or cost[depot] - cost[other] > money
                ):
                    continue
                if net > best or moved[depot] + moved[other] < oldest:
                    best, oldest, entering, leaving = net, moved[depot] + moved[other], depot, slot
            steps -= point_count[depot] + len(depots)
        if entering >= 0:
            for depot, change in ((depots[leaving], -1), (np.int64(entering), 1)):
                moved[depot], money = turn, money - change * cost[depot]
                for point in points_of[depot, : point_count[depot]]:
                    covers[point] += change
                    slot_sum[point] += change * leaving
            depots[leaving] = entering
    return steps


def warm_up() -> None:
    lists, one = np.zeros((1, 1), np.int32), np.ones(1, np.int64)
    swap(lists, lists, one, one, np.zeros(1, bool), np.zeros(1), 0.0, 0 * one, one.copy(), 1, 0)
