"""Good open sets early: greedy starts, then exchanging one depot at a time."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.choices import Choices, total
from scheloc_cp.solvers.search.relaxation import Relaxation, relax
from scheloc_cp.solvers.search.state import SearchState

MOST_NEIGHBOUR_CELLS = 4_000_000  # 32 MB, of which a few copies are made


def starts(search: SearchState, root: Relaxation) -> Ints:
    """The relaxation's own choice, and a safe one."""
    choices = search.task.lowered.choices
    both = np.concatenate([choices.root.fixed, root.best]), search.safe_start()
    return np.vstack([choices.filled(start[None], -choices.cost) for start in both])


def swap_search(search: SearchState, clock: Clock, most_effort: float = np.inf) -> None:
    """Stop when no single exchange improves the best open set, or when `clock` or the effort ends."""
    task, choices = search.task, search.task.lowered.choices
    root = relax(task, search.pool, search.unmet, choices.root)
    search.try_batch(starts(search, root))
    centre = None
    while search.best is not centre and search.best is not None and root.bound < search.cutoff:
        centre = search.best
        root = relax(task, search.pool, search.unmet, choices.root)
        worth, needed = root.requirement(search.cutoff)
        neighbours = exchanges(choices, centre.open_set.depots, worth)
        capacity = total(worth, neighbours)
        order = np.argsort(-capacity, kind="stable")[: np.count_nonzero(capacity >= needed)]
        for first in range(0, len(order), size := search.batch_size):
            search.report("swapping depots", root.bound)
            if clock.expired or search.effort > most_effort:
                return
            search.try_batch(neighbours[order[first : first + size]], until_improved=True)
            if search.best is not centre:
                break


def exchanges(choices: Choices, depots: Ints, worth: Floats) -> Ints:
    """Those within the budget, with whatever the money that an exchange frees can add."""
    slots, entering = (
        np.flatnonzero(~choices.must_open[depots]),
        np.setdiff1d(choices.root.candidates, depots),
    )
    entering = entering[: max(MOST_NEIGHBOUR_CELLS // len(depots) ** 2, 1)]
    rows = np.tile(depots, (len(slots) * len(entering), 1))
    rows[np.arange(len(rows)), np.repeat(slots, len(entering))] = np.tile(entering, len(slots))
    return choices.filled(rows[choices.money_left(rows) >= 0], worth)
