"""Lower bounds on the need that open sets leave unmet, and on the amounts that they must load.

They are cuts of the transportation problem: no group of points gets more than the stock in its reach.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Branch, Requirement
from scheloc_cp.solvers.core.fair_shares import by_reach
from scheloc_cp.solvers.core.lowering import Lowered

TIE = 1e-9  # of the expected need: open sets this near in unmet need are equally good
MAX_GROUP_PAIRS = 50_000_000


class Served(NamedTuple):
    """What open sets must load, if they are to meet enough need. Each field is by (open set, impact).

    At most `unmet` is left, and apart from `cut_off` every point gets at least `share` of its need.
    """

    unmet: Floats
    cut_off: Floats
    share: Floats

    def of(self, demand: Floats, impacts: Ints, rows: slice = slice(None)) -> Floats:
        """At least, by (set, open set, event), for sets whose `demand` is by (set, event)."""
        unmet, cut_off, share = (field[rows, impacts] for field in self)
        demand = demand[:, None] * (1 - 1e-13)  # rounding must not lift an amount above the stock
        return np.maximum(demand - unmet, (demand - cut_off) * share)


class Unmet:
    """Judges open sets against `most`, the expected unmet need that they may leave.

    An impact's points fall into groups that reach the same candidates. No group gets more than the stock in
    its reach, and all together get no more than the open depots hold. Each good is shared on its own, so
    both hold for each *supply*: one good in one impact.
    """

    def __init__(self, lowered: Lowered) -> None:
        self._goods = lowered.good_need.shape[1]
        self._probability = np.repeat(lowered.impact_probability, self._goods)
        self._need = lowered.good_need.ravel()
        self.tie, self.most = TIE * float(self._probability @ self._need), np.inf
        needs, reaches = [], []
        for impact in lowered.impacts:
            group, reach = by_reach(np.isfinite(impact.drive))
            for demand in impact.good_demand.T:
                need = np.bincount(group, demand, len(reach)).astype(float)
                needs.append(need[need > 0] if need.any() else np.zeros(1))
                reaches.append(reach[need > 0] if need.any() else np.zeros((1, len(lowered.rate)), bool))
        sizes = np.array(list(map(len, needs)))
        if sizes.sum() * len(lowered.rate) > MAX_GROUP_PAIRS:
            raise UnsupportedError(
                f"cut roads make {sizes.sum():,} groups of points for {len(lowered.rate):,} depots, "
                f"past the limit of {MAX_GROUP_PAIRS:,} pairs where a shortage is shared",
                remedy="list fewer events",
            )
        self._first, self._supply, self._alone = (
            sizes.cumsum() - sizes,
            np.repeat(np.arange(len(sizes)), sizes),
            sizes == 1,
        )
        self._group_need = np.concatenate(needs)
        # By (candidate, group) and (candidate, supply), with a last row for NOBODY.
        stock = lowered.good_stock.transpose(0, 2, 1).reshape(len(sizes), -1)
        usable = np.minimum(stock, self._need[:, None])[self._supply] * np.vstack(reaches)
        self._in_reach = np.vstack([usable.T, np.zeros(len(self._supply))])
        self._held = np.maximum.reduceat(self._in_reach, self._first, axis=1)

    @property
    def groups(self) -> int:
        return len(self._supply)

    def lower_bounds(self, open_sets: Ints) -> Floats:
        """Each open set (row) leaves at least this much unmet, in the mean."""
        return self._least(*self._stock_of(open_sets)) @ self._probability

    def of_sets(self, open_sets: Ints) -> Served:
        """The worst-served group holds one that reaches every open depot, or else only ones that do not."""
        in_reach, held = self._stock_of(open_sets)
        cut_off = self._sum(self._group_need * (in_reach == 0))
        partly = (in_reach > 0) & (in_reach < held[:, self._supply])
        scarcest = np.minimum.reduceat(np.where(partly, in_reach, np.inf), self._first, axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = (
                held / self._sum(self._group_need * (in_reach > 0)),
                scarcest / self._sum(self._group_need * partly),
            )
        share = np.where(held > 0, np.fmin(np.fmin(*shares), 1), 1.0)
        return self._served(self._least(in_reach, held), cut_off, share)

    def of_branch(self, branch: Branch) -> Served | None:
        """For all its open sets alike; None if none meets enough need."""
        best = (
            table[branch.fixed].sum(axis=0)
            - np.sort(-table[branch.candidates], axis=0)[: branch.slots].sum(axis=0)
            for table in (self._in_reach, self._held)
        )
        if (least := self._least(*(stock[None] for stock in best))) @ self._probability > self.most:
            return None
        unmet = least + self._room(least)
        served = np.minimum(np.maximum(self._need - unmet, self._held[branch.fixed].sum(axis=0)), self._need)
        share = np.divide(self._alone * served, self._need, np.ones(served.shape), where=self._need > 0)
        return self._served(least, np.zeros(least.shape), share)

    def fixes_the_amounts(self, branch: Branch) -> bool:
        """Whether every open set that meets enough need must serve the same shares."""
        if (served := self.of_branch(branch)) is None:
            return False
        share = np.repeat(served.share[0], self._goods)
        return bool((self._need * (1 - share * (1 + 1e-6))) @ self._probability <= self.most)

    def requirement(self, branch: Branch) -> Requirement:
        """A candidate adds no more beside others than beside the fixed depots, by either count of stock."""
        in_reach, held = (stock[0] for stock in self._stock_of(branch.fixed[None]))
        missing = np.maximum(self._group_need - in_reach, 0)
        gains = (
            self._sum(np.minimum(self._in_reach[branch.candidates], missing)),
            self._held[branch.candidates],
        )
        so_far = self._need - self._sum(missing), held
        at_best = [
            base - np.sort(-gain, axis=0)[: branch.slots].sum(axis=0)
            for base, gain in zip(so_far, gains, strict=True)
        ]
        by_groups, worth = at_best[0] <= at_best[1], np.zeros(len(self._held) - 1)
        worth[branch.candidates] = np.where(by_groups, *gains) @ self._probability
        return Requirement(
            worth, float((self._need - np.where(by_groups, *so_far)) @ self._probability) - self.most
        )

    def _stock_of(self, open_sets: Ints) -> tuple[Floats, Floats]:
        """By (open set, group) and (open set, supply)."""
        in_reach, held = np.zeros((len(open_sets), self.groups)), np.zeros((len(open_sets), len(self._need)))
        for depots in open_sets.T:
            in_reach += self._in_reach[depots]
            held += self._held[depots]
        return in_reach, held

    def _least(self, in_reach: Floats, held: Floats) -> Floats:
        return np.maximum(self._sum(np.maximum(self._group_need - in_reach, 0)), self._need - held)

    def _room(self, least: Floats) -> Floats:
        """How much more than its `least` a supply can leave unmet, before the mean passes `most`."""
        return np.maximum(self.most - least @ self._probability, self.tie)[:, None] / self._probability

    def _served(self, least: Floats, cut_off: Floats, share: Floats) -> Served:
        """By impact, from figures by supply. A point gets at least the least share of any good."""
        shape = len(least), len(self._need) // self._goods, self._goods
        unmet = least.reshape(shape).sum(axis=2) + self._room(least)[:, :: self._goods]
        return Served(unmet, cut_off.reshape(shape).sum(axis=2), share.reshape(shape).min(axis=2))

    def _sum(self, by_group: Floats) -> Floats:
        return np.add.reduceat(by_group, self._first, axis=-1)
