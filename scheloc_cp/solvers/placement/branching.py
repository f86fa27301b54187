"""Branch and bound on the depots, and below that spatial branch and bound on their stock.

A node is first a branch of open sets, bounded by the relaxation in which every depot is full. Once its open
sets are few, each becomes a box of stock. Boxes are bounded by cutting planes and halved, hundreds at a time.
"""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scheloc_cp.problem.plan import is_proven
from scheloc_cp.solvers.core.branch_and_bound import Node, branch_and_bound
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.placement.boxes import Boxes
from scheloc_cp.solvers.placement.full_depots import FullDepots
from scheloc_cp.solvers.placement.minimax import combine_cuts
from scheloc_cp.solvers.placement.need import PlacedNeedSearch
from scheloc_cp.solvers.placement.placement_search import PlacementSearch

MOST_LISTED, MOST_LISTED_CELLS = 20_000, 2_000_000  # open sets, and those x the groups of points
# Once the plan counts as optimal, with a margin for rounding its stock, the last digits get little more work.
PROVEN_MARGIN, LAST_BOXES = 1e-6, 2_000
PILES_PER_BATCH = 8
MOST_BYTES = 300_000_000  # past this, the boxes that are nearest to being ruled out go first
NARROWEST = 1e-10  # of the total; rounding decides in smaller boxes
CORNER_PAUSE = 1.3  # the batches between tries of a corner grow by this factor
EVEN_SHARE = (
    0.2  # of the chords' error is put down to all depots alike, so that every range narrows in the end
)


def branch_on_stock(search: PlacementSearch, need: PlacedNeedSearch, relaxation: FullDepots) -> int:
    """Find the best placement and prove it. Returns the number of boxes that were probed."""
    boxes, enough = _OpenBoxes(search), np.inf

    def must_stop() -> bool:
        nonlocal enough
        if search.best and is_proven(search.objective, search.lower_bound - PROVEN_MARGIN * search.objective):
            enough = min(enough, 1.5 * boxes.probed + LAST_BOXES)
        return boxes.probed > enough or search.task.clock.expired

    root = _Branch(search, need, relaxation, boxes, search.task.lowered.choices.root)
    branch_and_bound(search, root, "placing the stock", must_stop)
    return boxes.probed


@dataclass
class _Branch:
    search: PlacementSearch
    need: PlacedNeedSearch
    relaxation: FullDepots
    boxes: "_OpenBoxes"
    branch: Branch

    def bound(self) -> float:
        self._relaxed = self.relaxation.relax(self.branch)
        return self._relaxed.bound

    def split(self) -> list[Node]:
        search, choices = self.search, self.branch.choices
        if self.boxes.is_full:
            self.boxes.work_on_batch()
            return [self]
        requirement = self._relaxed.requirement(search.cutoff)
        branch = self.branch.narrowed(requirement)
        if (branch := branch and self.need.narrowed(branch)) is None:
            return []
        if branch.count > min(max(MOST_LISTED_CELLS // len(search.supply.need), 1), MOST_LISTED):
            return [replace(self, branch=half) for half in branch.halves()]
        open_sets = branch.open_sets()
        open_sets = choices.filled(open_sets[requirement.met_by(open_sets)], -choices.cost)
        bounds = np.maximum(self.relaxation.lower_bounds(open_sets), search.proven)
        rows = np.flatnonzero(bounds < search.cutoff)
        rows = rows[self.need.lower_bounds(open_sets[rows]) <= self.need.unmet.most]
        self.boxes.add(Boxes.of(open_sets[rows].T, search.supply.ranges(open_sets[rows].T), bounds[rows]))
        return [_AllBoxes(self.boxes)]


class _AllBoxes:
    """The node for the boxes of all open sets, which share their batches. A newer one takes its place."""

    def __init__(self, boxes: "_OpenBoxes") -> None:
        self._boxes, boxes.node = boxes, self

    def bound(self) -> float:
        return self._boxes.piles[-1][0] if self._boxes.piles else np.inf

    def split(self) -> Iterator[Node]:
        if self._boxes.node is self:
            self._boxes.work_on_batch()
            yield self


class _OpenBoxes:
    """The boxes that are not yet ruled out, in `piles` with their bounds, the least last."""

    def __init__(self, search: PlacementSearch) -> None:
        self._search = search
        self.piles: list[tuple[float, Boxes]] = []
        self.node: Node | None = None
        self.probed, self._bytes, self._batches, self._next_corner = 0, 0, 0, 4.0

    @property
    def is_full(self) -> bool:
        return self._bytes > MOST_BYTES

    def add(self, boxes: Boxes) -> None:
        order, size = np.argsort(boxes.bound), max(self._search.prober.batch_size // PILES_PER_BATCH, 4)
        for first in range(0, boxes.size, size):
            pile = boxes.take(order[first : first + size])
            bisect.insort(self.piles, (float(pile.bound[0]), pile), key=lambda each: -each[0])
            self._bytes += _bytes_of(pile)

    def work_on_batch(self) -> None:
        """Probe some boxes, try the best probe, and halve the boxes that their cuts do not rule out."""
        search = self._search
        if not self.piles or not (boxes := self._pop()).size:
            return
        self._batches, self.probed = self._batches + 1, self.probed + boxes.size
        found = search.prober.probe(boxes, search.cutoff)
        if found.estimate[best := found.estimate.argmin()] < search.cutoff:
            search.try_stock(boxes.depots[:, best], boxes.probe[:, best])
        error = found.error / np.maximum(found.error.sum(axis=0), 1e-300) + EVEN_SHARE / len(found.error)
        boxes = boxes.with_cuts(found.cuts)._replace(
            bound=np.maximum(boxes.bound, found.bound),
            split=(error * (boxes.high - boxes.low)).argmax(axis=0),
        )
        if (boxes := combine_cuts(boxes.where(boxes.bound < search.cutoff), search.cutoff)).size:
            self._halve(boxes)

    def _halve(self, boxes: Boxes) -> None:
        search, narrow = self._search, (boxes.high - boxes.low).max(axis=0) <= NARROWEST * boxes.total
        if self._batches >= self._next_corner or narrow.any():
            self._next_corner = self._batches * CORNER_PAUSE + 1
            search.try_corner(boxes.take((boxes.bound - 1e300 * narrow).argmin()[None]))
        search.set_aside = min(search.set_aside, boxes.bound[narrow].min(initial=np.inf))
        self.add(boxes.where(~narrow).halves())

    def _pop(self) -> Boxes:
        """The next batch. Batches start small, since early plans rule out most of what a large one holds."""
        cutoff, end = self._search.cutoff, 0 if self.is_full else -1
        wanted, piles = min(self._search.prober.batch_size, 32 + 16 * self._batches), []
        while self.piles and wanted > 0:
            piles.append(pile := self.piles.pop(end)[1])
            self._bytes -= _bytes_of(pile)
            wanted -= int(np.count_nonzero(pile.bound < cutoff))
        boxes = Boxes.joined(piles)
        return boxes.where(boxes.bound < cutoff)


def _bytes_of(boxes: Boxes) -> int:
    return sum(field.nbytes + 200 for field in boxes)
