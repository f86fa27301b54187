"""Boxes of stock: for an open set, a range of stock at each depot, with a fixed total. Many at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask

NOISE = 1e-13  # of the terms of a sum: every bound gives up this much, for rounding
SPARE_CUTS = 4  # beside one per depot, which is as many as can be tight at once


class Ranges(NamedTuple):
    """The placements with `low <= stock <= high` that add up to `total`. Depots are the first axis."""

    low: Floats
    high: Floats
    total: Floats

    def at(self, *index: Ints | Mask | slice | None) -> "Ranges":
        return Ranges(self.low[:, *index], self.high[:, *index], self.total[*index])

    def least(self, slope: Floats) -> Floats:
        """The least of `slope · stock`."""
        return self.least_by_price(slope).max(axis=0)

    def least_by_price(self, slope: Floats) -> Floats:
        """A lower bound for each depot's slope as the price of the total. The largest is exact."""
        width, spare = self.high - self.low, self.total - self.low.sum(axis=0)
        gains = [price * spare + (np.minimum(slope - price, 0) * width).sum(axis=0) for price in slope]
        return np.array(gains) + (slope * self.low).sum(axis=0)

    def nearest(self, stock: Floats) -> Floats:
        """A placement of the ranges close to `stock`."""
        stock = stock.clip(self.low, self.high)
        missing = self.total - stock.sum(axis=0)
        room = np.where(missing > 0, self.high - stock, stock - self.low)
        return (stock + missing * (room / np.maximum(room.sum(axis=0), 1e-300))).clip(self.low, self.high)


class Cuts(NamedTuple):
    """`slope · stock + offset` is at most the objective where `timed` is 1, and at most 0 where it is 0."""

    slope: Floats
    offset: Floats
    timed: Floats

    def noise(self, total: Floats) -> Floats:
        return NOISE * (np.abs(self.offset) + np.abs(self.slope).max(axis=0) * total)


class Boxes(NamedTuple):
    """The last axis of every field is the box, and the first of `depots`, `low`, `high` and `slope` the slot.

    No plan in a box is better than its `bound`. Its cuts hold throughout it, and so in its halves; the least
    useful come first. `probe` is the placement to look at next, and `split` the slot whose range is to be
    halved.
    """

    depots: Ints
    low: Floats
    high: Floats
    total: Floats
    slope: Floats
    offset: Floats
    timed: Floats
    bound: Floats
    probe: Floats
    split: Ints

    @classmethod
    def of(cls, depots: Ints, ranges: Ranges, bound: Floats | float = 0.0) -> "Boxes":
        slots, count = depots.shape
        shape = slots + SPARE_CUTS, count
        cuts = np.zeros((slots, *shape)), np.zeros(shape), np.ones(shape)
        middle = ranges.nearest(ranges.low)
        return cls(depots, *ranges, *cuts, np.zeros(count) + bound, middle, np.zeros(count, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Boxes"]) -> "Boxes":
        return cls(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.bound)

    @property
    def ranges(self) -> Ranges:
        return Ranges(self.low, self.high, self.total)

    @property
    def cuts(self) -> Cuts:
        return Cuts(self.slope, self.offset, self.timed)

    def take(self, rows: Ints) -> "Boxes":
        return Boxes._make(field.take(rows, axis=-1) for field in self)

    def where(self, wanted: Mask) -> "Boxes":
        return self.take(np.flatnonzero(wanted))

    def with_cuts(self, new: Cuts) -> "Boxes":
        """In place of the least useful."""
        slope, offset, timed = (
            np.concatenate([own[..., len(new.offset) :, :], more], axis=-2)
            for own, more in zip(self.cuts, new, strict=True)
        )
        return self._replace(slope=slope, offset=offset, timed=timed)

    def narrowed(self, cuts: Cuts, cutoff: float) -> "Boxes":
        """Without the stock at which one of `cuts` rules out a plan below `cutoff`, or misses the total."""
        by_price = self.ranges.at(None).least_by_price(cuts.slope)
        extra = cuts.slope - np.take_along_axis(cuts.slope, by_price.argmax(axis=0)[None], axis=0)
        allowed = np.where(cuts.timed > 0, cutoff, 0.0) + cuts.noise(self.total)
        room = allowed - cuts.offset - by_price.max(axis=0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            move = np.maximum(room, 0) / np.abs(extra)
        high = np.minimum(self.high, self.low + np.where(extra > 0, move, np.inf).min(axis=1))
        low = np.maximum(self.low, self.high - np.where(extra < 0, move, np.inf).min(axis=1))
        return self._within(low, high, (room >= 0).all(axis=0) & (self.bound < cutoff))

    def halves(self) -> "Boxes":
        """Each box cut through the middle of the range of its `split`."""
        is_cut, middle = np.arange(len(self.low))[:, None] == self.split, (self.low + self.high) / 2
        lower = self._within(self.low, np.where(is_cut, middle, self.high))
        both = Boxes.joined([lower, self._within(np.where(is_cut, middle, self.low), self.high)])
        return both._replace(probe=both.ranges.nearest(both.low))

    def _within(self, low: Floats, high: Floats, wanted: Mask | bool = True) -> "Boxes":
        """Tightened to the total, and less those in which it cannot be met."""
        spare, excess = self.total - low.sum(axis=0), high.sum(axis=0) - self.total
        possible = np.minimum(np.minimum(spare, excess), (high - low).min(axis=0)) >= -NOISE * self.total
        low, high = np.minimum(low, high), np.maximum(low, high)
        low, high = (
            (high - np.maximum(excess, 0)).clip(low, high),
            (low + np.maximum(spare, 0)).clip(low, high),
        )
        probe = Ranges(low, high, self.total).nearest(self.probe)
        return self._replace(low=low, high=np.maximum(low, high), probe=probe).where(wanted & possible)
