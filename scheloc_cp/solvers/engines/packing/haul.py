"""Shorter drives for whole demands, by moves and swaps that keep the makespan."""

import numpy as np

from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.packing.exchanges import Assignment

MOST_CELLS = 1_000_000  # the work allowed for a scenario, in (point, depot) pairs looked at
MOST_PASSES = 4


def shorten_haul(scenario: Scenario, amounts: Amounts) -> Amounts:
    """A local optimum at best, as the least haul is NP-hard without splits."""
    assignment = Assignment(scenario, amounts)
    makespan = makespan_of(scenario, amounts) * (1 + 1e-12)
    haul, points = scenario.drive * scenario.demand[:, None], np.arange(len(scenario.demand))
    tries = max(MOST_CELLS // haul.size, 10)
    for _ in range(MOST_PASSES):
        detour = haul[points, assignment.depot_of] - haul.min(axis=1)
        far_first = np.argsort(-detour, kind="stable")[: min(np.count_nonzero(detour), tries)]
        tries -= len(far_first)
        if not sum(_bring_nearer(assignment, haul, point, makespan) for point in far_first.tolist()):
            break
    return assignment.amounts()


def _bring_nearer(assignment: Assignment, haul: Floats, point: int, makespan: float) -> bool:
    depot_of = assignment.depot_of
    after_move, after_swap = assignment.ends_without(point)
    saved = haul[point, depot_of[point]] - haul[point]
    saved_by_other = haul[np.arange(len(haul)), depot_of] - haul[:, depot_of[point]]
    by_move = np.where(after_move <= makespan, saved, 0.0)
    by_swap = np.where(after_swap <= makespan, saved[depot_of] + saved_by_other, 0.0)
    if by_swap.max() > by_move.max():
        assignment.swap(point, int(by_swap.argmax()))
    elif by_move.max() > 0:
        depot_of[point] = by_move.argmax()
    else:
        return False
    return True
