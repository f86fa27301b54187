"""From the best placement to one that a planner can use: all of the total, in round figures."""

import itertools
import math

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.placement.boxes import Ranges
from scheloc_cp.solvers.placement.placement_search import PlacementSearch
from scheloc_cp.solvers.placement.supply import stock_of, stocked
from scheloc_cp.solvers.search.evaluation import Evaluation

MOST_LOSS = 2e-7  # of the objective
MOST_DIGITS = 12
ATTEMPTS = 3  # each that fails teaches the pool why


def in_round_figures(task: Task, search: PlacementSearch, best: Evaluation) -> Evaluation:
    """The plan again, with empty depots closed; or `best` itself if `task` has no time to solve another."""
    lowered, depots, stock = task.lowered, best.open_set.depots, stock_of(best.open_set)
    total, capacity = search.supply.total, lowered.capacity[depots]
    kept = (stock > 1e-9 * stock.sum()) | lowered.choices.must_open[depots]
    if not kept.any() or min(capacity[kept].sum(), total) < min(capacity.sum(), total):
        kept[:] = True
    depots, stock, capacity = depots[kept], stock[kept], np.minimum(capacity[kept], total)
    stock = Ranges(stock, capacity, np.minimum(capacity.sum(), total)).nearest(stock)
    worst_allowed = best.objective * (1 + MOST_LOSS) + 1e-300
    for attempt in range(ATTEMPTS + 1):
        figures = _rounded(task, search, depots, stock, worst_allowed) if attempt < ATTEMPTS else stock
        if found := search.evaluate(task, stocked(lowered, depots, figures), worst_allowed):
            return found
    return best


def _rounded(
    task: Task, search: PlacementSearch, depots: Ints, stock: Floats, worst_allowed: float
) -> Floats:
    """One depot at a time, to the fewest digits first; one that is not yet round takes the difference."""
    capacity, total = task.lowered.capacity[depots], float(stock.sum())
    top, free = math.floor(math.log10(total or 1.0)), list(range(len(depots)))
    for decimals in range(-top, MOST_DIGITS - top):
        while len(free) > 1 and not task.clock.expired:
            pairs = list(itertools.permutations(free, 2)) * 2
            own, other, each = *np.array(pairs).T, np.arange(len(pairs))
            trials = np.tile(stock[:, None], len(pairs))
            trials[own, each] = (
                stock[own] + np.where(each < len(pairs) / 2, -0.499999, 0.499999) * 10.0**-decimals
            ).round(decimals)
            trials[other, each] += stock[own] - trials[own, each]
            slack = 1e-14 * total
            fits = ((trials >= -slack) & (trials <= capacity[:, None] + slack)).all(axis=0) & (
                trials[own, each] > 0
            )
            trials = trials.clip(0, capacity[:, None])
            fits &= search.prober.estimates(np.tile(depots[:, None], len(pairs)), trials) < worst_allowed
            if not fits.any():
                break
            chosen = np.where(fits, np.abs(trials[own, each] - stock[own]), np.inf).argmin()
            stock = trials[:, chosen]
            free.remove(own[chosen])
    return np.minimum(stock.round(MOST_DIGITS + 1 - top), capacity)
