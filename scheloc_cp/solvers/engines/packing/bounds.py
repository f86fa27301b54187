"""Bounds on a scenario that hold because demands are whole, beyond the optimum with splits."""

import numpy as np

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.lowering import OpenSet

MOST_GRAINS = 2**40
ROUNDING = 1e-9


def common_grain(demand: Floats) -> float | None:
    """The largest decimal amount that divides every demand, such as 1 or 0.25; None if there is none."""
    step = 10.0 ** np.floor(np.log10(demand.min()))
    while demand.sum() / step < MOST_GRAINS:
        steps = np.rint(demand / step)
        if (np.abs(steps * step - demand) <= 1e-14 * demand).all():
            return float(step * np.gcd.reduce(steps.astype(np.int64)))
        step /= 10
    return None


def whole_load_bound(open_set: OpenSet, downtime: Floats, bottleneck: Mask) -> float:
    """The best of the bounds below; infinite when the stock cannot hold the demands."""
    release, grain = open_set.release(downtime), common_grain(open_set.demand)
    bound = max(_longest_single_load(open_set, release), _crowding(open_set, release, grain))
    if grain is not None:
        for points in (bottleneck, np.ones(len(release), bool)):
            bound = max(bound, _fill_by_grains(open_set, downtime, points, grain))
    return bound


def _longest_single_load(open_set: OpenSet, release: Floats) -> float:
    """Every point is loaded in one piece somewhere."""
    demand = open_set.demand[:, None]
    ends = np.where(demand * (1 - STOCK_SLACK) <= open_set.stock, release + demand / open_set.rate, np.inf)
    return float(ends.min(axis=1).max())


def _crowding(open_set: OpenSet, release: Floats, grain: float | None) -> float:
    """Of the q largest demands, the i = q mod m fullest depots hold i ⌈q/m⌉, at best the smallest of them."""
    order = np.argsort(-open_set.demand, kind="stable")
    depot_count, largest = len(open_set.rate), np.arange(1, len(order) + 1)
    fullest = (largest - 1) % depot_count + 1
    held = fullest * -(-largest // depot_count)
    running = np.concatenate([[0], open_set.demand[order].cumsum()])
    load = running[largest] - running[largest - held]
    hours = load / np.sort(open_set.rate)[::-1].cumsum()[fullest - 1]
    if grain is not None:
        hours = np.maximum(hours, np.ceil(load / fullest / grain - 1e-3) * grain / open_set.rate.max())
    return float((np.minimum.accumulate(release[order].min(axis=1)) + hours).max())


def _fill_by_grains(open_set: OpenSet, downtime: Floats, points: Mask, grain: float) -> float:
    """Water filling in which each depot's load is a whole number of grains."""
    level = open_set.bound(points, downtime)
    if level == np.inf:
        return level
    release = np.maximum(open_set.travel[points].min(axis=0), downtime)
    most = np.floor(open_set.stock / grain * (1 + ROUNDING))
    grains = np.minimum(
        np.floor(open_set.rate * np.maximum(level - release, 0) / grain * (1 + ROUNDING)), most
    )
    missing = round(open_set.demand[points].sum() / grain - grains.sum())
    for _ in range(min(missing, 2 * len(release))):
        next_end = np.where(grains < most, release + (grains + 1) * grain / open_set.rate, np.inf)
        level = max(level, float(next_end.min()))
        grains[next_end.argmin()] += 1
    return level
