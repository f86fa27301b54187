"""The best schedule and lower bound of one scenario with a fleet, and the steps that improve them."""

import numpy as np

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.compiled import load_compiled
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.core.timetabling import timetable_of
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.flow.engine import FlowEngine
from scheloc_cp.solvers.fleet import ruin_recreate
from scheloc_cp.solvers.fleet.annealing import annealed
from scheloc_cp.solvers.fleet.cargo import with_best_amounts
from scheloc_cp.solvers.fleet.first_plan import dispatched, first_starts_in_regions
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.trip_program import trip_bound
from scheloc_cp.solvers.fleet.trips import Trips
from scheloc_cp.solvers.fleet.truck_hours import truck_hours_bound

TOLERANCE = 2e-5  # a schedule within this share of its bound is taken as optimal
FEW_TRIPS = 12
PLAIN_SLOWDOWN = 50


class ScenarioSearch:
    """`trips` is the best schedule so far, if there is one, and no schedule ends before `bound`."""

    def __init__(self, scenario: FleetScenario, seed: int) -> None:
        self.scenario, self.bound, self._rng = scenario, 0.0, np.random.default_rng(seed)
        self.trips: Trips | None = None
        self.level = 0
        self._is_started = False
        if not len(scenario.need):
            whole, none = np.zeros(0, np.int64), np.zeros(0)
            self.trips = Trips(whole, whole, whole, scenario.need, whole, none, none, 0.0)

    @property
    def makespan(self) -> float:
        return np.inf if self.trips is None else self.trips.makespan

    @property
    def is_closed(self) -> bool:
        return self.makespan <= self.bound * (1 + TOLERANCE / 2)

    def offer(self, trips: Trips | None) -> None:
        if trips is not None and trips.makespan < self.makespan:
            self.trips = trips

    def tighten(self, clock: Clock) -> None:
        scenario = self.scenario
        if self.level == 0:
            if (bound := truck_hours_bound(scenario)) < np.inf and first_starts_in_regions(scenario) is None:
                bound = np.inf
            self.bound = max(self.bound, bound)
        else:
            self.start(clock)
            if not self.is_closed:
                self.bound = trip_bound(scenario, self.bound, min(self.makespan, 9 * self.bound), clock)
        self.level += 1

    def start(self, clock: Clock) -> None:
        if self.level == 0 and not self.is_closed:
            self.tighten(clock)
        if self._is_started or self.is_closed:
            return
        self._is_started, ample = True, self.scenario.with_ample_trucks
        everyone = np.ones(len(ample.demand), bool)
        (outcome,) = FlowEngine(Workers(1)).solve(
            [Job(ample, ample.bound(everyone), everyone)], Clock(np.inf)
        )
        assert outcome is not None
        self.bound = max(self.bound, outcome.bound)
        if amounts := outcome.amounts and restore(ample, outcome.amounts):
            self.offer(dispatched(self.scenario, timetable_of(ample, amounts)))

    def improve(self, steps: int, clock: Clock) -> None:
        if self.trips is None or self.is_closed or not steps:
            return
        search = (
            None
            if self.scenario.fewest_trips.sum() <= FEW_TRIPS
            else load_compiled(ruin_recreate.__name__, Clock(0))
        )
        if search is None:
            search, steps = ruin_recreate, steps // PLAIN_SLOWDOWN
        seed, goal = int(self._rng.integers(2**31)), self.bound * (1 + TOLERANCE / 2)
        self.offer(
            annealed(
                search, self.scenario, self.trips, steps, goal, seed, clock.within(0.9 * clock.remaining)
            )
        )
        if not self.is_closed:
            self.offer(with_best_amounts(self.scenario, self.trips, clock))


def solve_scenario(
    scenario: FleetScenario, clock: Clock, seed: int = 0, gap: float = 0.0, start: Trips | None = None
) -> tuple[Trips | None, float]:
    """The best schedule found for one scenario, and a lower bound, which is infinite if there is none."""
    search = ScenarioSearch(scenario, seed)
    search.offer(start)
    search.start(clock)
    search.tighten(clock.within(clock.remaining / 4))
    for steps in (2000, 20000):
        if search.bound < search.makespan * (1 - gap):
            search.improve(steps, clock)
    return search.trips, min(search.bound, search.makespan)
