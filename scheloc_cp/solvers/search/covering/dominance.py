"""The usual row and column dominance of set covering, which never changes whether there is a solution."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock

MOST_COMPARED = 3000  # rows or depots; the pairs of more take too much memory
WORK_PER_PRODUCT = 2e-11


def undominated(shares: Floats, cost: Floats, must_open: Mask, clock: Clock) -> tuple[Ints, Ints]:
    """The rows and the depots to keep.

    A row goes if each depot that helps some other row fills it. A depot goes if another, no dearer, fills
    each row that it helps. Either can allow more of the other.
    """
    helps, fills = shares > 0, shares >= 1
    rows, depots = np.flatnonzero(~fills[:, must_open].any(axis=1)), np.arange(len(cost))
    before = None
    while before != (before := (len(rows), len(depots))) and not clock.expired:
        clock.spend(WORK_PER_PRODUCT * len(rows) * len(depots) * (len(rows) + len(depots)))
        if len(rows) <= MOST_COMPARED:
            rows = rows[_kept(_within(helps[rows][:, depots], fills[rows][:, depots]).T)]
        if len(depots) <= MOST_COMPARED:
            yields = _within(helps[rows][:, depots].T, fills[rows][:, depots].T)
            depots = depots[_kept(yields & (cost[depots, None] >= cost[depots]) & ~must_open[depots, None])]
    return rows, depots


def _within(inner: Mask, outer: Mask) -> Mask:
    """By (i, j): whether row i of `inner` is a subset of row j of `outer`."""
    return inner.astype(np.float32) @ (~outer).astype(np.float32).T == 0


def _kept(yields: Mask) -> Mask:
    """Those that yield to no other. Of some that yield to each other, the first stays."""
    return ~(yields & (~yields.T | np.tri(len(yields), k=-1, dtype=bool))).any(axis=1)
