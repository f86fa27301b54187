"""The pool of bounding sets. A set of points bounds every open set and scenario, wherever it was found."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.lowering import Lowered

ALL_POINTS = 0
CHUNK_CELLS = 150_000  # arrays of this size stay in the processor's cache
FADE = 0.99


class Pool:
    """Sets of points, each kept as its demand and least travel to every depot, and ranked by recent use."""

    def __init__(self, lowered: Lowered) -> None:
        self._arrays = lowered
        self._stock = None if np.isinf(lowered.stock).all() else lowered.stock
        self._index: dict[bytes, int] = {}
        self._packed: list[bytes] = []
        self.nearest: Floats = np.empty((64, len(lowered.rate)))
        self.demand: Floats = np.empty(64)
        self._score: Floats = np.zeros(64)
        self.add(np.ones(len(lowered.demand), bool))
        self.add(np.arange(len(lowered.demand)) == lowered.travel.min(axis=1).argmax())

    def __len__(self) -> int:
        return len(self._packed)

    def add(self, points: Mask) -> int:
        """The index of the set, which is new if it equals the pool's length before."""
        packed = np.packbits(points).tobytes()
        index = self._index.setdefault(packed, len(self))
        if index == len(self):
            if index == len(self.demand):
                self.nearest = np.concatenate([self.nearest, self.nearest])
                self.demand = np.concatenate([self.demand, self.demand])
                self._score = np.concatenate([self._score, np.zeros(index)])
            self._packed.append(packed)
            self.nearest[index] = self._arrays.travel[points].min(axis=0)
            self.demand[index] = self._arrays.demand[points].sum()
        return index

    def points(self, index: int) -> Mask:
        bits = np.frombuffer(self._packed[index], np.uint8)
        return np.unpackbits(bits, count=len(self._arrays.demand)).view(bool)

    def credit(self, sets: Ints, weights: Floats) -> None:
        """Record that `sets` gave the best bounds for scenarios of these weights."""
        self._score *= FADE
        np.add.at(self._score, sets, weights)

    def ranked(self, most: int) -> Ints:
        """The set of all points, then the most useful of the others."""
        others = 1 + np.argsort(-self._score[1 : len(self)], kind="stable")[: most - 1]
        return np.concatenate([[ALL_POINTS], others])

    def levels(self, sets: Ints, depots: Ints, downtime: Floats) -> Floats:
        """Bounds by (set, open set, scenario). `depots` is by (slot, open set); `downtime` adds scenario."""
        nearest = self.nearest[sets[None, :, None], depots[:, None, :]]
        release = np.maximum(nearest[..., None], downtime[:, None])
        column = depots[:, None, :, None]
        stock = None if self._stock is None else self._stock[column]
        return water_level(release, self._arrays.rate[column], stock, self.demand[sets, None, None])

    def best_bounds(self, sets: Ints, depots: Ints, downtimes: Floats) -> tuple[Floats, Ints]:
        """For each scenario (row of `downtimes`) of one open set: the best bound of `sets`, and its set."""
        step = max(CHUNK_CELLS // downtimes.size, 1)
        downtime = np.ascontiguousarray(downtimes.T)[:, None, :]
        chunks = [sets[first : first + step] for first in range(0, len(sets), step)]
        levels = np.concatenate([self.levels(chunk, depots[:, None], downtime)[:, 0] for chunk in chunks])
        return levels.max(axis=0), sets[levels.argmax(axis=0)]
