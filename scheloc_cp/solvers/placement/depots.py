"""Which open sets get boxes: the neighbours of the best one first, and then all that no bound rules out."""

import heapq
import itertools

import numpy as np

from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.core.task import ProgressWithDepots
from scheloc_cp.solvers.placement.box_search import BoxSearch
from scheloc_cp.solvers.placement.easier import Easier
from scheloc_cp.solvers.placement.need import Need
from scheloc_cp.solvers.placement.plans import Plans
from scheloc_cp.solvers.search.swaps import exchanges

FEW_OPEN_SETS = 5_000  # probing them all costs less than finding a good one first
MOST_LISTED, MOST_LISTED_CELLS = 20_000, 2_000_000  # open sets, and those x the groups of points
# Once the plan counts as optimal, with a margin for rounding its stock, the last digits get little more work.
PROVEN_MARGIN, LAST_BOXES = 1e-6, 2_000
SWAPPING_SHARE = 0.5  # of the time, at most
SWAPPING_STEPS = 10  # on the neighbours of one open set, beside those that probe each of them once


class DepotSearch:
    def __init__(self, plans: Plans, need: Need, easier: Easier) -> None:
        self._plans, self._need, self._easier = plans, need, easier
        self._clock, self._choices = plans.task.clock, plans.task.lowered.choices
        self._most_listed = min(max(MOST_LISTED_CELLS // len(plans.supply.need), 1), MOST_LISTED)
        self.boxes = BoxSearch(plans)

    def run(self) -> float:
        """Take up the branch or the boxes with the least bound. Returns a bound on every plan."""
        plans, boxes = self._plans, self.boxes
        if self._choices.root.count > FEW_OPEN_SETS:
            self._swap()
        order = itertools.count(step=-1)  # the newest first among equals, to reach whole open sets
        branches = [(self._easier.floor, next(order), self._choices.root)]
        enough = np.inf
        while True:
            unlisted = branches[0][0] if branches else np.inf
            bound = min(unlisted, boxes.bound)
            if plans.best and is_proven(plans.objective, bound - PROVEN_MARGIN * plans.objective):
                enough = min(enough, 1.5 * boxes.probed + LAST_BOXES)
            if (
                min(unlisted, boxes.next_bound) >= plans.cutoff
                or boxes.probed > enough
                or self._clock.expired
            ):
                return bound
            self._report("placing the stock", bound)
            if boxes.next_bound <= unlisted or (boxes.is_full and boxes.next_bound < np.inf):
                boxes.step()
            else:
                for part_bound, part in self._expand(unlisted, heapq.heappop(branches)[2]):
                    heapq.heappush(branches, (part_bound, next(order), part))

    def _expand(self, bound: float, branch: Branch) -> list[tuple[float, Branch]]:
        """The branch's halves with their bound; or none, once its few open sets have become boxes."""
        relaxation, cutoff = self._easier.relax(branch), self._plans.cutoff
        if (bound := max(bound, relaxation.bound)) >= cutoff:
            return []
        requirement = relaxation.requirement(cutoff)
        hopeful = branch.narrowed(requirement)
        if (hopeful := hopeful and self._need.narrowed(hopeful)) is None:
            return []
        if hopeful.count > self._most_listed:
            return [(bound, half) for half in hopeful.halves()]
        open_sets = hopeful.open_sets()
        self.boxes.add(*self._screened(open_sets[requirement.met_by(open_sets)], bound))
        return []

    def _screened(self, open_sets: Ints, floor: float) -> tuple[Ints, Floats]:
        """Those that may win, as wide as the largest, with their bounds."""
        open_sets = self._choices.filled(open_sets, -self._choices.cost)
        bounds = np.maximum(self._easier.bounds(open_sets), floor)
        rows = np.flatnonzero(bounds < self._plans.cutoff)
        rows = rows[self._need.floors(open_sets[rows]) <= self._need.by_room.most]
        return open_sets[rows], bounds[rows]

    def _swap(self) -> None:
        """Search the boxes of the best open set's neighbours for a while, as long as that finds another."""
        plans, clock, centre = self._plans, self._plans.task.part(SWAPPING_SHARE).clock, np.zeros(0, np.int64)
        while plans.best and not np.array_equal(centre, plans.best.open_set.depots) and not clock.expired:
            centre = plans.best.open_set.depots
            self._explore(exchanges(self._choices, centre, -self._choices.cost)[: self._most_listed], clock)
            self._explore(plans.best.open_set.depots[None], clock)

    def _explore(self, open_sets: Ints, clock: Clock) -> None:
        plans, boxes = self._plans, BoxSearch(self._plans)
        boxes.add(*self._screened(open_sets, 0.0))
        most = SWAPPING_STEPS + len(open_sets) // plans.prober.batch_size
        while boxes.next_bound < plans.cutoff and boxes.steps < most and not clock.expired:
            self._report("swapping depots", self._easier.floor)
            boxes.step()

    def _report(self, stage: str, bound: float) -> None:
        plans = self._plans
        figures = ProgressWithDepots(stage, plans.objective if plans.best else None, min(bound, plans.cutoff))
        plans.task.progress(figures)
