"""A small network for slow loading: points that nobody waits for are merged into one.

The merged point is released when the last of its members is, so a flow for it is a flow for them.
"""

from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import Scenario

FEWEST_POINTS = 100
OVERLAP = 3  # depots compete for the same early points, so each keeps more than it needs


@dataclass(frozen=True)
class Merged:
    """`scenario` has the `kept` points, then one that stands for all the `late` ones."""

    scenario: Scenario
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


def merge_late_points(scenario: Scenario, makespan: float) -> Merged | None:
    """Keep enough early points to occupy each depot until the last truck arrives. None if that is most."""
    count = len(scenario.demand)
    if count < FEWEST_POINTS:
        return None
    first_release, last_release = np.take_along_axis(
        scenario.release.T, scenario.queue_order[:, [0, -1]], 1
    ).T
    in_time = first_release < makespan
    if not (in_time.any() and last_release[in_time].max() < makespan):
        return None
    needed = (
        OVERLAP
        * scenario.rate
        * np.subtract(last_release, first_release, np.zeros(len(in_time)), where=in_time)
    )
    places = np.ceil(np.minimum(needed / scenario.demand.mean(), count)).astype(int)
    is_kept = np.zeros(count, bool)
    for queue, early in zip(scenario.queue_order, places, strict=True):
        is_kept[queue[:early]] = True
    kept, late = np.flatnonzero(is_kept), np.flatnonzero(~is_kept)
    if len(late) < count / 3:
        return None
    release = np.vstack([scenario.release[kept], last_release])
    demand = np.append(scenario.demand[kept], scenario.demand[late].sum())
    smaller = Scenario.of(release, demand, scenario.rate, scenario.stock)
    return Merged(smaller, kept, late, scenario.demand[late])
