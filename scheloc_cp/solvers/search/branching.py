"""Branch and bound over the depots. Only small branches are ever listed."""

import heapq
import itertools
import math
from functools import lru_cache

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.search.relaxation import Relaxation, relax
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.search.swaps import batch_size

MOST_LISTED = 20_000


def open_set_count(search: SearchState) -> int:
    lowered = search.task.lowered
    fixed = int(lowered.must_open.sum())
    return math.comb(len(lowered.rate) - fixed, lowered.open_count - fixed)


def try_every_set(search: SearchState) -> float:
    """For a problem with one batch of open sets. Returns a bound on those left untried."""
    lowered = search.task.lowered
    fixed, free = np.flatnonzero(lowered.must_open), np.flatnonzero(~lowered.must_open)
    return search.try_batch(
        _with_fixed(fixed, free[_combinations(len(free), lowered.open_count - len(fixed))])
    )


def branch_and_bound(search: SearchState, floor: float) -> float:
    """Expand the branch with the least bound first. Returns a bound on the open sets left untried."""
    task, lowered = search.task, search.task.lowered
    order = itertools.count(step=-1)  # the newest first among equals, to reach whole open sets
    branches = [(floor, next(order), np.flatnonzero(lowered.must_open), np.flatnonzero(~lowered.must_open))]
    while branches and branches[0][0] < search.cutoff and not task.clock.expired:
        search.report("proving the depots", branches[0][0])
        inherited, _, fixed, candidates = heapq.heappop(branches)
        relaxation = relax(lowered, task.risk, search.pool, fixed, candidates)
        bound, slots = max(inherited, relaxation.bound), lowered.open_count - len(fixed)
        if bound >= search.cutoff:
            continue
        hopeful = _hopeful(relaxation, fixed, candidates, slots, search.cutoff)
        if len(hopeful) < slots:
            continue
        if (open_sets := _few_open_sets(search, relaxation, fixed, hopeful, slots)) is not None:
            if len(open_sets) and (left := search.try_batch(open_sets)) < np.inf:
                heapq.heappush(branches, (max(bound, left), next(order), fixed, hopeful))
            continue
        heapq.heappush(branches, (bound, next(order), fixed, hopeful[1:]))
        heapq.heappush(branches, (bound, next(order), np.append(fixed, hopeful[0]), hopeful[1:]))
    return branches[0][0] if branches else np.inf


def _hopeful(relaxation: Relaxation, fixed: Ints, candidates: Ints, slots: int, cutoff: float) -> Ints:
    """The candidates, best first, less those that cannot beat `cutoff` even with the best of the others."""
    capacity = relaxation.capacity(cutoff)
    ranked = candidates[np.argsort(-capacity[candidates], kind="stable")]
    with_best = capacity[fixed].sum() + capacity[ranked[: max(slots - 1, 0)]].sum()
    return ranked[with_best + capacity[ranked] >= relaxation.needed]


def _few_open_sets(
    search: SearchState, relaxation: Relaxation, fixed: Ints, candidates: Ints, slots: int
) -> Ints | None:
    """The branch's open sets that may beat the cutoff, or None when they are more than a batch."""
    if math.comb(len(candidates), slots) > MOST_LISTED:
        return None
    capacity = relaxation.capacity(search.cutoff)
    choices = candidates[_combinations(len(candidates), slots)]
    choices = choices[capacity[fixed].sum() + capacity[choices].sum(axis=1) >= relaxation.needed]
    return _with_fixed(fixed, choices) if len(choices) <= batch_size(search) else None


@lru_cache(maxsize=128)
def _combinations(count: int, size: int) -> Ints:
    flat = np.fromiter(itertools.chain.from_iterable(itertools.combinations(range(count), size)), np.int16)
    return flat.reshape(math.comb(count, size), size)  # type: ignore[return-value]


def _with_fixed(fixed: Ints, choices: Ints) -> Ints:
    return np.hstack([np.tile(fixed, (len(choices), 1)), choices])
