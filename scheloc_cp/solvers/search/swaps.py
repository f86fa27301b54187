"""Good open sets early: greedy starts, then exchanging one depot at a time."""

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.search.relaxation import relax
from scheloc_cp.solvers.search.state import SearchState

BATCH_CELLS = 1_000_000


def batch_size(search: SearchState) -> int:
    """How many open sets to screen at once."""
    lowered = search.task.lowered
    return int(np.clip(BATCH_CELLS // (lowered.most_scenarios * lowered.open_count), 16, 4000))


def swap_search(search: SearchState, clock: Clock) -> None:
    """Stop when no single exchange improves the best open set, or when `clock` ends."""
    task, lowered = search.task, search.task.lowered
    fixed, free = np.flatnonzero(lowered.must_open), np.flatnonzero(~lowered.must_open)
    root = relax(lowered, task.risk, search.pool, fixed, free)
    search.try_batch(np.array([np.concatenate([fixed, root.best]), greedy_depots(lowered)]))
    centre = None
    while search.best is not centre and search.best is not None and root.bound < search.cutoff:
        centre = search.best
        root = relax(lowered, task.risk, search.pool, fixed, free)
        neighbours = _exchanges(centre.depots, free)
        capacity = root.capacity(search.cutoff)[neighbours].sum(axis=1)
        order = np.argsort(-capacity, kind="stable")[: np.count_nonzero(capacity >= root.needed)]
        for first in range(0, len(order), size := batch_size(search)):
            search.report("swapping depots", root.bound)
            if clock.expired:
                return
            search.try_batch(neighbours[order[first : first + size]], until_improved=True)
            if search.best is not centre:
                break


def _exchanges(depots: Ints, free: Ints) -> Ints:
    slots, entering = np.flatnonzero(np.isin(depots, free)), np.setdiff1d(free, depots)
    entering = entering[: max(20 * BATCH_CELLS // len(depots) ** 2, 1)]
    rows = np.tile(depots, (len(slots) * len(entering), 1))
    rows[np.arange(len(rows)), np.repeat(slots, len(entering))] = np.tile(entering, len(slots))
    return rows
