"""A relaxation of stock placement in which every depot is full. Its optimum bounds every placement.

Each point needs only what it gets from every placement that meets enough need. Nothing is left to place, so
the ordinary depot search solves it, and also gives bottleneck sets and good depots for the real problem.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Branch, total
from scheloc_cp.solvers.core.impacts import Impact
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.placement.placement_search import PlacementSearch
from scheloc_cp.solvers.placement.supply import Supply
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.pool import CHUNK_CELLS, Pool
from scheloc_cp.solvers.search.relaxation import Relaxation, relax, root_bound
from scheloc_cp.solvers.search.steps import take_steps

MOST_SCREENING_SETS = 16  # for one impact


class FullDepots:
    """The relaxation of a search's placements that leave at most `most_unmet`."""

    def __init__(self, search: PlacementSearch, most_unmet: float) -> None:
        self._search, relaxed = search, _relaxed(search.task.lowered, search.supply, most_unmet)
        self._task, self._pool = replace(search.task.quietly(), lowered=relaxed), Pool(relaxed)

    def solve(self, time_share: float) -> None:
        """Prove its bound to the search, hand on its bottlenecks, and try its best depots there."""
        search, pool, task = self._search, self._pool, self._task.part(time_share)
        search.prove(root_bound(task, pool))
        if not task.lowered.need.any() or task.clock.expired:
            return
        take_steps(relaxed := DepotSearch(task, search.engine, pool))
        search.prove(relaxed.lower_bound)
        for index, impact in enumerate(pool.impact(np.arange(len(pool))).tolist()):
            if len(points := task.lowered.impacts[impact].points[pool.points(index)]):
                search.pool.add(impact, np.isin(search.task.lowered.impacts[impact].points, points))
        if relaxed.best:
            ranges = search.supply.ranges(relaxed.depots)
            search.try_stock(relaxed.depots, ranges.nearest(ranges.low))

    def relax(self, branch: Branch) -> Relaxation:
        return relax(self._task, self._pool, None, branch)

    def lower_bounds(self, open_sets: Ints) -> Floats:
        """By row: the objective if no depot failed, and all loaded from a set's first release on.

        A depot that is emptied is also waited for, however little it holds.
        """
        lowered, pool, events = self._task.lowered, self._pool, self._task.lowered.events
        sets = pool.ranked(MOST_SCREENING_SETS)[:, events.impact]
        downtime = np.append(events.downtime, np.zeros((len(events), 1)), axis=1)
        release = np.moveaxis(release_of(lowered.trip, pool.nearest[sets], downtime), -1, 0).copy()
        demand, size, bounds = pool.demand[sets], max(CHUNK_CELLS // sets.size, 1), np.zeros(len(open_sets))
        release[:, demand == 0] = 0
        supply, nearest = self._search.supply, self._search.pool.nearest[events.impact]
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
        return bounds


def _relaxed(lowered: Lowered, supply: Supply, most_unmet: float) -> Lowered:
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
    impact = replace(impact, good_demand=impact.good_demand * share[:, None])
    if (kept := share > 0).all():
        return impact
    demand, roads = impact.good_demand[kept], impact.drive[kept]
    return replace(impact, points=impact.points[kept], good_demand=demand, roads=roads, changes=[])
