"""Good open sets early: greedy starts, then exchanging one depot at a time."""

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.clock import Clock
from scheloc_cp.solvers.greedy import greedy_depots
from scheloc_cp.solvers.search.contest import Contest
from scheloc_cp.solvers.search.relaxation import relax

BATCH_CELLS = 1_000_000


def batch_size(contest: Contest) -> int:
    """How many open sets to screen at once."""
    arrays = contest.task.arrays
    return int(np.clip(BATCH_CELLS // (arrays.most_scenarios * arrays.open_count), 16, 4000))


def swap_search(contest: Contest, clock: Clock) -> None:
    """Stop when no single exchange improves the best open set, or when `clock` ends."""
    task, arrays = contest.task, contest.task.arrays
    fixed, free = np.flatnonzero(arrays.must_open), np.flatnonzero(~arrays.must_open)
    root = relax(arrays, task.risk, contest.pool, fixed, free)
    contest.try_batch(np.array([np.concatenate([fixed, root.best]), greedy_depots(arrays)]))
    centre = None
    while contest.best is not centre and contest.best is not None and root.bound < contest.cutoff:
        centre = contest.best
        root = relax(arrays, task.risk, contest.pool, fixed, free)
        neighbours = _exchanges(centre.depots, free)
        capacity = root.capacity(contest.cutoff)[neighbours].sum(axis=1)
        order = np.argsort(-capacity, kind="stable")[: np.count_nonzero(capacity >= root.needed)]
        for first in range(0, len(order), size := batch_size(contest)):
            contest.report("swapping depots", root.bound)
            if clock.expired:
                return
            contest.try_batch(neighbours[order[first : first + size]], until_improved=True)
            if contest.best is not centre:
                break


def _exchanges(depots: Ints, free: Ints) -> Ints:
    slots, entering = np.flatnonzero(np.isin(depots, free)), np.setdiff1d(free, depots)
    entering = entering[: max(20 * BATCH_CELLS // len(depots) ** 2, 1)]
    rows = np.tile(depots, (len(slots) * len(entering), 1))
    rows[np.arange(len(rows)), np.repeat(slots, len(entering))] = np.tile(entering, len(slots))
    return rows
