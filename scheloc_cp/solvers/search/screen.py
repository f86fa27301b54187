"""Bounding a batch of open sets at once, and dropping those that cannot win."""

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.scenarios import down_patterns
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.search.pool import CHUNK_CELLS, Pool


class Screen:
    """Open sets, a row each, with a bound per scenario that rises as the pool's sets are applied."""

    def __init__(self, lowered: Lowered, risk: Risk, pool: Pool, open_sets: Ints) -> None:
        self._disruptions, self._risk, self._pool = lowered.disruptions, risk, pool
        uncertain = lowered.disruptions.uncertain[open_sets]
        # With uncertain depots in the first slots, one table of patterns serves every row.
        self.open_sets = np.take_along_axis(open_sets, np.argsort(~uncertain, axis=1, kind="stable"), axis=1)
        if lowered.disruptions.listed is not None:
            probability = lowered.disruptions.listed.probability
            self._probability = np.broadcast_to(probability, (len(open_sets), len(probability)))
        else:
            varying = int(uncertain.sum(axis=1).max(initial=0))
            self._is_down = np.zeros((open_sets.shape[1], 1, 2**varying), bool)
            self._is_down[:varying, 0] = down_patterns(varying).T
            self._probability = np.ones((len(open_sets), 1))
            for chance in lowered.disruptions.probability[self.open_sets.T[:varying], None]:
                self._probability = np.hstack([self._probability * (1 - chance), self._probability * chance])
        self._floors = np.zeros(self._probability.shape)
        self.bounds: Floats = np.zeros(len(open_sets))

    def __len__(self) -> int:
        return len(self.bounds)

    @property
    def cells(self) -> int:
        """The work of applying one set."""
        return self._floors.size * self.open_sets.shape[1]

    def apply(self, sets: Ints) -> None:
        step = max(CHUNK_CELLS * len(self) // max(self.cells * len(sets), 1), 1)
        for first in range(0, len(self), step):
            depots = self.open_sets[first : first + step].T
            floors = self._floors[first : first + step]
            np.maximum(
                floors, self._pool.levels(sets, depots, self._downtime(depots)).max(axis=0), out=floors
            )
        self.bounds = self._risk.values(self._floors, self._probability)

    def keep(self, rows: Ints) -> None:
        if len(rows) < len(self):
            self.open_sets, self.bounds = self.open_sets[rows], self.bounds[rows]
            self._floors, self._probability = self._floors[rows], self._probability[rows]

    def _downtime(self, depots: Ints) -> Floats:
        disruptions = self._disruptions
        if disruptions.listed is not None:
            return disruptions.listed.downtime.T[depots]
        most, least = disruptions.most_downtime[depots, None], disruptions.least_downtime[depots, None]
        return np.where(self._is_down, most, least)
