"""Good open sets early: greedy starts, then the vertex substitution of Teitz and Bart.

One open depot is exchanged for a closed one for as long as that improves the plan. Nearly all exchanges are
ruled out by the pool's bounds, without a solve.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Choices, total
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.relaxation import Relaxation, relax

MOST_NEIGHBOUR_CELLS = 4_000_000  # 32 MB, of which a few copies are made


def starts(search: DepotSearch, root: Relaxation) -> Ints:
    """Two open sets: the relaxation's own choice, and a safe one."""
    choices = search.task.lowered.choices
    both = np.concatenate([choices.root.fixed, root.best]), search.safe_start()
    return np.vstack([choices.filled(start[None], -choices.cost) for start in both])


def swap_search(search: DepotSearch, time_share: float, most_effort: float = np.inf) -> None:
    """Improve the best open set until no exchange does, or the share of the time or the effort is spent."""
    task, choices, clock = search.task, search.task.lowered.choices, search.task.part(time_share).clock
    search.try_batch(starts(search, relax(task, search.pool, search.unmet, choices.root)))
    centre = None
    while search.best is not centre:
        centre, root = search.best, relax(task, search.pool, search.unmet, choices.root)
        search.prove(root.bound)
        worth, needed = root.requirement(search.cutoff)
        neighbours = exchanges(choices, search.depots, worth)
        capacity = total(worth, neighbours)
        order = np.argsort(-capacity, kind="stable")[: np.count_nonzero(capacity >= needed)]
        for first in range(0, len(order), size := search.batch_size):
            search.report("swapping depots")
            if clock.expired or search.effort > most_effort or search.proven >= search.target:
                return
            search.try_batch(neighbours[order[first : first + size]], until_improved=True)
            if search.best is not centre:
                break


def exchanges(choices: Choices, depots: Ints, worth: Floats) -> Ints:
    """The open sets one exchange away and within the budget, with whatever the money it frees can add."""
    slots = np.flatnonzero(~choices.must_open[depots])
    entering = np.setdiff1d(choices.root.candidates, depots)
    entering = entering[: max(MOST_NEIGHBOUR_CELLS // len(depots) ** 2, 1)]
    rows = np.tile(depots, (len(slots) * len(entering), 1))
    rows[np.arange(len(rows)), np.repeat(slots, len(entering))] = np.tile(entering, len(slots))
    return choices.filled(rows[choices.money_left(rows) >= 0], worth)
