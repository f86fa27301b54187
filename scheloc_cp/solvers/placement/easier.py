"""An easier problem with nothing to place, for the depot search: it bounds open sets, and suggests good ones.

Every depot is full, and each point needs only what it gets from every placement that meets enough need.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.core.impacts import Impact
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.placement.supply import Supply


def easier(lowered: Lowered, supply: Supply, most_unmet: float) -> Lowered:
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
    share = np.maximum(
        in_reach / need[supply.impact], 1 - most[supply.impact] / np.maximum(supply.need, 1e-300)
    )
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
