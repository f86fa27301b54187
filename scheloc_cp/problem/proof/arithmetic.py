"""The verifier's own water filling, fair shares and risk measure, for many open sets at once.

The solvers compute the same things by other algorithms, so one mistake cannot be made on both sides.
Depots are always the first axis.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask

NEVER = 1e100  # later than any schedule, and unlike infinity it can be weighted by 0
# Stock that equals a need on paper may fall short of it in floats. The solvers allow 1e-12 for that. With
# more here, a sliver of stock that they must wait for would be passed over, and a true proof rejected.
AMOUNT_SLACK = 9e-13
SHARE_NOISE = 1e-13  # a share this near to 1 is the whole need


class Objective(NamedTuple):
    """A plan's risk measure: `expected`, `worst`, or `cvar` at a `level`. Scenarios are the last axis."""

    kind: str
    level: float | None

    def of(self, hours: Floats, probability: Floats) -> Floats:
        """The objective of these makespans."""
        return (self.weights(hours, probability) * np.minimum(hours, NEVER)).sum(axis=-1)

    def weights(self, hours: Floats, probability: Floats) -> Floats:
        """Each scenario's weight in the objective. With any other makespans, they give at most theirs."""
        if self.kind == "expected":
            return probability
        latest_first = np.argsort(-hours, axis=-1)
        rank = np.argsort(latest_first, axis=-1)
        if self.level is None:
            return (rank == 0).astype(float)
        ordered = np.take_along_axis(probability, latest_first, -1)
        chance_of_later = np.take_along_axis(ordered.cumsum(axis=-1) - ordered, rank, -1)
        return np.clip(1 - self.level - chance_of_later, 0.0, probability) / (1 - self.level)


def time_to_load(amount: Floats, release: Floats, rate: Floats, stock: Floats) -> Floats:
    """The hour by which depots, each working from its release until empty, load `amount`; or `NEVER`.

    What is loaded grows in straight lines between the moments at which a depot starts or runs empty.
    Find the last such moment with too little loaded, and follow the line from there.
    """
    amount = amount * (1 - AMOUNT_SLACK)
    limited = bool((stock < np.inf).any())
    release = np.minimum(release, NEVER)
    empty = release + stock / rate if limited else np.full((1,) * release.ndim, np.inf)

    def loaded(time: Floats) -> Floats:
        each = np.maximum(time - release, 0.0) * rate
        return (np.where(time >= empty, stock, each) if limited else each).sum(axis=0)

    last = np.zeros(np.broadcast_shapes(release.shape[1:], amount.shape))
    for moment in (*release, *(np.minimum(empty, NEVER) if limited else ())):
        last = np.where((moment > last) & (loaded(moment) < amount), moment, last)
    speed = (((release <= last) & (last < empty)) * rate).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(amount > 0, np.fmin(last + np.abs(amount - loaded(last)) / speed, NEVER), 0.0)


def fair_shares(need: Floats, reach: Mask, stock: Floats) -> Floats:
    """The share of its `need` that each group of points gets, a row per open set.

    `reach[k, s, g]` says whether group g can use depot k of open set s, and `stock[k, s]` is what it holds.
    All shares rise together. The first to stop are those of the groups that can reach only some depots K,
    for the K with the least stock per need; those leave, with K, and the rest rise further.
    """
    depots, stock = _as_bits(reach, stock)
    sets, subsets = np.arange(len(depots)), 2 ** len(stock)
    stock_of = np.zeros((len(sets), 1))
    for held in stock:
        stock_of = np.hstack([stock_of, stock_of + held[:, None]])
    share, waiting = np.ones(depots.shape), np.ones(depots.shape, bool)
    while waiting.any():
        cells = (sets[:, None] * subsets + depots).ravel()
        confined = np.bincount(cells, (need * waiting).ravel(), len(sets) * subsets).reshape(-1, subsets)
        for bit in range(len(stock)):
            halves = confined.reshape(len(sets), -1, 2, 2**bit)
            halves[:, :, 1] += halves[:, :, 0]
        ratio = np.divide(stock_of, confined, out=np.full(confined.shape, np.inf), where=confined > 0)
        least = ratio.min(axis=1, keepdims=True)
        spent = np.where(least < 1, ratio.argmin(axis=1, keepdims=True), subsets - 1)
        depots = depots & ~spent
        stopped = waiting & (depots == 0)
        share, waiting = np.where(stopped, np.minimum(least, 1.0), share), waiting & ~stopped
    return np.where(share > 1 - SHARE_NOISE, 1.0, share)


def _as_bits(reach: Mask, stock: Floats) -> tuple[Ints, Floats]:
    """Each group's depots as the bits of a number, and each bit's stock. Bit 0 pools those that all reach."""
    common = reach.all(axis=2)
    partial = reach.any(axis=2) & ~common
    bit = partial.cumsum(axis=0) * partial
    pooled = np.zeros((bit.max() + 1, stock.shape[1]))
    np.add.at(pooled, (bit, np.arange(stock.shape[1])), np.where(common | partial, stock, 0.0))
    return np.bitwise_or.reduce(reach.astype(np.int64) << bit[:, :, None], axis=0), pooled
