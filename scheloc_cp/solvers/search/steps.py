"""The steps that find the best open set and prove it, in the order of the table in docs/search.md."""

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.search.branching import branch_and_bound
from scheloc_cp.solvers.search.relaxation import root_bound
from scheloc_cp.solvers.search.sampling import search_sample
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.search.swaps import swap_search


def take_steps(search: SearchState, prove: bool = True) -> float:
    """Returns a bound on the open sets left untried. Without `prove`, a good open set is enough."""
    if _few_enough_to_list(search):
        untried = search.try_batch(search.task.lowered.choices.root.open_sets())
    elif _suits_covering(search):
        untried = _cover(search, _swap(search, SWAPS_BEFORE_COVERING))
    else:
        untried = _swap(search, SWAPS_BEFORE_BRANCHING if prove else 1.0)
        if search.best is None and _can_cover(search):
            untried = _cover(search, untried, until_feasible=True)
        if prove or search.best is None:
            untried = branch_and_bound(
                search, max(untried, _undisrupted_bound(search, untried) if prove else 0)
            )
    if untried < search.cutoff:
        untried = max(untried, root_bound(search.task, search.pool, search.unmet))
    if search.best is None and search.bound(untried) < np.inf:
        search.try_set(greedy_depots(search.task.lowered))
    return untried


FEW_OPEN_SETS = 300  # bounding them all costs less than finding a good one first


def _few_enough_to_list(search: SearchState) -> bool:
    return search.task.lowered.choices.root.count <= min(FEW_OPEN_SETS, search.batch_size)


MANY_SCENARIOS = 512  # from here each open set is slow to solve, so the first should be a good one
REHEARSAL_SHARE = 0.25  # of the time; the swaps on the real scenarios still follow


def best_on_a_sample(search: SearchState) -> Ints | None:
    """The depots that swaps find on a sample of the scenarios, where that is much quicker."""
    task, lowered = search.task, search.task.lowered
    many = lowered.most_scenarios >= max(MANY_SCENARIOS, 8 * len(lowered.events))
    if not many or search.engine.costly or lowered.choices.root.count <= FEW_OPEN_SETS:
        return None
    rehearsal = search.on(task.part(REHEARSAL_SHARE, search_sample(task)).quietly())
    swap_search(rehearsal, rehearsal.task.clock)
    return rehearsal.best.open_set.depots if rehearsal.best else None


# Shares of the time. Branching needs a good plan to prune by; covering finds its own.
SWAPS_BEFORE_BRANCHING, SWAPS_BEFORE_COVERING = 0.5, 0.02


def _swap(search: SearchState, time_share: float) -> float:
    swap_search(search, search.task.part(time_share).clock)
    return root_bound(search.task, search.pool, search.unmet)


WORTH_COVERING = 200_000  # open sets; fewer are screened sooner than CP-SAT is loaded and run


def _can_cover(search: SearchState) -> bool:
    """Its rows need the amounts to load, which under a shortage depend on the depots."""
    return search.unmet is None and search.task.lowered.choices.root.count > WORTH_COVERING


def _suits_covering(search: SearchState) -> bool:
    task = search.task
    return _can_cover(search) and (task.risk.kind == "worst" or task.lowered.most_scenarios == 1)


def _cover(search: SearchState, floor: float, until_feasible: bool = False) -> float:
    if floor >= search.cutoff:
        return floor
    from scheloc_cp.solvers.search.covering import cover

    return cover(search, floor, until_feasible)


FAR_BELOW = 0.6  # of the best plan: a bound this weak means that distances decide
UNDISRUPTED_SHARE = 0.1  # of the time, as it only lifts the bound


def _undisrupted_bound(search: SearchState, known: float) -> float:
    """No scenario beats the mildest, whose optimum covering can prove."""
    lowered = search.task.lowered
    if not _can_cover(search) or known >= FAR_BELOW * search.cutoff or len(lowered.impacts) > 1:
        return 0.0
    mildest = Scenarios(np.ones(1), np.zeros(1, np.int64), lowered.events.downtime.min(axis=0, keepdims=True))
    single = search.on(search.task.part(UNDISRUPTED_SHARE, mildest).quietly())
    return single.bound(take_steps(single))
