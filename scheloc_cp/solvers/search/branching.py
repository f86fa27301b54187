"""Branch and bound over the depots. Only small branches are ever listed."""

import heapq
import itertools

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.choices import Branch, Requirement
from scheloc_cp.solvers.search.relaxation import relax
from scheloc_cp.solvers.search.state import SearchState

MOST_LISTED = 20_000  # open sets that the relaxation sifts in about the time of one more branch


def branch_and_bound(search: SearchState, floor: float, most_effort: float = np.inf) -> float:
    """Expand the branch with the least bound first. Returns a bound on the open sets left untried."""
    order = itertools.count(step=-1)  # the newest first among equals, to reach whole open sets
    branches = [(floor, next(order), search.task.lowered.choices.root)]
    while branches and branches[0][0] < search.cutoff and not search.task.clock.expired:
        if search.best is not None and search.effort > most_effort:
            break
        search.report("proving the depots", branches[0][0])
        inherited, _, branch = heapq.heappop(branches)
        for bound, part in _expand(search, branch, inherited):
            heapq.heappush(branches, (bound, next(order), part))
    return branches[0][0] if branches else np.inf


def _expand(search: SearchState, branch: Branch, inherited: float) -> list[tuple[float, Branch]]:
    """What is left of the branch, each part with its bound."""
    relaxation = relax(search.task, search.pool, search.unmet, branch)
    if (bound := max(inherited, relaxation.bound)) >= search.cutoff:
        return []
    requirement = relaxation.requirement(search.cutoff)
    hopeful = branch.narrowed(requirement)
    if hopeful and search.unmet:
        hopeful = hopeful.narrowed(search.unmet.requirement(hopeful))
    if hopeful is None:
        return []
    if (open_sets := _few_open_sets(search, hopeful, requirement)) is None:
        return [(bound, half) for half in hopeful.halves()]
    left = search.try_batch(open_sets) if len(open_sets) else np.inf
    return [(max(bound, left), hopeful)] if left < np.inf else []


def _few_open_sets(search: SearchState, branch: Branch, requirement: Requirement) -> Ints | None:
    """The branch's open sets that may beat the cutoff, or None when they are too many to screen."""
    if branch.count > MOST_LISTED:
        return None
    open_sets = branch.open_sets()
    open_sets = open_sets[requirement.met_by(open_sets)]
    return open_sets if len(open_sets) <= search.batch_size else None
