"""Sharing too little stock: the max-min fair allocation, by progressive filling.

All points' shares of their need rise together. The group with the least stock in reach for its need stops
first, and takes all of that stock; the rest go on without it. That group is found by minimum cuts. The
result is the lexicographically optimal flow: it is unique, and no allocation delivers more in all.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK

FLOW_UNITS = 2.0**58


def by_reach(reach: Mask) -> tuple[Ints, Mask]:
    """The group of each point (row), and the depots (columns) that each group reaches."""
    if (reach == reach[:1]).all():
        return np.zeros(len(reach), np.int64), reach[:1]
    packed = np.ascontiguousarray(np.packbits(reach, axis=1))
    _, first, group = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    return group, reach[first]


def fair_shares(reach: Mask, demand: Floats, stock: Floats) -> Floats:
    """The share of its demand that each point gets. `reach` has a row per point and a column per depot."""
    group, reach = by_reach(reach & (stock > 0))
    need = np.bincount(group, demand).astype(float)
    shares = reach.any(axis=1).astype(float)
    waiting = np.flatnonzero(reach.any(axis=1) & ~reach[:, np.isinf(stock)].any(axis=1))
    stock = np.where(np.isinf(stock), 0.0, stock)
    while len(waiting):
        share, worst = _worst_served(reach[waiting], need[waiting], stock)
        if share >= 1 - STOCK_SLACK:
            break
        shares[waiting[worst]] = share
        stock = np.where(reach[waiting[worst]].any(axis=0), 0.0, stock)
        waiting = waiting[~worst]
    return shares[group]


def _worst_served(reach: Mask, need: Floats, stock: Floats) -> tuple[float, Mask]:
    """The groups with the least stock in their reach for their need, and that ratio (Dinkelbach)."""
    worst = np.ones(len(need), bool)
    share = stock[reach.any(axis=0)].sum() / need.sum()
    while len(need) > 1 and share > 0 and (short := _short_groups(reach, share * need, stock)).any():
        if not (lower := stock[reach[short].any(axis=0)].sum() / need[short].sum()) < share:
            break
        share, worst = lower, short
    return float(share), worst


def _short_groups(reach: Mask, wanted: Floats, stock: Floats) -> Mask:
    """The source side of a minimum cut: groups that together want more than the stock in their reach."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    scale, (groups, depots) = FLOW_UNITS / wanted.sum(), reach.shape
    supply = np.maximum(wanted * scale, 1).astype(np.int64)
    held = (np.minimum(stock, 2 * wanted.sum()) * (1 + STOCK_SLACK / 4) * scale).astype(np.int64)
    (group, depot), source, sink = np.nonzero(reach), groups + depots, groups + depots + 1
    flow = SimpleMaxFlow()
    flow.add_arcs_with_capacity(np.full(groups, source), np.arange(groups), supply)
    flow.add_arcs_with_capacity(group, groups + depot, supply[group] + 1)
    flow.add_arcs_with_capacity(groups + np.arange(depots), np.full(depots, sink), held)
    status = flow.solve(source, sink)
    assert status == flow.OPTIMAL, status
    return np.isin(np.arange(groups), flow.get_source_side_min_cut())
