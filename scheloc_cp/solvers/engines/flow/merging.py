"""A small network for slow loading: points that nobody waits for are merged into one.

The merged point is released when the last of its members is, so a flow for it is a flow for them.
"""

from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.lowering import OpenSet

FEWEST_POINTS = 100
OVERLAP = 3  # depots compete for the same early points, so each keeps more than it needs


@dataclass(frozen=True)
class Merged:
    """`open_set` has the `kept` points, then one that stands for all the `late` ones."""

    open_set: OpenSet
    kept: Ints
    late: Ints
    late_demand: Floats

    def unmerge(self, amounts: Amounts) -> Amounts | None:
        """Deal the merged point's loads out to its members in turn. None if rounding loses a tiny one."""
        is_late = amounts.point == len(self.kept)
        own, pooled = amounts.take(np.flatnonzero(~is_late)), amounts.take(np.flatnonzero(is_late))
        point_ends = self.late_demand.cumsum()
        depot_ends = pooled.amount.cumsum()
        depot_ends = depot_ends / depot_ends[-1] * point_ends[-1]
        if self.late_demand.min() < 1e-9 * point_ends[-1]:
            return None
        ends = np.union1d(point_ends, depot_ends)
        return Amounts(
            np.concatenate([self.kept[own.point], self.late[np.searchsorted(point_ends, ends)]]),
            np.concatenate([own.depot, pooled.depot[np.searchsorted(depot_ends, ends)]]),
            np.concatenate([own.amount, np.diff(ends, prepend=0)]),
        )


def merge_late_points(open_set: OpenSet, downtime: Floats, makespan: float) -> Merged | None:
    """Keep enough early points to occupy each depot until the last truck arrives. None if that is most."""
    count = len(open_set.demand)
    if count < FEWEST_POINTS:
        return None
    last_arrival = open_set.queue_travel[:, -1]
    if not last_arrival.max() < makespan:
        return None
    needed = OVERLAP * open_set.rate * np.maximum(last_arrival - downtime, 0)
    places = np.ceil(np.minimum(needed / open_set.demand.mean(), count)).astype(int)
    is_kept = np.zeros(count, bool)
    for queue, early in zip(open_set.queue_order, places, strict=True):
        is_kept[queue[:early]] = True
    kept, late = np.flatnonzero(is_kept), np.flatnonzero(~is_kept)
    if len(late) < count / 3:
        return None
    travel = np.vstack([open_set.travel[kept], last_arrival])
    demand = np.append(open_set.demand[kept], open_set.demand[late].sum())
    smaller = OpenSet(open_set.depots, travel, demand, open_set.rate, open_set.stock)
    return Merged(smaller, kept, late, open_set.demand[late])
