"""Screening: the pool's bounds on a batch of open sets at once, which drops those that cannot win.

Each scenario has the highest water level of the sets applied so far, and the objective rises with every
scenario, so the objective of those levels is a lower bound.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.events import Patterns
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.search.pool import CHUNK_CELLS, Pool
from scheloc_cp.solvers.search.unmet import Served, Unmet


class Screen:
    """Open sets, a row each, whose `bounds` rise as the pool's sets are applied to all their scenarios.

    `least_dropped` is a lower bound on the rows that were dropped at a cutoff.
    """

    def __init__(self, task: Task, pool: Pool, unmet: Unmet | None, open_sets: Ints) -> None:
        self._task, self._pool = task, pool
        self.open_sets = (
            open_sets if unmet is None else open_sets[unmet.lower_bounds(open_sets) <= unmet.most]
        )
        self._served = unmet.of_sets(self.open_sets) if unmet else None
        self._patterns = Patterns(task.lowered.events, self.open_sets.T)
        self._probability = self._patterns.probability
        self._levels = (
            np.zeros(self._probability.shape) + pool.least_makespan[task.lowered.events.impact, None]
        )
        self.least_dropped = np.inf
        self.bounds: Floats = np.zeros(len(self.open_sets))

    def __len__(self) -> int:
        return len(self.bounds)

    def sift(self, sets: Ints, cutoff: float) -> None:
        """Apply a table of sets a few at a time, so that the later ones meet few rows."""
        self._drop_from(cutoff)
        while len(sets) and len(self) and not self._task.clock.expired:
            step = max(CHUNK_CELLS // (4 * self._cells), 1)
            self._apply(sets[:step])
            self._drop_from(cutoff)
            sets = sets[step:]

    def keep(self, rows: Ints) -> None:
        if len(rows) < len(self):
            self.open_sets, self.bounds = self.open_sets[rows], self.bounds[rows]
            self._levels, self._probability = self._levels[rows], self._probability[rows]
            self._served = self._served and Served(*(field[rows] for field in self._served))

    def _drop_from(self, cutoff: float) -> None:
        self.least_dropped = float(self.bounds.min(initial=self.least_dropped, where=self.bounds >= cutoff))
        self.keep(np.flatnonzero(self.bounds < cutoff))

    @property
    def _cells(self) -> int:
        """The work of applying one set."""
        return self._levels.size * self.open_sets.shape[1]

    def _apply(self, sets: Ints) -> None:
        impacts = self._pool.columns(self._task.lowered.events.impact)
        sets, step = sets[:, impacts], max(CHUNK_CELLS * len(self) // max(self._cells * len(sets), 1), 1)
        demand = self._pool.demand[sets]
        for rows in (slice(first, first + step) for first in range(0, len(self), step)):
            depots, known = self.open_sets[rows].T, self._levels[rows]
            amounts = demand[:, None] if self._served is None else self._served.of(demand, impacts, rows)
            levels = self._pool.levels(
                self._task.lowered, sets, depots, self._patterns.downtime(depots), amounts
            )
            np.maximum(known, levels.max(axis=0), out=known)
        self.bounds = self._task.risk.values(
            *(each.reshape(len(self), -1) for each in (self._levels, self._probability))
        )
