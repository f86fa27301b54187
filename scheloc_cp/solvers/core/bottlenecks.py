"""Sets of points with strong water-filling bounds, found by coordinate ascent and with no solver.

Every set gives a valid bound, so the search can stop anywhere.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.scenario import Scenario


def find_bottleneck(scenario: Scenario, start: Mask | None = None) -> tuple[float, Mask]:
    """A bound on the scenario's makespan, often the best there is, and the set that gives it.

    A best set holds all the points released after some threshold at every depot. The search begins from
    `start`, or all points, and from the farthest points, and moves one depot's threshold at a time.
    """
    release = scenario.release
    if start is None:
        start = np.ones(len(release), bool)
    farthest = _best_prefix(scenario, release, np.argsort(-release.min(axis=1)))
    starts = [(scenario.bound(start), start)]
    if not np.array_equal(farthest[1], start):
        starts.append(farthest)
    return max((_climb(scenario, release, *each) for each in starts), key=lambda found: found[0])


def _climb(scenario: Scenario, release: Floats, bound: float, points: Mask) -> tuple[float, Mask]:
    depot_count = release.shape[1]
    depot = unchanged = 0
    while unchanged < depot_count and bound < np.inf:
        late_enough = release >= np.minimum(release[points].min(axis=0), bound)
        late_enough[:, depot] = True
        latest_first = scenario.queue_order[depot, ::-1]
        found = _best_prefix(scenario, release, latest_first[late_enough.all(axis=1)[latest_first]])
        unchanged += 1
        if found[0] > bound * (1 + 1e-12):
            (bound, points), unchanged = found, 0
        depot = (depot + 1) % depot_count
    return bound, points


def _best_prefix(scenario: Scenario, release: Floats, order: Ints) -> tuple[float, Mask]:
    earliest = np.minimum.accumulate(release[order].T.copy(), axis=1)
    levels = water_level(
        earliest, scenario.rate[:, None], scenario.stock[:, None], scenario.demand[order].cumsum()
    )
    points = np.zeros(len(release), bool)
    points[order[: levels.argmax() + 1]] = True
    return float(levels.max()), points
