"""Branch and bound on the boxes of many open sets, in one queue with the least bound first."""

import bisect

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.placement.boxes import Boxes
from scheloc_cp.solvers.placement.minimax import combine_cuts
from scheloc_cp.solvers.placement.plans import Plans

PILES_PER_BATCH = 8
MOST_BYTES = 300_000_000  # past this, the boxes that are nearest to being ruled out go first
MOST_PROBES = 6  # of one box, before it is split
NARROWEST = 1e-10  # of the total; rounding decides in smaller boxes
CORNER_PAUSE = 1.3  # the steps between tries of a corner grow by this factor
EVEN_BLAME = 0.2


class BoxSearch:
    def __init__(self, plans: Plans) -> None:
        self._plans = plans
        self._piles: list[tuple[float, Boxes]] = []  # the least bound last
        self._too_narrow, self._bytes, self._next_corner = np.inf, 0, 4.0
        self.steps = self.probed = 0

    @property
    def next_bound(self) -> float:
        return self._piles[-1][0] if self._piles else np.inf

    @property
    def bound(self) -> float:
        """On every placement of the open sets that were added."""
        return min(self.next_bound, self._too_narrow, self._plans.cutoff)

    @property
    def is_full(self) -> bool:
        return self._bytes > MOST_BYTES

    def add(self, open_sets: Ints, bounds: Floats | float) -> None:
        self._push(Boxes.of(open_sets.T, self._plans.supply.ranges(open_sets.T), bounds))

    def step(self) -> None:
        """Probe a batch of boxes, and split those whose cuts can never rule them out."""
        plans, boxes = self._plans, self._pop()
        if not boxes.size:
            return
        self.steps, self.probed = self.steps + 1, self.probed + boxes.size
        found = plans.prober.probe(boxes, plans.cutoff)
        if found.estimate[best := found.estimate.argmin()] < plans.cutoff:
            plans.try_stock(boxes.depots[:, best], boxes.probe[:, best])
        boxes = boxes.with_cuts(found.cuts)._replace(bound=np.maximum(boxes.bound, found.floor))
        hopeless = (found.height < plans.cutoff) | (boxes.probes >= MOST_PROBES)
        blame = found.blame / np.maximum(found.blame.sum(axis=0), 1e-300) + EVEN_BLAME / len(found.blame)
        slot = (blame * (boxes.high - boxes.low)).argmax(axis=0)
        boxes = boxes._replace(probes=boxes.probes + 1, split=np.where(hopeless, slot, -1))
        boxes = combine_cuts(boxes.where(boxes.bound < plans.cutoff), plans.cutoff)
        if not boxes.size:
            return
        narrow = (boxes.split >= 0) & ((boxes.high - boxes.low).max(axis=0) <= NARROWEST * boxes.total)
        if self.steps >= self._next_corner or narrow.any():
            self._next_corner = self.steps * CORNER_PAUSE + 1
            plans.try_corner(boxes.take((boxes.bound - 1e300 * narrow).argmin()[None]))
        self._too_narrow = min(self._too_narrow, boxes.bound[narrow].min(initial=np.inf))
        self._push(
            Boxes.joined([boxes.where(boxes.split < 0), boxes.where((boxes.split >= 0) & ~narrow).halves()])
        )

    def _push(self, boxes: Boxes) -> None:
        order, size = np.argsort(boxes.bound), max(self._plans.prober.batch_size // PILES_PER_BATCH, 4)
        for first in range(0, boxes.size, size):
            pile = boxes.take(order[first : first + size])
            bisect.insort(self._piles, (float(pile.bound[0]), pile), key=lambda each: -each[0])
            self._bytes += _bytes_of(pile)

    def _pop(self) -> Boxes:
        """Batches start small, since early plans rule out most of what a large one would hold."""
        cutoff, end = self._plans.cutoff, 0 if self.is_full else -1
        wanted, piles = min(self._plans.prober.batch_size, 32 + 16 * self.steps), []
        while self._piles and wanted > 0:
            piles.append(pile := self._piles.pop(end)[1])
            self._bytes -= _bytes_of(pile)
            wanted -= int(np.count_nonzero(pile.bound < cutoff))
        boxes = Boxes.joined(piles)
        return boxes.where(boxes.bound < cutoff)


def _bytes_of(boxes: Boxes) -> int:
    return sum(field.nbytes + 200 for field in boxes)
