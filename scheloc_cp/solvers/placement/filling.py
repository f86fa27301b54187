"""Water filling for many boxes at once: in each scenario, the pool's set that takes longest.

More stock and smaller amounts never slow a scenario. So filling with a box's most stock and least shares
gives a lower bound that holds in the whole box.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.core.events import Patterns
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.placement.boxes import NOISE, Boxes
from scheloc_cp.solvers.placement.shares import Shares
from scheloc_cp.solvers.placement.supply import Supply
from scheloc_cp.solvers.search.pool import Pool, levels_of

MOST_CELLS = 100_000  # sets x scenarios, for one box
FEWEST_SETS, MOST_SETS = 8, 128  # for one impact


class GroupedSets:
    """The pool's most useful sets, each with its demand by group."""

    def __init__(self, lowered: Lowered, supply: Supply, pool: Pool) -> None:
        self.lowered, self.supply, self.pool = lowered, supply, pool
        self._most = int(np.clip(MOST_CELLS // lowered.most_scenarios, FEWEST_SETS, MOST_SETS))
        self._by_group = np.zeros((0, supply.sizes.max()))

    @property
    def cells(self) -> int:
        per_impact = min(len(self.pool) // len(self.lowered.impacts) + 1, self._most)
        return per_impact * self.lowered.most_scenarios

    def by_event(self) -> tuple[Ints, Ints]:
        """Pairs of an event and a set, by event, each event's set of all points first."""
        table = self.pool.ranked(self._most)[:, self.lowered.events.impact].T
        event, rank = np.nonzero((table != table[:, :1]) | (np.arange(table.shape[1]) == 0))
        return event, table[event, rank]

    def amounts(self, sets: Ints, box: Ints, share: Floats) -> Floats:
        """What the sets get in these boxes, with shares by (..., box, group)."""
        if len(known := self._by_group) < len(self.pool):
            new = np.arange(len(known), len(self.pool))
            rows = [self._demand(*each) for each in zip(new.tolist(), self.pool.impact(new), strict=True)]
            self._by_group = np.vstack([known, rows])
        first = box * share.shape[-1] + self.supply.first[self.pool.impact(sets)]
        share = share.reshape(*share.shape[:-2], -1)
        groups = first[..., None] + np.arange(self._by_group.shape[1])
        return (share.take(groups, axis=-1, mode="clip") * self._by_group[sets]).sum(axis=-1)

    def _demand(self, index: int, impact: int) -> Floats:
        demand = self.lowered.impacts[impact].demand * self.pool.points(index)
        return np.bincount(self.supply.group_of[impact], demand, self._by_group.shape[1]).astype(float)


class Entries(NamedTuple):
    """Sets in cells, which are scenarios of boxes, in the order of the cells. Slots are the first axis."""

    cell: Ints
    box: Ints
    sets: Ints
    release: Floats
    rate: Floats
    left: Floats

    def take(self, rows: Ints) -> "Entries":
        return Entries._make(field.take(rows, axis=-1) for field in self)


class Fillings:
    """By cell: `lows` bound the makespan in the whole box, and `levels` at its probe."""

    def __init__(self, sets: GroupedSets, boxes: Boxes, patterns: Patterns, shares: Shares | None) -> None:
        self._sets, self._boxes, self._shares = sets, boxes, shares
        lowered, depots, (event, chosen) = sets.lowered, boxes.depots, sets.by_event()
        # By (slot, box, pair, pattern), until only the entries that matter are picked out.
        drive = np.ascontiguousarray(sets.pool.nearest[chosen].T)[depots][..., None]
        release = release_of(lowered.trip, drive, patterns.downtime(depots).take(event, axis=2))
        left, rate = sets.supply.left[:, lowered.events.impact][depots], lowered.rate[depots]
        events, count = patterns.probability.shape[1:]

        def entries(wanted: Mask) -> Entries:
            flat = np.flatnonzero(np.broadcast_to(wanted, release.shape[1:]))
            box, pair, pattern = np.unravel_index(flat, release.shape[1:])
            if count > 1:
                by_cell = np.lexsort((pattern, box * events + event[pair]))
                flat, box, pair, pattern = flat[by_cell], box[by_cell], pair[by_cell], pattern[by_cell]
            case, slots = box * events + event[pair], len(depots)
            supply = rate.take(box, axis=1), left.reshape(slots, -1).take(case, axis=1)
            return Entries(
                case * count + pattern, box, chosen[pair], release.reshape(slots, -1).take(flat, 1), *supply
            )

        whole = entries(_starts(event)[:, None])
        least, at_probe = (None, None) if shares is None else (shares.least, shares.at_probe)
        self.lows = levels_of(whole.release, whole.rate, None, self._amounts(whole, least))
        holds = (sets.supply.must_hold(depots) & (boxes.high > 0) | (boxes.low > 1e-9 * boxes.total))[
            ..., None
        ]
        emptied = (holds & sets.supply.emptied[:, lowered.events.impact][depots]).repeat(count, axis=2)
        last_load = whole.release + self._stock(whole, boxes.low) / whole.rate
        np.maximum(
            self.lows, np.where(emptied.reshape(len(depots), -1), last_load, 0).max(axis=0), out=self.lows
        )
        # A set that the lower corner could serve by `lows` never matters.
        lows = np.minimum(self.lows, 1e200).reshape(boxes.size, events, count).take(event, axis=1)
        loaded = np.zeros(lows.shape)
        for slot in range(len(depots)):
            held = (left[slot] * boxes.low[slot, :, None]).take(event, axis=1)[..., None]
            loaded += np.minimum(np.maximum(lows - release[slot], 0) * rate[slot, :, None, None], held)
        most = sets.pool.demand[chosen]
        most = most if at_probe is None else sets.amounts(chosen, np.arange(boxes.size)[:, None], at_probe)
        self._entries = entries(loaded < most[..., None] * (1 - 10 * NOISE))
        self._raise(self.lows, boxes.high, least)
        self.levels = self.lows.copy()

    def rests(self, hopeful: Mask) -> tuple[Floats, Floats, Entries]:
        """Raise the levels of the `hopeful` boxes. Where that lifts a cell, say what its longest set needs.

        Beyond the depots that it empties, that is `slope · stock + offset`.
        In the entries, only the other depots can be reached.
        """
        boxes, self._entries = self._boxes, self._entries.take(np.flatnonzero(hopeful[self._entries.box]))
        longest = self._raise(
            self.levels, boxes.probe, None if self._shares is None else self._shares.at_probe
        )
        found = self._entries.take(longest[longest >= 0])
        empty_at = found.release + self._stock(found, boxes.probe) / found.rate
        emptied = (empty_at < self.levels[found.cell] * (1 - 1e-12)) | (self._stock(found, boxes.high) == 0)
        slope = -found.left * (emptied & (found.release < np.inf))
        if self._shares is not None and self._shares.slope.any():
            slope += self._sets.amounts(found.sets, found.box, self._shares.slope)
        offset = self._amounts(found, None if self._shares is None else self._shares.offset)
        return slope, offset, found._replace(release=np.where(emptied, np.inf, found.release))

    def _raise(self, levels: Floats, stock: Floats, share: Floats | None) -> Ints:
        """Fill each cell's set with the most left over, until none has any. Returns its entry, or -1."""
        entries, longest = self._entries, np.full(len(levels), -1)
        rows, cell, release, rate = np.arange(len(entries.cell)), entries.cell, entries.release, entries.rate
        held, amount = self._stock(entries, stock), self._amounts(entries, share)
        while len(rows):
            time = np.maximum(np.minimum(levels, 1e200)[cell] - release, 0)
            over = amount * (1 - 10 * NOISE) - np.minimum(time * rate, held).sum(axis=0)
            kept = np.flatnonzero((over > 0) & (levels[cell] < np.inf))
            if not len(kept):
                break
            rows, cell, amount, over = rows[kept], cell[kept], amount[kept], over[kept]
            release, rate, held = (each.take(kept, axis=1) for each in (release, rate, held))
            starts = _starts(cell)
            most = np.maximum.reduceat(over, np.flatnonzero(starts))[starts.cumsum() - 1]
            best = np.flatnonzero(over == most)
            best = best[_starts(cell[best])]
            filled = levels_of(*(each.take(best, axis=-1) for each in (release, rate, held, amount)))
            levels[cell[best]], longest[cell[best]] = np.maximum(levels[cell[best]], filled), rows[best]
            amount[best] = 0
        return longest

    @staticmethod
    def _stock(entries: Entries, stock: Floats) -> Floats:
        return entries.left * stock.take(entries.box, axis=1)

    def _amounts(self, entries: Entries, share: Floats | None) -> Floats:
        """A hair less, so that rounding never sends a truck to a far depot."""
        sets = self._sets
        amount = (
            sets.pool.demand[entries.sets]
            if share is None
            else sets.amounts(entries.sets, entries.box, share)
        )
        return amount - NOISE * self._boxes.total[entries.box]


def _starts(ascending: Ints) -> Mask:
    return np.diff(ascending, prepend=-1) > 0
