"""Choosing the depots for a fleet: swaps for good open sets, branch and bound, and a race among the best.

An open set's value is known only between a bound and a schedule, so a leaf of the branch and bound is not
solved at once. It stays in the queue, and gets a stronger bound each time that its own is the least.
"""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.branch_and_bound import Node, branch_and_bound
from scheloc_cp.solvers.core.choices import Branch, members
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import DEFAULT_TIME_LIMIT
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.fleet.contender import Contender
from scheloc_cp.solvers.fleet.problem import FEW_TRIPS
from scheloc_cp.solvers.fleet.scenario_search import (
    FIRST_STEPS,
    GROWTH,
    LEVEL_SECONDS,
    TOLERANCE,
    Level,
    has_stalled,
)
from scheloc_cp.solvers.fleet.truck_classes import MOST_SIZES
from scheloc_cp.solvers.fleet.truck_hours import MedianRelaxation
from scheloc_cp.solvers.search.swaps import exchanges
from scheloc_cp.solvers.search.unmet import Unmet

FIRST_LOOK_SHARE, SWAP_SHARE, PROOF_SHARE, RACE_SHARE = 0.05, 0.25, 0.3, 0.7  # of the time, at most
SWAPS_BOUNDED, SWAPS_TRIED = 16, 4  # the most promising exchanges get a bound, and the best of those a look
MOST_LISTED = 30  # a branch of so few open sets is split into them all
PROOF_PATIENCE, LEAST_NARROWING = 0.08, 0.03  # of the time limit before the proof is judged, and of the gap
MOST_RACERS, FIRST_MARGIN = 6, 0.05  # both are halved after each round


