"""Cutting planes for boxes, from water filling at each box's *probe*: one placement inside it.

In a scenario, a set of points takes some depots' whole stock. The rest of its amount, x, is linear in the
placement, and the other depots need a time g(x) for it that is concave, and jumps where x leaves 0. Within a
box, the makespan is therefore above the chord of g. Weighted by scenario, the chords add up to one cut.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.events import Patterns
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.placement.boxes import NOISE, Boxes, Cuts, Ranges
from scheloc_cp.solvers.placement.filling import Fillings, GroupedSets
from scheloc_cp.solvers.placement.shares import MOST_SLOTS_FOR_SUBSETS, Shares, shares_in, uses_subsets
from scheloc_cp.solvers.placement.supply import Supply
from scheloc_cp.solvers.search.pool import Pool

BATCH_CELLS = 2_000_000
SHORTEST_CHORD = 1e-7  # of the total; a steeper cut would be lost in rounding


class Probed(NamedTuple):
    """By box. No plan in it beats `bound`, and at its probe none beats `estimate`.

    `error`, by (slot, box), is how far the cut falls short of the estimate because of each depot's range.
    """

    cuts: Cuts
    bound: Floats
    estimate: Floats
    error: Floats


class Prober:
    """Under a shortage, only the placements count that leave at most `most_unmet`, in the mean."""

    def __init__(self, task: Task, supply: Supply, pool: Pool, most_unmet: float) -> None:
        self._task, self._supply, self._most_unmet = task, supply, most_unmet
        self._sets = GroupedSets(task.lowered, supply, pool)

    @property
    def batch_size(self) -> int:
        lowered, supply = self._task.lowered, self._supply
        slots, cells = lowered.choices.size, self._sets.cells
        if lowered.shares_shortage:
            subsets = 2 ** min(slots, MOST_SLOTS_FOR_SUBSETS) * uses_subsets(supply, slots)
            cells += lowered.most_scenarios * supply.sizes.max() + 4 * subsets * (supply.sizes > 1).sum()
        return int(np.clip(BATCH_CELLS // (slots * cells), 1, 512))

    def estimates(self, depots: Ints, stock: Floats) -> Floats:
        """Bounds on single placements, by (slot, placement); exact once the pool has their bottlenecks."""
        boxes, size = Boxes.of(depots, Ranges(stock, stock, stock.sum(axis=0))), self.batch_size
        parts = np.split(np.arange(boxes.size), range(size, boxes.size, size))
        return np.concatenate([self.probe(boxes.take(part)).estimate for part in parts])

    def probe(self, boxes: Boxes, cutoff: float = np.inf) -> Probed:
        lowered, risk = self._task.lowered, self._task.risk
        patterns = Patterns(lowered.events, boxes.depots)
        probability = patterns.probability.reshape(boxes.size, -1)
        shares = shares_in(self._supply, boxes) if lowered.shares_shortage else None
        fillings = Fillings(self._sets, boxes, patterns, shares)
        hopeful = risk.values(fillings.lows.reshape(probability.shape), probability) < cutoff
        slope, offset, rest = fillings.rests(hopeful)
        lows, levels = fillings.lows, fillings.levels
        box, cell = rest.cell // probability.shape[1], rest.cell
        lows[cell], rise, start = _chords(
            rest.release, rest.rate, slope, offset, boxes.ranges.at(box), lows[cell]
        )
        at_probe = (slope * boxes.probe[:, box]).sum(axis=0) + offset
        heights, impossible = lows.copy(), np.isinf(levels[cell])
        rise *= at_probe > start
        heights[cell] += rise * (at_probe - start)
        weights = risk.weights(heights.reshape(probability.shape), probability).ravel()

        def by_box(values: Floats) -> Floats:
            return np.array([np.bincount(box, row, boxes.size) for row in np.atleast_2d(values)], float)

        def objective(makespans: Floats) -> Floats:
            return risk.values(makespans.reshape(probability.shape), probability)

        rise *= weights[cell]
        base = (weights * np.where(lows < np.inf, lows, 0.0)).reshape(probability.shape).sum(axis=1)
        time_cut = by_box(rise * slope), base + by_box(rise * (offset - start))[0]
        need_cut = by_box(impossible * slope), by_box(impossible * offset)[0]
        need_cut = need_cut if shares is None else self._unmet_cut(boxes, shares)
        broken = (need_cut[0] * boxes.probe).sum(axis=0) + need_cut[1] > NOISE * boxes.total
        cuts = Cuts(
            np.stack([need_cut[0] * broken, time_cut[0]], axis=1),
            np.stack([need_cut[1] * broken, time_cut[1]]),
            np.stack([1.0 * ~broken, np.ones(boxes.size)]),
        )
        with np.errstate(invalid="ignore"):
            missed = np.nan_to_num(weights[cell] * (levels - heights)[cell], posinf=0.0, neginf=0.0)
        swing = _swing(slope, (boxes.high - boxes.low)[:, box])
        error = by_box(np.maximum(missed, 0) * swing / np.maximum(swing.sum(axis=0), 1e-300))
        return Probed(cuts, objective(lows), np.where(broken, np.inf, objective(levels)), error)

    def _unmet_cut(self, boxes: Boxes, shares: Shares) -> tuple[Floats, Floats]:
        """The groups that are short at the probe lack at least their need less the stock in their reach."""
        supply = self._supply
        price = supply.chance * (shares.at_probe < 1)
        return -supply.worth(boxes.depots, price), price @ supply.need - self._most_unmet


def _swing(slope: Floats, width: Floats) -> Floats:
    """How far each depot's range moves a line, given that the total is fixed."""
    usual = (slope * width).sum(axis=0) / np.maximum(width.sum(axis=0), 1e-300)
    return (slope - usual) ** 2 * width**2


def _chords(
    release: Floats, rate: Floats, slope: Floats, offset: Floats, ranges: Ranges, low: Floats
) -> tuple[Floats, Floats, Floats]:
    """A higher low, and `rise` and `start`: the makespan is at least `low + rise x (x − start)⁺`."""
    least, most = ranges.least(slope) + offset, offset - ranges.least(-slope)
    ends = np.stack([least, most])
    hours = water_level(release[:, None], rate[:, None], None, np.where(ends > 0, ends, 1.0))
    low, top = np.maximum(np.where(ends > 0, hours, 0.0), low)
    finite = np.where(top < np.inf, low, 0.0)
    start = np.maximum((rate * np.maximum(finite - release, 0)).sum(axis=0), least)
    length = np.maximum(most - start, SHORTEST_CHORD * ranges.total + 1e-300)
    return low, np.where(top < np.inf, top - finite, 0.0) / length, start
