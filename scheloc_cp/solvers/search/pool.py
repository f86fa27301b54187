"""The cut pool: sets of points, each of which bounds every open set under any downtimes.

A set's bound is its water level: the least time by which the open depots could load its demand, if each
began at the set's earliest release there. That holds wherever the set was found, so sets are never dropped.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.scenario import ALL_GOODS, release_of

CHUNK_CELLS = 150_000  # arrays of this size stay in the processor's cache
FADE = 0.99  # of a set's credit with each open set, since the search moves on


class Pool:
    """Sets of points, each kept as its demand and least drive to every depot, and ranked by recent use.

    A set belongs to one impact, and the set of all an impact's points has that impact's own number. Sets are
    applied as a table with a column per impact. `nearest` ends in a column for `NOBODY`.
    A set may be for a single good. It then has only that good's demand, and is bounded with its stock.
    `least_makespan`, by impact, is a bound on its scenarios that holds whichever depots are open.
    """

    def __init__(self, lowered: Lowered) -> None:
        self.lowered = lowered
        self.cells = 0  # of all the bounds that it has given
        self.least_makespan = np.zeros(len(lowered.impacts))
        self._index: dict[tuple[int, int, bytes], int] = {}
        self._packed: list[bytes] = []
        self.nearest: Floats = np.full((64, len(lowered.rate) + 1), np.inf)
        self.demand: Floats = np.zeros(64)
        self._impact: Ints = np.zeros(64, np.int64)
        self._good: Ints = np.zeros(64, np.int64)
        self._score: Floats = np.zeros(64)
        for number, impact in enumerate(lowered.impacts):
            self.add(number, np.ones(len(impact.points), bool))
        self._score[: len(self)] = np.inf
        for number, impact in enumerate(lowered.impacts):
            if len(impact.points):
                self.add(number, np.arange(len(impact.points)) == impact.drive.min(axis=1).argmax())

    def __len__(self) -> int:
        return len(self._packed)

    def add(self, impact: int, points: Mask, good: int = ALL_GOODS) -> int:
        """The index of a set of the impact's points, which is new if it equals the pool's length before."""
        packed = np.packbits(points).tobytes()
        index = self._index.setdefault((impact, good, packed), len(self))
        if index == len(self):
            if index == len(self.demand):
                self.nearest, self.demand = np.tile(self.nearest, (2, 1)), np.tile(self.demand, 2)
                self._impact, self._score = np.tile(self._impact, 2), np.tile(self._score, 2)
                self._good = np.tile(self._good, 2)
            self._packed.append(packed)
            struck = self.lowered.impacts[impact]
            self.nearest[index, :-1] = struck.drive[points].min(axis=0, initial=np.inf)
            demand = struck.demand if good == ALL_GOODS else struck.good_demand[:, good]
            self.demand[index], self._score[index] = demand[points].sum(), 0
            self._impact[index], self._good[index] = impact, good
        return index

    def impact(self, sets: Ints) -> Ints:
        return self._impact[sets]

    def served(self, index: int, open_set: OpenSet) -> float:
        """The weight that a set gets from these depots, which under a shortage is less than its demand."""
        impact, good = int(self._impact[index]), self._good[index]
        served = open_set.served(impact) if good == ALL_GOODS else open_set.served_goods(impact)[:, good]
        return float(served[self.points(index)].sum())

    def points(self, index: int) -> Mask:
        bits = np.frombuffer(self._packed[index], np.uint8)
        return np.unpackbits(bits, count=len(self.lowered.impacts[self._impact[index]].points)).view(bool)

    def proof(self) -> list[Ints]:
        """Every set, as the instance numbers its points. None is ever dropped, so none is missing."""
        impacts = self.lowered.impacts
        return [impacts[self._impact[index]].points[self.points(index)] for index in range(len(self))]

    def credit(self, sets: Ints, weights: Floats) -> None:
        """Record that `sets` gave the best bounds for scenarios of these weights."""
        self._score *= FADE
        np.add.at(self._score, sets, weights)

    def ranked(self, most: int) -> Ints:
        """A table: each impact's set of all points, then the most useful of its others."""
        return self.table(np.argsort(-self._score[: len(self)], kind="stable"), most)

    def table(self, sets: Ints, most: int) -> Ints:
        """The first `most` of these sets for each impact. A short column ends in the set of all points."""
        count = len(self.lowered.impacts)
        if count == 1:
            return sets[:most, None]
        sets = sets[np.argsort(self._impact[sets], kind="stable")]
        impact = self._impact[sets]
        rank = np.arange(len(sets)) - np.searchsorted(impact, impact)
        table = np.tile(np.arange(count), (min(rank.max(initial=-1) + 1, most), 1))
        table[rank[rank < most], impact[rank < most]] = sets[rank < most]
        return table

    def columns(self, impacts: Ints) -> Ints:
        """The table's columns for these impacts; a single one is broadcast, which saves work."""
        return impacts[:1] if len(self.lowered.impacts) == 1 else impacts

    def levels(self, lowered: Lowered, sets: Ints, depots: Ints, downtime: Floats, demand: Floats) -> Floats:
        """Bounds by (set, open set, event, pattern), with the stock of `lowered`.

        `sets` is by (set, event), `depots` by (slot, open set), `downtime` by (slot, open set, event,
        pattern), and `demand`, the amount that a set must get, by (set, open set, event).
        """
        slot = depots[:, None, :, None]
        release = release_of(
            self.lowered.trip, self.nearest[sets[:, None], slot][..., None], downtime[:, None]
        )
        self.cells += release.size
        stock = None if lowered.is_unlimited else lowered.stock.T[slot, self._impact[sets[0]]][..., None]
        if lowered.goods_compete:
            impact, good = self._impact[sets[:, None]], self._good[sets[:, None]]
            stock = np.where(
                good == ALL_GOODS, lowered.stock[impact, slot], lowered.good_stock[impact, slot, good]
            )[..., None]
        return levels_of(release, self.lowered.rate[slot][..., None], stock, demand[..., None])


def levels_of(release: Floats, rate: Floats, stock: Floats | None, demand: Floats) -> Floats:
    """Water filling in which a set may have nothing to load, and then bounds nothing."""
    if (wanted := demand > 0).all():
        return water_level(release, rate, stock, demand)
    return np.where(wanted, water_level(release, rate, stock, np.where(wanted, demand, 1.0)), 0.0)
