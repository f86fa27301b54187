"""An easier problem with nothing to place, for the depot search: it bounds open sets, and suggests good ones.

Every depot is full, and each point needs only what it gets from every placement that meets enough need.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Branch, total
from scheloc_cp.solvers.core.impacts import Impact
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.placement.plans import Plans
from scheloc_cp.solvers.placement.supply import Supply
from scheloc_cp.solvers.search.pool import CHUNK_CELLS, Pool
from scheloc_cp.solvers.search.relaxation import Relaxation, relax, root_bound
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.search.steps import take_steps

MOST_SCREENING_SETS = 16  # for one impact


class Easier:
    """No plan is better than `floor`."""

    def __init__(self, plans: Plans, most_unmet: float) -> None:
        self._plans = plans
        self._task = replace(
            plans.task.quietly(), lowered=_easier(plans.task.lowered, plans.supply, most_unmet)
        )
        self._pool = Pool(self._task.lowered)
        self.floor = root_bound(self._task, self._pool)

    def search(self, time_share: float) -> None:
        """Raise the floor, hand the bottlenecks on to the real problem, and try the best depots there."""
        plans, pool, task = self._plans, self._pool, self._task.part(time_share)
        if not task.lowered.need.any() or task.clock.expired:
            return
        search = SearchState(task, plans.engine, pool)
        self.floor = max(self.floor, search.bound(take_steps(search)))
        for index, impact in enumerate(pool.impact(np.arange(len(pool))).tolist()):
            if len(points := task.lowered.impacts[impact].points[pool.points(index)]):
                plans.pool.add(impact, np.isin(plans.task.lowered.impacts[impact].points, points))
        if search.best:
            ranges = plans.supply.ranges(search.best.open_set.depots)
            plans.try_stock(search.best.open_set.depots, ranges.nearest(ranges.low))

    def relax(self, branch: Branch) -> Relaxation:
        return relax(self._task, self._pool, None, branch)

    def bounds(self, open_sets: Ints) -> Floats:
        """Quick ones for many rows: no depot fails, and all of them load from a set's first release on.

        A depot that is emptied is also waited for, however little it holds.
        """
        lowered, pool, events = self._task.lowered, self._pool, self._task.lowered.events
        sets = pool.ranked(MOST_SCREENING_SETS)[:, events.impact]
        downtime = np.append(events.downtime, np.zeros((len(events), 1)), axis=1)
        release = np.moveaxis(release_of(lowered.trip, pool.nearest[sets], downtime), -1, 0).copy()
        demand, size, bounds = pool.demand[sets], max(CHUNK_CELLS // sets.size, 1), np.zeros(len(open_sets))
        release[:, demand == 0] = 0
        supply, nearest = self._plans.supply, self._plans.pool.nearest[events.impact]
        emptying = np.where(
            supply.emptied[:, events.impact], release_of(lowered.trip, nearest, downtime).T, 0
        )
        for first in range(0, len(open_sets), size):
            if self._task.clock.expired:
                break
            rows = open_sets[first : first + size]
            hours = release[rows.T].min(axis=0) + demand / total(lowered.rate, rows)[:, None, None]
            last_load = (emptying[rows.T] * supply.must_hold(rows.T)[..., None]).max(axis=0)
            hours = np.maximum(hours.max(axis=1), last_load)
            bounds[first : first + size] = self._task.risk.values(hours, events.probability)
        return np.maximum(bounds, self.floor)


def _easier(lowered: Lowered, supply: Supply, most_unmet: float) -> Lowered:
    full = replace(lowered, capacity=supply.room[:-1], total_stock=None, shares_shortage=False)
    if not lowered.shares_shortage:
        return full
    root = lowered.choices.root
    others = np.sort(supply.room[root.candidates])[: root.fewest - len(root.fixed)]
    placed = min(supply.total, supply.room[root.fixed].sum() + others.sum())
    # A group's share is at least the stock in its reach over the whole need.
    usable = supply.room > 0
    in_reach = placed * (supply.reach * supply.left[:, supply.impact])[usable].min(axis=0, initial=1.0)
    need = np.maximum(lowered.need, 1e-300)
    # An impact can leave more than its least unmet only as far as the mean has room.
    least = np.maximum(need - supply.total * supply.left.max(axis=0), 0)
    most = least + max(most_unmet - lowered.impact_probability @ least, 0) / lowered.impact_probability
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = np.fmax(in_reach / need[supply.impact], 1 - most[supply.impact] / supply.need)
    share = np.minimum(share * (1 - 1e-12), 1.0)
    impacts = (
        _with_shares(impact, share[first + group])
        for impact, first, group in zip(lowered.impacts, supply.first, supply.group_of, strict=True)
    )
    return replace(full, impacts=tuple(impacts))


def _with_shares(impact: Impact, share: Floats) -> Impact:
    if (kept := share > 0).all():
        return replace(impact, demand=impact.demand * share)
    demand = (impact.demand * share)[kept]
    return replace(impact, points=impact.points[kept], demand=demand, roads=impact.drive[kept], changes=[])
