"""Choosing the depots for a fleet: swaps for good open sets, branch and bound, and a race among the best.

An open set's value is known only between a bound and a schedule, so a leaf of the branch and bound is not
solved at once. It stays in the queue, and gets a stronger bound each time that its own is the least.
"""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.branch_and_bound import Node, branch_and_bound
from scheloc_cp.solvers.core.choices import NOBODY, Branch
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.fleet.contender import Contender
from scheloc_cp.solvers.fleet.scenario_search import TOLERANCE
from scheloc_cp.solvers.fleet.truck_hours import MedianRelaxation
from scheloc_cp.solvers.search.swaps import exchanges
from scheloc_cp.solvers.search.unmet import Unmet

FIRST_STEPS, FIRST_LOOK_SHARE = 1500, 0.05
SWAP_SHARE, PROOF_SHARE = 0.25, 0.4
SWAPS_BOUNDED, SWAPS_TRIED = 16, 4
MOST_LISTED = 30
GROWTH, FIRST_MARGIN, MOST_RACERS = 3, 0.03, 6
LEAST_GAIN = 0.0025


class FleetSearch(Incumbent[Contender]):
    """With `unmet`, only the open sets that leave no more need unmet than it admits take part."""

    def __init__(self, task: Task, unmet: Unmet | None) -> None:
        super().__init__(task, TOLERANCE)
        self.unmet, self.contenders = unmet, dict[bytes, Contender]()
        self.relaxation = median_relaxation(task, unmet)
        self.is_stuck = False
        self.work = 0.0

    def contender(self, row: Ints) -> Contender | None:
        """The contender of an open set; None if it leaves too much unmet."""
        depots = np.sort(row[row != NOBODY])
        if (key := depots.tobytes()) not in self.contenders:
            open_set = OpenSet(self.task.lowered, depots)
            if self.unmet is not None and open_set.expected_unmet > self.unmet.most:
                return None
            self.contenders[key] = Contender(self.task, open_set)
        return self.contenders[key]

    def enter(self, contender: Contender) -> bool:
        return self.offer(contender, contender.objective, contender.open_set.depots)

    def look_at(self, contender: Contender | None) -> bool:
        """Whether a first short search makes the contender the best."""
        if contender is None or contender.steps or contender.bound >= self.cutoff:
            return False
        steps = int(FIRST_STEPS * np.sqrt(len(contender.scenarios)))
        contender.improve(steps, self.task.clock.within(FIRST_LOOK_SHARE * self.task.options.time_limit))
        return self.enter(contender)

    def swap(self) -> None:
        """Exchange one depot at a time while that helps. Only the exchanges of least bound are tried."""
        choices, clock = self.task.lowered.choices, self.task.part(SWAP_SHARE).clock
        useful_first = self.relaxation.branch_bound(choices.root)[1]
        worth = np.zeros(len(choices.cost))
        worth[useful_first] = -np.arange(len(useful_first))
        rows, centre = choices.filled(choices.root.fixed[None], worth), None
        while not self.is_done and not clock.expired:
            rows = rows[
                np.argsort([self.relaxation.lower_bound(row[row != NOBODY]) for row in rows], kind="stable")
            ]
            hopeful: list[Contender] = []
            for row in rows:
                if len(hopeful) < SWAPS_BOUNDED and not clock.expired and (each := self.contender(row)):
                    hopeful += [each] * (not each.steps and each.quick_bound(clock) < self.cutoff)
            for contender in sorted(hopeful, key=lambda each: each.bound)[:SWAPS_TRIED]:
                self.report("swapping depots")
                if clock.expired or self.look_at(contender):
                    break
            if self.best is centre:
                return
            centre, rows = self.best, exchanges(choices, self.depots, worth)

    def branch(self) -> None:
        clock = self.task.part(PROOF_SHARE).clock if np.isfinite(self.objective) else self.task.clock
        root = _Branch(self, self.task.lowered.choices.root, clock)
        branch_and_bound(self, root, "bounding the depots", lambda: self.is_stuck or clock.expired)

    def race(self) -> bool:
        """Search ever longer on ever fewer of the best open sets. True if it ended for want of gains."""
        margin, most, clock = FIRST_MARGIN, MOST_RACERS, self.task.clock
        while self.best is not None and not self.is_done and not clock.expired:
            before, steps = self.objective, self.best.steps * (GROWTH - 1)
            near = [
                each
                for each in self.contenders.values()
                if each.objective <= before * (1 + margin) and (each.bound < self.cutoff or each is self.best)
            ]
            racers = sorted(near, key=lambda each: each.objective)[:most]
            for place, contender in enumerate(racers):
                self.report("improving the schedules")
                if not self.is_done and not clock.expired:
                    contender.improve(
                        steps, clock.within(clock.remaining / (len(racers) - place + (place > 0)))
                    )
                    self.enter(contender)
            margin, most = margin / 2, max(most // 2, 1)
            if most == 1 and self.objective > before * (1 - LEAST_GAIN):
                return not self.is_done and not clock.expired
        return False


def median_relaxation(task: Task, unmet: Unmet | None) -> MedianRelaxation:
    """With the share of its need that each point gets from any open set that `unmet` admits."""
    lowered, shares = task.lowered, np.ones(len(task.lowered.impacts))
    if unmet is not None:
        served = None if lowered.has_several_goods else unmet.of_branch(lowered.choices.root)
        shares = 0 * shares if served is None else served.share[0]
    return MedianRelaxation(lowered, task.risk, shares)


class _Branch:
    def __init__(self, search: FleetSearch, branch: Branch, clock: Clock) -> None:
        self._search, self._branch, self._clock = search, branch, clock

    def bound(self) -> float:
        search, branch = self._search, self._branch
        if search.unmet is not None and search.unmet.of_branch(branch) is None:
            return np.inf
        bound, useful_first = search.relaxation.branch_bound(branch)
        self._branch = branch.choices.branch(branch.fixed, useful_first)
        return bound

    def split(self) -> Iterator[Node]:
        search, branch = self._search, self._branch
        if branch.count > MOST_LISTED:
            yield from (_Branch(search, half, self._clock) for half in branch.halves())
        else:
            yield from (_Leaf(search, row[row != NOBODY], self._clock) for row in branch.open_sets()[::-1])


class _Leaf:
    def __init__(self, search: FleetSearch, depots: Ints, clock: Clock) -> None:
        self._search, self._depots, self._clock = search, depots, clock
        self._contender: Contender | None = None

    def bound(self) -> float:
        return self._contender.bound if self._contender else self._search.relaxation.lower_bound(self._depots)

    def split(self) -> Iterator[Node]:
        search = self._search
        self._contender = contender = self._contender or search.contender(self._depots)
        if contender is None:
            return
        level, scenarios = contender.next_to_tighten()
        if level > 1 and not contender.steps:
            search.look_at(contender)
        elif len(scenarios):
            contender.tighten(scenarios, self._clock)
            search.enter(contender)
        else:
            search.is_stuck = True
        yield self
