"""One open set that may be the best for the fleet, with what is known of each of its scenarios.

A longer downtime never ends a scenario sooner. So a scenario's bound holds for every harsher one of the same
impact, and its trips can be made in any of them.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer, Outcome
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.scenario_search import TOLERANCE, ScenarioSearch
from scheloc_cp.solvers.fleet.trips import Trips

LEVEL_COSTS = np.array([1.0, 30.0, np.inf])
BATCHES = 8, 2
LENDERS = 3  # a scenario tries the trips of this many that are most like it


class Contender:
    """`bounds` and `makespans` are by scenario. A makespan is infinite until there is a schedule."""

    def __init__(self, task: Task, open_set: OpenSet, scenarios: Scenarios | None = None) -> None:
        self._task, self.open_set = task, open_set
        self.scenarios = task.lowered.events.scenarios(open_set.depots) if scenarios is None else scenarios
        count = len(self.scenarios)
        self.bounds, self.makespans = np.zeros(count), np.full(count, np.inf)
        self._levels = np.zeros(count, np.int64)
        self._searches: dict[int, ScenarioSearch] = {}
        self._recorded: dict[int, Trips] = {}
        self.steps = 0

    @property
    def bound(self) -> float:
        """A lower bound on the objective with these depots."""
        return self._task.risk.value(self.bounds, self.scenarios.probability)

    @property
    def objective(self) -> float:
        return self._task.risk.value(self.makespans, self.scenarios.probability)

    def next_to_tighten(self) -> tuple[int, Ints]:
        """The level of the bound that promises most for its cost, and the scenarios that are due for it."""
        worth = self._weights() / LEVEL_COSTS[self._levels]
        worth[(self.bounds == 0) & (worth > 0)] += 1
        order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
        level = int(self._levels[order[0]]) if len(order) else len(LEVEL_COSTS) - 1
        return level, order[self._levels[order] == level][: BATCHES[min(level, 1)]]

    def tighten(self, indices: Ints, clock: Clock) -> None:
        self._for_each(indices, lambda index: self._search(index).tighten(clock), self._levels[indices].any())

    def quick_bound(self, clock: Clock) -> float:
        """The lower bound, once every scenario has at least the cheapest."""
        while not clock.expired and (due := self.next_to_tighten())[0] == 0 and not self.bounds.all():
            self.tighten(due[1], clock)
        return self.bound

    def meets(self, makespans: Floats, clock: Clock) -> bool:
        """Whether the first schedule of every scenario ends by its hour here."""
        for index in range(len(makespans)):
            if clock.expired:
                return False
            self._search(index).start(clock)
            self._record(index)
            if self.makespans[index] > makespans[index]:
                return False
        return True

    def improve(self, steps: int, clock: Clock) -> None:
        """Give every scenario a schedule, and share out so many steps of the search by their weights."""
        shares = self._weights() ** (2 / 3)
        waiting = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        shares, workers, size = shares / (shares.sum() or 1.0), self._task.options.worker_count, 4
        while len(waiting) and self.bound < np.inf:
            batch, seconds = waiting[:size], clock.remaining * workers / shares[waiting].sum()

            def improve_one(index: int, seconds: float = seconds) -> None:
                search = self._search(index)
                self._lend_to(index)
                if search.trips is None or not clock.expired:
                    search.start(clock)
                search.improve(int(steps * shares[index]), clock.within(seconds * shares[index]))

            self._for_each(batch, improve_one, steps > 0)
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
        has_bays = bool(self.open_set.lowered.bays[self.open_set.depots].max() > 1)
        outcomes = []
        for index, least in enumerate(np.minimum(self.bounds, self.makespans).tolist()):
            outcomes.append(Outcome.timed(self._recorded[index].timetable(has_bays), least))
        return Answer(self.open_set, self.scenarios, outcomes, bound)

    def _weights(self) -> Floats:
        """How much each scenario's gap matters: most if it can move the objective, and 0 if closed."""
        risk, probability = self._task.risk, self.scenarios.probability
        counts = self.makespans >= self.bounds[risk.weights(self.bounds, probability) > 0].min()
        deciding = counts * (1.0 if risk.kind == "worst" else probability + 1e-9)
        weights = deciding / deciding.sum() + (probability + 1e-9) / 10
        return weights * (self.makespans > self.bounds * (1 + TOLERANCE / 2))

    def _search(self, index: int) -> ScenarioSearch:
        if index not in self._searches:
            impact, downtime = int(self.scenarios.impact[index]), self.scenarios.downtime[index]
            scenario = FleetScenario.of(self.open_set, impact, downtime)
            self._searches[index] = ScenarioSearch(scenario, self._task.options.seed)
        search = self._searches[index]
        search.bound = max(search.bound, self.bounds[index])
        return search

    def _for_each(self, indices: Ints, step: Callable[[int], None], is_native: bool) -> None:
        """Take the step in each scenario, in threads if it frees the GIL, and then record them all."""
        if is_native and len(indices) > 1 and self._task.options.worker_count > 1:
            with ThreadPoolExecutor(self._task.options.worker_count) as threads:
                list(threads.map(step, indices.tolist()))
        else:
            for index in indices.tolist():
                step(index)
        for index in indices.tolist():
            self._record(index)

    def _record(self, index: int) -> None:
        search, downtime = self._searches[index], self.scenarios.downtime
        self.makespans[index], self._levels[index] = search.makespan, search.level
        harsher = (self.scenarios.impact == self.scenarios.impact[index]) & (downtime >= downtime[index]).all(
            axis=1
        )
        self.bounds[harsher] = np.maximum(self.bounds[harsher], search.bound)
        if search.trips is not None:
            self._recorded[index] = search.trips

    def _lend_to(self, index: int) -> None:
        """Offer a scenario the trips of those most like it, and of the harshest, which end no later in it."""
        search, downtime = self._searches[index], self.scenarios.downtime
        others = np.flatnonzero(
            (self.scenarios.impact == self.scenarios.impact[index]) & (self.makespans < np.inf)
        )
        if len(others := others[others != index]):
            nearest = np.argsort(np.abs(downtime[others] - downtime[index]).sum(axis=1), kind="stable")[
                :LENDERS
            ]
            for other in dict.fromkeys(others[[*nearest, downtime[others].sum(axis=1).argmax()]].tolist()):
                search.offer(self._recorded[other].retimed(search.scenario))
