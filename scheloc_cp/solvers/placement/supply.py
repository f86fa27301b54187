"""Who can be supplied from where, and how much stock is of any use at a depot."""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.core.choices import NOBODY
from scheloc_cp.solvers.core.fair_shares import by_reach
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.placement.boxes import Ranges


class Supply:
    """An impact's points fall into groups that reach the same candidates, and so get the same share.

    `impact`, `need` and `chance` are by group, and each impact's groups begin at its `first`. `reach` is by
    (candidate, group), `left` is the share of stock that survives by (candidate, impact), and `room` is the
    most stock that a candidate can hold and use. `emptied` says by (candidate, impact) that those who reach
    it need more than there is, so that all it holds must be loaded. These four end in a row for `NOBODY`.
    """

    def __init__(self, lowered: Lowered) -> None:
        assert lowered.total_stock is not None
        self.total = float(lowered.total_stock)
        self.group_of, needs, reaches = [], [], []
        for impact in lowered.impacts:
            group, reach = by_reach(np.isfinite(impact.drive) & (impact.stock_left > 0))
            self.group_of.append(group)
            needs.append(np.bincount(group, impact.demand, 1).astype(float))
            reaches.append(reach if len(reach) else np.zeros((1, len(lowered.rate)), bool))
        self.sizes = np.array(list(map(len, needs)))
        self.first, self.impact = (
            self.sizes.cumsum() - self.sizes,
            np.repeat(np.arange(len(needs)), self.sizes),
        )
        self.need, self.chance = np.concatenate(needs), lowered.impact_probability[self.impact]
        self.expected_need = float(self.chance @ self.need)
        self.reach = np.vstack([np.vstack(reaches).T, np.zeros(len(self.need), bool)])
        self.left = np.vstack([np.array([each.stock_left for each in lowered.impacts]).T, 0.0 * self.sizes])
        useful = (self.by_impact(self.reach * self.need) / np.where(self.left > 0, self.left, 1.0)).max(
            axis=1
        )
        self.room = np.minimum(np.minimum(useful, np.append(lowered.capacity, 0.0)), self.total)
        short = self.by_impact(self.reach * self.need) > self.total * self.left.max(axis=0) * (1 + 1e-9)
        self.emptied = short & lowered.shares_shortage
        choices = lowered.choices
        self._is_optional = np.append(~choices.must_open, False)
        self._rank = np.append(np.lexsort((choices.cost, ~choices.must_open)).argsort(), len(choices.cost))

    def by_impact(self, by_group: Floats) -> Floats:
        return np.add.reduceat(by_group, self.first, axis=-1)

    def worth(self, depots: Ints, price: Floats) -> Floats:
        """A unit of stock at each of `depots`, if in each impact it goes to the dearest group in reach."""
        best = np.maximum.reduceat(self.reach[depots] * price, self.first, axis=-1)
        return (best * self.left[depots]).sum(axis=-1)

    def must_hold(self, depots: Ints) -> Mask:
        """By (slot, open set): the depots that may be taken to hold some stock, however little.

        An empty depot could give way to one that is no dearer, so its plan is also that open set's.
        """
        rank = self._rank[depots]
        return self._is_optional[depots] & (rank > (rank[:, None] > rank).sum(axis=1))

    def ranges(self, depots: Ints) -> Ranges:
        """By (slot, open set). More stock never hurts, so as much is placed as is of use."""
        high = self.room[depots]
        total = np.minimum(high.sum(axis=0), self.total)
        return Ranges((high - (high.sum(axis=0) - total)).clip(0, high), high, total)


def stocked(lowered: Lowered, depots: Ints, stock: Floats) -> OpenSet:
    """The open set of a row of depots, holding this stock."""
    capacity = np.zeros(len(lowered.rate) + 1)
    capacity[depots] = stock
    return OpenSet(replace(lowered, capacity=capacity[:-1]), np.sort(depots[depots != NOBODY]))


def stock_of(open_set: OpenSet) -> Floats:
    return open_set.lowered.capacity[open_set.depots]
