"""Which open sets get boxes: a good one first, its neighbours, and then all that no bound rules out."""

import heapq
import itertools

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.core.task import BestSoFar
from scheloc_cp.solvers.placement.box_search import BoxSearch
from scheloc_cp.solvers.placement.need import Need
from scheloc_cp.solvers.placement.plans import Plans
from scheloc_cp.solvers.search.relaxation import relax
from scheloc_cp.solvers.search.screen import Screen
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.search.swaps import _exchanges as exchanges

FEW_OPEN_SETS = 300  # bounding them all costs less than finding a good one first
MOST_LISTED = 20_000
MOST_SCREENING_SETS = 32
SWAPPING_SHARE = 0.5  # of the time, at most
SWAPPING_STEPS = 12  # on the neighbours of one open set, beside those that probe each of them once


class DepotSearch:
    """`easier` is the search of the easier problem, which is known to be no better than `floor`."""

    def __init__(self, plans: Plans, need: Need, easier: SearchState, floor: float) -> None:
        self._plans, self._need, self._easier, self._floor = plans, need, easier, floor
        self._clock, self._choices = plans.task.clock, plans.task.lowered.choices
        self.boxes = BoxSearch(plans)

    def run(self) -> float:
        """Returns a bound on every plan."""
        plans, boxes = self._plans, self.boxes
        if self._choices.root.count > FEW_OPEN_SETS:
            self._swap()
        order = itertools.count(step=-1)  # the newest first among equals, to reach whole open sets
        waiting: list[tuple[float, int, Branch | Ints]] = [(self._floor, next(order), self._choices.root)]
        while True:
            unlisted = waiting[0][0] if waiting else np.inf
            bound = min(unlisted, boxes.bound)
            if min(unlisted, boxes.next_bound) >= plans.cutoff or self._clock.expired:
                return bound
            self._report("placing the stock", bound)
            if boxes.next_bound <= unlisted:
                boxes.step()
            else:
                for part_bound, part in self._expand(unlisted, heapq.heappop(waiting)[2]):
                    heapq.heappush(waiting, (part_bound, next(order), part))

    def _expand(self, bound: float, item: Branch | Ints) -> list[tuple[float, Branch | Ints]]:
        """What is left of a branch, or of a list of open sets, each part with its bound."""
        easier, cutoff = self._easier, self._plans.cutoff
        if not isinstance(item, Branch):
            self.boxes.add(*self._screened(item[: easier.batch_size], bound))
            return [(bound, item[easier.batch_size :])] * (len(item) > easier.batch_size)
        relaxation = relax(easier.task, easier.pool, None, item)
        if (bound := max(bound, relaxation.bound)) >= cutoff:
            return []
        requirement = relaxation.requirement(cutoff)
        if not (branch := item.narrowed(requirement)) or not (branch := self._need.narrowed(branch)):
            return []
        if branch.count > MOST_LISTED:
            return [(bound, half) for half in branch.halves()]
        open_sets = branch.open_sets()
        return [(bound, self._choices.filled(open_sets[requirement.met_by(open_sets)], -self._choices.cost))]

    def _screened(self, open_sets: Ints, floor: float) -> tuple[Ints, Floats]:
        """Those that may win, with their bounds."""
        easier, need = self._easier, self._need
        if not len(open_sets := open_sets[need.floors(open_sets) <= need.by_room.most]):
            return open_sets, np.zeros(0)
        screen = Screen(easier.task, easier.pool, None, open_sets, None)
        screen.sift(easier.pool.ranked(MOST_SCREENING_SETS), self._plans.cutoff)
        return screen.open_sets, np.maximum(screen.bounds, floor)

    def _swap(self) -> None:
        """Search the boxes of the best open set's neighbours for a while, as long as that finds another."""
        plans, clock, centre = self._plans, self._plans.task.part(SWAPPING_SHARE).clock, None
        while plans.best and not np.array_equal(centre, depots := plans.best.open_set.depots):
            centre, boxes = depots, BoxSearch(plans)
            rows = [self._choices.filled(depots[None], -self._choices.cost)]
            rows.append(exchanges(self._choices, depots, -self._choices.cost))
            neighbours, size = np.vstack(rows), self._easier.batch_size
            for first in range(0, len(neighbours), size):
                if not clock.expired:
                    boxes.add(*self._screened(neighbours[first : first + size], self._floor))
            most = SWAPPING_STEPS + len(neighbours) // plans.prober.batch_size
            while boxes.next_bound < plans.cutoff and boxes.steps < most and not clock.expired:
                self._report("swapping depots", self._floor)
                boxes.step()

    def _report(self, stage: str, bound: float) -> None:
        plans = self._plans
        figures = BestSoFar(stage, plans.objective if plans.best else None, min(bound, plans.cutoff))
        plans.task.progress(figures.opening(plans.best.open_set if plans.best else None))
