"""The proof on regions, by iterative deepening: depth-first passes with a rising threshold.

A depth-first search proves nothing until it ends. A pass that has tried every open set below its threshold
proves that threshold, so a run that is cut short keeps the bound of its last pass.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.regions.descent import descend
from scheloc_cp.solvers.search.regions.explorer import Explorer, highest_threshold
from scheloc_cp.solvers.search.regions.tables import TOLERANCE
from scheloc_cp.solvers.search.regions.tree import regions_for

DESCENT_SHARE = 0.3  # of the time, at most: its end must still be solved


def branch_on_regions(search: DepotSearch, compiled: ModuleType, start: Ints) -> None:
    """Find the best open set from `start`, and prove it. `compiled` is the twin of `depth_first`."""
    with ThreadPoolExecutor(search.task.options.worker_count) as threads:

        def explorers(depots: Ints) -> Iterator[Explorer]:
            trees = regions_for(search, search.estimate(depots, 0))
            return (Explorer(search, compiled, threads, regions, depots) for regions in trees)

        search.try_set(descend(search, next(explorers(start)), start, search.task.part(DESCENT_SHARE).clock))
        if search.best is not None:
            _prove(search, explorers(search.depots))


class _Pass(NamedTuple):
    bound: float
    work: float
    seconds: float


TELLING_WORK = 30_000_000  # a pass of this size shows how the work grows, and tells good trees from bad
MOST_SMALL_PASSES = 12  # each goes a quarter of the way to the goal, and the next all the way
WORTH_TRIALS = 40  # times the last pass: with the goal nearer, trying other trees costs more than it saves


def _prove(search: DepotSearch, explorers: Iterator[Explorer]) -> None:
    explorer, done, clock = next(explorers), [_Pass(search.proven, 1.0, 1e-3)], search.task.clock
    while (last := done[-1]).bound < (goal := highest_threshold(search)) and not clock.expired:
        if max(each.work for each in done) < TELLING_WORK:
            threshold = last.bound + (goal - last.bound) * (1 if len(done) > MOST_SMALL_PASSES else 1 / 4)
            growth = TELLING_WORK / last.work
        else:
            per_e = min(_rise_per_e(done), SLOWEST * goal)
            to_goal = math.exp(min((goal - last.bound) / per_e, 100))
            if to_goal > WORTH_TRIALS:
                explorer, last = _best_tree(search, explorer, explorers, last)
                done[-1] = last
            growth = _growth(to_goal, TIME_SHARE * clock.remaining / last.seconds)
            threshold = last.bound + per_e * math.log(growth)
        threshold = goal if threshold > goal * (1 - TOLERANCE) else threshold
        if (result := _run_pass(search, explorer, threshold, growth * last.work)) is None:
            break
        done.append(result)
        search.prove(result.bound)


# The work grows about exponentially with the threshold. Small passes understate that, so it is taken to grow
# e-fold within this share of the objective at least.
SLOWEST = 0.035
GROWTH = 5  # of the work from pass to pass, so that the earlier ones add a quarter to the last
TIME_SHARE = 0.7  # of what is left, for a pass whose forecast may be short


def _rise_per_e(done: list[_Pass]) -> float:
    """What e times the work adds to the bound.

    A pass that lowered its threshold worked too much for its bound, so the measure is a clearly smaller one.
    """
    last = done[-1]
    before = next((each for each in done[-2:0:-1] if 2 * each.work <= last.work), done[-2])
    return (last.bound - before.bound) / max(math.log(last.work / before.work), 0.1)


def _growth(to_goal: float, affordable: float) -> float:
    """The next pass's work over the last one's. A pass that reaches the goal or the limit comes early."""
    last_step = min(to_goal, max(affordable, 1.2))
    return last_step if last_step <= GROWTH**2 else GROWTH


def _best_tree(
    search: DepotSearch, explorer: Explorer, rivals: Iterator[Explorer], last: _Pass
) -> tuple[Explorer, _Pass]:
    """The tree that repeats the last pass with least work."""
    for rival in rivals:
        if search.task.clock.expired:
            break
        if result := _run_pass(search, rival, last.bound, np.inf, last.work):
            explorer, last = rival, result
    return explorer, last


PATIENCE = 5  # times the forecast


def _run_pass(
    search: DepotSearch, explorer: Explorer, threshold: float, forecast: float, most: float = np.inf
) -> _Pass | None:
    """Settle every open set that may beat the threshold. None if that takes `most` work, or the time ends.

    What is done holds for any lower threshold too, so a pass that outruns its forecast goes on with less.
    """
    root, clock = search.task.lowered.choices.root, search.task.clock
    sizes = range(root.fewest, search.task.lowered.choices.size + 1)
    work, seconds, patience = explorer.work, clock.elapsed, PATIENCE * forecast
    last_call = clock.within((1 + TIME_SHARE) / 2 * clock.remaining)
    for leaves in explorer.open_sets_below(
        np.array([explorer.node(root.fixed.tolist(), size) for size in sizes]), threshold
    ):
        search.report("proving the depots")
        if clock.expired or explorer.work - work >= most:
            return None
        if len(leaves):
            explorer.threshold = min(explorer.threshold, search.try_batch(leaves, below=explorer.threshold))
        if explorer.work - work > patience or last_call.expired:
            explorer.threshold, patience = (search.proven + explorer.threshold) / 2, 2 * patience
            last_call = clock.within(clock.remaining / 2)
    return _Pass(explorer.threshold, max(explorer.work - work, 1), max(clock.elapsed - seconds, 1e-3))
