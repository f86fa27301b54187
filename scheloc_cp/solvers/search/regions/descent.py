"""A good open set by variable neighbourhood descent, on the pool's bounds in place of solves.

The compiled search goes through every way to exchange one depot, then two, then three.
"""

import itertools

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.choices import members
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.regions.explorer import Explorer

MOST_FREED = 3  # depots at once; each more is some ten times the work
WIDENING_WORK = 25_000_000  # a neighbourhood that took more than this is not widened
MOST_WORK = 400_000_000  # for one neighbourhood: about a second
LEAST_GAIN = 3e-4  # less is left to the passes
MOST_ESTIMATED = 3  # of a neighbourhood's finds; after that the pool has learnt enough to search it again


def descend(search: DepotSearch, explorer: Explorer, centre: Ints, clock: Clock) -> Ints:
    """Solving an open set costs a flow a scenario, so steps are only estimated. Returns where they end."""
    free, freed, seen = len(centre) - len(search.task.lowered.choices.root.fixed), 1, {centre.tobytes()}
    while not clock.expired:
        search.report("exchanging depots")
        value, started, found = search.estimate(centre, 0), explorer.work, list[Ints]()
        nodes = _neighbourhood(search, explorer, centre, freed)
        for leaves in explorer.open_sets_below(nodes, value * (1 - LEAST_GAIN), improving=True):
            found += [members(leaf) for leaf in leaves]
            if clock.expired or explorer.work > started + MOST_WORK:
                break
        fresh = [depots for depots in found if depots.tobytes() not in seen]
        for depots in sorted(fresh, key=lambda depots: search.estimate(depots, 0))[:MOST_ESTIMATED]:
            seen.add(depots.tobytes())
            if search.estimate(depots) < value:
                centre, freed = depots, 1
                break
        if not fresh:
            if freed >= min(MOST_FREED, free - 1) or explorer.work > started + WIDENING_WORK:
                break
            freed += 1
    return centre


def _neighbourhood(search: DepotSearch, explorer: Explorer, centre: Ints, freed: int) -> Ints:
    """A node for each way to free so many depots, and to fill their slots with one more or one fewer too."""
    choices, nodes = search.task.lowered.choices, []
    sizes = range(max(len(centre) - 1, choices.root.fewest), min(len(centre) + 1, choices.size) + 1)
    for leaving in itertools.combinations(np.flatnonzero(~choices.must_open[centre]), freed):
        kept = np.delete(centre, leaving).tolist()
        nodes += [explorer.node(kept, size) for size in sizes]
    return np.array(nodes, np.int64).reshape(-1, choices.size)
