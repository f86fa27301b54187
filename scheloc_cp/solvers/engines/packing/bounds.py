"""Lower bounds on a scenario in which each point is served by one depot, beyond the optimum with splits.

They are the usual ones for parallel machines, with releases, unequal rates and stock: the longest job, the
pigeonhole principle, and rounding each machine's load to a multiple of the jobs' common divisor.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.scenario import Scenario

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


def whole_load_bound(scenario: Scenario, bottleneck: Mask) -> float:
    """The best of the bounds below; infinite when the stock cannot hold the demands."""
    release, grain = scenario.release, common_grain(scenario.demand)
    bound = max(_longest_single_load(scenario, release), _pigeonhole(scenario, release, grain))
    if grain is not None:
        for points in (bottleneck, np.ones(len(release), bool)):
            bound = max(bound, _fill_by_grains(scenario, points, grain))
    return bound


def _longest_single_load(scenario: Scenario, release: Floats) -> float:
    """A lower bound: every point is loaded in one piece somewhere."""
    demand = scenario.demand[:, None]
    ends = np.where(demand * (1 - STOCK_SLACK) <= scenario.stock, release + demand / scenario.rate, np.inf)
    return float(ends.min(axis=1).max())


def _pigeonhole(scenario: Scenario, release: Floats, grain: float | None) -> float:
    """A lower bound from the q largest demands on m depots, for every q.

    The i = q mod m depots that get most of them get at least i ⌈q/m⌉, which are at best the smallest ones.
    """
    order = np.argsort(-scenario.demand, kind="stable")
    depot_count, largest = len(scenario.rate), np.arange(1, len(order) + 1)
    fullest = (largest - 1) % depot_count + 1
    held = fullest * -(-largest // depot_count)
    running = np.concatenate([[0], scenario.demand[order].cumsum()])
    load = running[largest] - running[largest - held]
    hours = load / np.sort(scenario.rate)[::-1].cumsum()[fullest - 1]
    if grain is not None:
        hours = np.maximum(hours, np.ceil(load / fullest / grain - 1e-3) * grain / scenario.rate.max())
    return float((np.minimum.accumulate(release[order].min(axis=1)) + hours).max())


def _fill_by_grains(scenario: Scenario, points: Mask, grain: float) -> float:
    """A lower bound: water filling in which each depot's load is a whole number of grains."""
    level = scenario.bound(points)
    if level == np.inf:
        return level
    release = scenario.release[points].min(axis=0)
    most = np.floor(scenario.stock / grain * (1 + ROUNDING))
    grains = np.minimum(
        np.floor(scenario.rate * np.maximum(level - release, 0) / grain * (1 + ROUNDING)), most
    )
    missing = round(scenario.demand[points].sum() / grain - grains.sum())
    for _ in range(min(missing, 2 * len(release))):
        next_end = np.where(grains < most, release + (grains + 1) * grain / scenario.rate, np.inf)
        level = max(level, float(next_end.min()))
        grains[next_end.argmin()] += 1
    return level
