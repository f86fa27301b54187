"""One open set that may be the best for the fleet, with what is known of each of its scenarios.

A longer downtime never ends a scenario sooner. So a scenario's bound holds for every harsher one of the same
impact, and its trips can be made in any of them.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer, Outcome
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.scenario_search import LEVEL_SECONDS, TOLERANCE, Level, ScenarioSearch
from scheloc_cp.solvers.fleet.trips import Trips

# Scenarios are taken in batches of fixed sizes, so that a seed gives one plan with any number of workers.
CHEAP_BATCH, COSTLY_BATCH, FIRST_ANNEALED = 8, 2, 4
LENDERS = 3  # a scenario tries the trips of this many that are most like it
ROUTES_WORTH = 0.5  # a scenario gets its route bound if its part of the gap, times the time limit, is this


class Contender:
    """`bounds` and `makespans` are by scenario, and `steps` counts the annealing so far.

    A makespan is infinite until the scenario has a schedule.
    """

    def __init__(self, task: Task, open_set: OpenSet, scenarios: Scenarios | None = None) -> None:
        self._task, self.open_set = task, open_set
        self.scenarios = task.lowered.events.scenarios(open_set.depots) if scenarios is None else scenarios
        count = len(self.scenarios)
        self.bounds, self.makespans, self.steps = np.zeros(count), np.full(count, np.inf), 0
        self._levels = np.zeros(count, np.int64)
        self._searches: dict[int, ScenarioSearch] = {}
        self._trips: dict[int, Trips] = {}  # as of the last batch

    @property
    def bound(self) -> float:
        """A lower bound on the objective with these depots."""
        return self._task.risk.value(self.bounds, self.scenarios.probability)

    @property
    def objective(self) -> float:
        return self._task.risk.value(self.makespans, self.scenarios.probability)

    def next_to_tighten(self, deepest: Level) -> tuple[Level, Ints]:
        """The level of bound that promises most for its cost, and the scenarios that are due for it."""
        weights, levels = self._weights() * (self._levels <= deepest), self._levels
        worth = (
            weights / LEVEL_SECONDS[levels] + (weights * (levels == Level.TRUCK_HOURS) > self.bounds) * 1e9
        )
        routed = np.flatnonzero((levels == Level.ROUTES) & (weights > 0))
        gaps = weights[routed] * (1 - self.bounds[routed] / self.makespans[routed])
        worth[routed[gaps * self._task.options.time_limit < ROUTES_WORTH]] = 0.0
        order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        level = Level(levels[order[0]]) if len(order) else Level.NONE
        return level, order[levels[order] == level][: COSTLY_BATCH if level else CHEAP_BATCH]

    def tighten(self, level: Level, indices: Ints, clock: Clock) -> None:
        self._for_each(indices, lambda index: self._searches[index].tighten(clock), level > Level.TRUCK_HOURS)

    def quick_bound(self, clock: Clock) -> float:
        """The lower bound, once every scenario has at least the cheapest."""
        while not (self.bounds > 0)[self._weights() > 0].all() and not clock.expired:
            self.tighten(*self.next_to_tighten(Level.TRUCK_HOURS), clock)
        return self.bound

    def meets(self, makespans: Floats, clock: Clock) -> bool:
        """Whether the first schedule of every scenario ends by its hour here."""
        for index in np.arange(len(makespans))[:, None]:
            self._for_each(index, lambda index: self._searches[index].start(clock), in_threads=False)
            if clock.expired or self.makespans[index] > makespans[index]:
                return False
        return True

    def improve(self, steps: int, clock: Clock) -> None:
        """Give every scenario a schedule, and share out so many steps of annealing by their weights."""
        shares = self._weights() ** (2 / 3)  # gains fall with about the square root of the steps
        waiting = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        shares, size = shares / (shares.sum() or 1.0), FIRST_ANNEALED
        while len(waiting) and self.bound < np.inf:
            seconds = (
                clock.remaining / shares[waiting].sum() * min(self._task.options.worker_count, len(waiting))
            )
            self._for_each(
                waiting[:size], partial(self._improve, shares * steps, shares * seconds, clock), True
            )
            waiting, size = waiting[size:], 2 * size
        self.steps += steps

    def inherit(self, other: "Contender") -> None:
        """Take over the scenarios that another contender of the same depots has worked on."""
        known = {key: index for index, key in enumerate(other.scenarios.identities())}
        for index, key in enumerate(self.scenarios.identities()):
            if search := other._searches.get(known.get(key, -1)):
                self._searches[index] = search
                self._record(index)

    def answer(self, bound: float) -> Answer:
        outcomes = [
            Outcome.timed(self._trips[index].timetable(self._searches[index].scenario), least)
            for index, least in enumerate(np.minimum(self.bounds, self.makespans).tolist())
        ]
        return Answer(self.open_set, self.scenarios, outcomes, bound)

    def _weights(self) -> Floats:
        """How much each scenario's gap matters: most if it can move the objective, and 0 if closed."""
        risk, probability = self._task.risk, self.scenarios.probability
        counts = self.makespans >= self.bounds[risk.weights(self.bounds, probability) > 0].min()
        deciding = counts * (1.0 if risk.kind == "worst" else probability + 1e-9)
        weights = 0.9 * deciding / (deciding.sum() or 1.0) + 0.1 * (probability + 1e-9)
        return weights * (self.makespans > self.bounds * (1 + TOLERANCE))

    def _improve(self, steps: Floats, seconds: Floats, clock: Clock, index: int) -> None:
        """First it tries the trips of those most like it, and of the harshest, which end no later in it."""
        search, downtime, own_clock = (
            self._searches[index],
            self.scenarios.downtime,
            clock.within(seconds[index]),
        )
        others = np.flatnonzero(self._same_impact(index) & (self.makespans < np.inf))
        if len(others := others[others != index]):
            nearest = np.argsort(np.abs(downtime[others] - downtime[index]).sum(axis=1), kind="stable")
            lenders = [*nearest[: 0 if clock.expired else LENDERS], downtime[others].sum(axis=1).argmax()]
            for other in np.unique(others[lenders]).tolist():
                search.offer(self._trips[other].retimed(search.scenario))
        if search.trips is None or not clock.expired:
            search.start(clock)
        search.improve(int(steps[index]), own_clock)

    def _for_each(self, indices: Ints, step: Callable[[int], None], in_threads: bool) -> None:
        """Take the step in each scenario, and then record them all. Threads serve steps that free the GIL."""
        scenarios, workers = self.scenarios, self._task.options.worker_count
        for index in indices.tolist():
            if index not in self._searches:
                scenario = FleetScenario.of(
                    self.open_set, int(scenarios.impact[index]), scenarios.downtime[index]
                )
                self._searches[index] = ScenarioSearch(scenario, self._task.options.seed)
            self._searches[index].bound = float(self.bounds[index])
        if in_threads and min(len(indices), workers) > 1:
            with ThreadPoolExecutor(workers) as threads:
                list(threads.map(step, indices.tolist()))
        else:
            list(map(step, indices.tolist()))
        for index in indices.tolist():
            self._record(index)

    def _record(self, index: int) -> None:
        search, downtime = self._searches[index], self.scenarios.downtime
        self.makespans[index], self._levels[index] = search.makespan, search.level
        harsher = self._same_impact(index) & (downtime >= downtime[index]).all(axis=1)
        self.bounds[harsher] = np.maximum(self.bounds[harsher], search.bound)
        if search.trips is not None:
            self._trips[index] = search.trips

    def _same_impact(self, index: int) -> Mask:
        return self.scenarios.impact == self.scenarios.impact[index]
