"""The pool's best bound on each scenario of one open set, with the set of points that gives it."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.search.pool import CHUNK_CELLS, Pool

MOST_POOL_CELLS = 2_000_000  # more work than this on bounds costs more than the flows that it saves
FEWEST_SETS, MOST_SETS = 16, 256


class ScenarioBounds:
    """By scenario: `levels`, and the pool's `sets` that give them."""

    def __init__(self, pool: Pool, open_set: OpenSet, scenarios: Scenarios) -> None:
        self._pool, self._open_set, self._scenarios = pool, open_set, scenarios
        self.levels, self.sets = np.zeros(len(scenarios)), scenarios.impact.copy()
        table = pool.ranked(min(max(MOST_POOL_CELLS // scenarios.downtime.size, FEWEST_SETS), MOST_SETS))
        self._applied = set(table.ravel().tolist())
        self._raise(table, np.arange(len(scenarios)))

    def bottleneck(self, index: int) -> Mask:
        """The scenario's best set, by its own rows."""
        return self._pool.points(self.sets[index])[self._open_set.rows(int(self._scenarios.impact[index]))]

    def learn(self, bottlenecks: list[tuple[int, int, Mask]]) -> None:
        """Let some sets join the pool and bound the others. Each is a scenario, a good and a mask of rows."""
        found = set()
        for index, good, rows in bottlenecks:
            impact = int(self._scenarios.impact[index])
            points = np.zeros(len(self._open_set.lowered.impacts[impact].points), bool)
            points[self._open_set.rows(impact)] = rows
            found.add(self._pool.add(impact, points, good))
        if len(new := np.array(sorted(found - self._applied), np.int64)):
            self._applied |= found
            struck = np.zeros(len(self._open_set.lowered.impacts), bool)
            struck[self._pool.impact(new)] = True
            self._raise(self._pool.table(new, len(new)), np.flatnonzero(struck[self._scenarios.impact]))

    def _raise(self, table: Ints, rows: Ints) -> None:
        sets = table[:, self._pool.columns(self._scenarios.impact[rows])]
        downtime = np.ascontiguousarray(self._scenarios.downtime[rows].T)[:, None, :, None]
        depots, demand, step = (
            self._open_set.depots[:, None],
            self._served(sets),
            max(CHUNK_CELLS // downtime.size, 1),
        )
        chunks = (slice(first, first + step) for first in range(0, len(sets), step))
        levels = np.concatenate(
            [
                self._pool.levels(self._open_set.lowered, sets[c], depots, downtime, demand[c, None])
                for c in chunks
            ]
        )[:, 0, :, 0]
        higher = np.flatnonzero(levels.max(axis=0) > self.levels[rows] * (1 + 1e-14))
        best = levels.argmax(axis=0)[higher]
        self.levels[rows[higher]] = levels[best, higher]
        self.sets[rows[higher]] = np.broadcast_to(sets, levels.shape)[best, higher]

    def _served(self, sets: Ints) -> Floats:
        if not self._open_set.lowered.shares_shortage:
            return self._pool.demand[sets]
        each, where = np.unique(sets, return_inverse=True)
        amounts = [self._pool.served(index, self._open_set) for index in each.tolist()]
        return np.array(amounts)[where].reshape(sets.shape)