class FleetSearch(Incumbent[Contender]):
    """With `unmet`, only the open sets that it admits take part.

    `work` is about the seconds spent on bounds, but the same on every machine. `is_stuck` says that the open
    set of least bound can get no better one by the levels up to `deepest`, and `has_stalled` that the race
    ended for want of gains.
    """

    def __init__(self, task: Task, unmet: Unmet | None) -> None:
        super().__init__(task, TOLERANCE)
        self.unmet, self.relaxation = unmet, MedianRelaxation(task.lowered, task.risk, unmet)
        self.contenders: dict[bytes, Contender] = {}
        self.work, self.deepest, self.is_stuck = 0.0, Level.ROUTES, False
        self.has_stalled = False

    def contender(self, depots: Ints) -> Contender | None:
        """The contender of an open set; None if it leaves too much need unmet."""
        if (key := depots.tobytes()) not in self.contenders:
            open_set = OpenSet(self.task.lowered, depots)
            if self.unmet is not None and open_set.expected_unmet > self.unmet.most:
                return None
            self.contenders[key] = Contender(self.task, open_set)
        return self.contenders[key]

    def enter(self, contender: Contender) -> bool:
        """Whether the contender has improved the objective."""
        return self.offer(contender, contender.objective, contender.open_set.depots)

    def look_at(self, contender: Contender | None) -> bool:
        """Whether a first short search of the contender improves the objective."""
        if contender is None or contender.steps:
            return False
        steps = int(FIRST_STEPS * np.sqrt(len(contender.scenarios)))
        contender.improve(steps, self.task.clock.within(FIRST_LOOK_SHARE * self.task.options.time_limit))
        return self.enter(contender)

    def swap(self) -> None:
        """From the p-median's depots, exchange one depot at a time while that helps."""
        choices, clock = self.task.lowered.choices, self.task.part(SWAP_SHARE).clock
        bound, useful_first = self.relaxation.branch_bound(choices.root)
        self.prove(bound)
        worth = np.zeros(len(choices.cost))
        worth[useful_first] = -np.arange(len(useful_first))
        rows, centre = choices.filled(choices.root.fixed[None], worth), None
        while not self.is_done and not clock.expired:
            for contender in self._most_promising(rows, clock):
                self.report("swapping depots")
                if clock.expired or self.look_at(contender):
                    break
            if self.best is centre:
                return
            centre, rows = self.best, exchanges(choices, self.depots, worth)

    def _most_promising(self, rows: Ints, clock: Clock) -> list[Contender]:
        hopeful: list[Contender] = []
        for depots in sorted(map(members, rows), key=self.relaxation.lower_bound):
            if len(hopeful) == SWAPS_BOUNDED or clock.expired:
                break
            if (each := self.contender(depots)) and not each.steps and each.quick_bound(clock) < self.cutoff:
                hopeful.append(each)
        return sorted(hopeful, key=lambda each: each.bound)[:SWAPS_TRIED]

    def branch(self, deepest: Level, time_share: float = 1.0) -> None:
        """Raise the bound, by levels up to `deepest`, until doubling the work no longer narrows the gap.

        With `Level.EXACT` a proof is in reach, so it goes on while any bound is left to try.
        """
        clock, self.deepest, self.is_stuck = (
            self.task.part(time_share if self.best else 1.0).clock,
            deepest,
            False,
        )
        due, bound_before = self.work + PROOF_PATIENCE * self.task.options.time_limit, self.proven

        def must_stop() -> bool:
            nonlocal due, bound_before
            if self.best is not None and self.work > due and deepest != Level.EXACT:
                self.is_stuck |= self.proven - bound_before < LEAST_NARROWING * (self.objective - self.proven)
                due, bound_before = 2 * self.work, self.proven
            return self.is_stuck or clock.expired

        branch_and_bound(
            self, _Branch(self, self.task.lowered.choices.root, clock), "raising the bound", must_stop
        )
        for contender in sorted(self.contenders.values(), key=lambda each: each.bound)[:SWAPS_TRIED]:
            if contender.bound < self.target and not clock.expired:
                self.look_at(contender)

    def race(self) -> None:
        """Search ever longer on ever fewer of the best open sets, until a round gains too little.

        That is successive halving. A longer time limit makes it more patient.
        """
        has_bounds_to_try = self.best is not None and self.best.next_to_tighten(Level.ROUTES)[0] < Level.NONE
        clock = self.task.part(RACE_SHARE if has_bounds_to_try else 1.0).clock
        margin, most, haste = (
            FIRST_MARGIN,
            MOST_RACERS,
            min(DEFAULT_TIME_LIMIT / self.task.options.time_limit, 1.0),
        )
        while self.best is not None and not clock.expired:
            before, steps = self.objective, self.best.steps * (GROWTH - 1)
            near = [
                each
                for each in self.contenders.values()
                if each is self.best or (each.objective <= before * (1 + margin) and each.bound < self.cutoff)
            ]
            racers = sorted(near, key=lambda each: each.objective)[:most]
            for place, contender in enumerate(racers):
                if self.is_done or clock.expired:
                    return
                self.report("improving the schedules")
                contender.improve(steps, clock.within(clock.remaining / (len(racers) - place)))
                self.enter(contender)
            if most == 1 and has_stalled(
                before, self.objective, haste * self.best.steps, self._trips_to_plan()
            ):
                self.has_stalled = not clock.expired
                return
            margin, most = margin / 2, max(most // 2, 1)

    def _trips_to_plan(self) -> float:
        """How large the search's job is, in trips. More scenarios and more sizes of truck add to it."""
        lowered = self.task.lowered
        if lowered.mean_loads <= FEW_TRIPS:
            return lowered.mean_loads
        sizes = min(len({truck.capacity for truck in lowered.fleet}), MOST_SIZES)
        return float(lowered.mean_loads * sizes * np.sqrt(len(self.require_best().scenarios)))


class _Branch:
    """The open sets of a branch, under the Lagrangian bound of their truck hours."""

    def __init__(self, search: FleetSearch, branch: Branch, clock: Clock) -> None:
        self._search, self._branch, self._clock = search, branch, clock

    def bound(self) -> float:
        search, branch = self._search, self._branch
        if search.unmet is not None and search.unmet.of_branch(branch) is None:
            return np.inf
        bound, useful_first = search.relaxation.branch_bound(branch)
        self._branch = branch.choices.branch(branch.fixed, useful_first)
        search.work += search.relaxation.seconds
        return bound

    def split(self) -> Iterator[Node]:
        search, branch = self._search, self._branch
        if branch.count > MOST_LISTED:
            yield from (_Branch(search, half, self._clock) for half in branch.halves())
        else:
            yield from (_Leaf(search, members(row), self._clock) for row in branch.open_sets()[::-1])


class _Leaf:
    """One open set. Each split tightens the bounds of a few scenarios."""

    def __init__(self, search: FleetSearch, depots: Ints, clock: Clock) -> None:
        self._search, self._depots, self._clock = search, depots, clock

    def bound(self) -> float:
        contender = self._search.contenders.get(self._depots.tobytes())
        return contender.bound if contender else self._search.relaxation.lower_bound(self._depots)

    def split(self) -> Iterator[Node]:
        search = self._search
        if (contender := search.contender(self._depots)) is None:
            return
        level, scenarios = contender.next_to_tighten(search.deepest)
        if level > Level.TRIP_COUNTS and not contender.steps:  # the costly bounds need a good schedule
            search.look_at(contender)
        elif len(scenarios):
            contender.tighten(level, scenarios, self._clock)
            search.enter(contender)
            search.work += len(scenarios) * LEVEL_SECONDS[level] * max(search.task.lowered.most_pairs / 75, 1)
        else:
            search.is_stuck = True
        yield self
