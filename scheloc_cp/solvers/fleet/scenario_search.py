"""The best schedule and lower bound of one scenario with a fleet, and the steps that improve them."""

from enum import IntEnum
from itertools import count

import numpy as np

from scheloc_cp.problem.plan import OPTIMALITY_GAP
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.core.timetabling import timetable_of
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.flow.engine import solve_job
from scheloc_cp.solvers.fleet.annealing import annealed
from scheloc_cp.solvers.fleet.cargo import has_right_amounts, with_best_amounts
from scheloc_cp.solvers.fleet.first_plan import dispatched, first_starts_in_regions
from scheloc_cp.solvers.fleet.problem import FEW_TRIPS, FleetScenario
from scheloc_cp.solvers.fleet.route_program import route_bound, suits_routes
from scheloc_cp.solvers.fleet.trip_program import suits_trip_counts, trip_bound
from scheloc_cp.solvers.fleet.trips import Trips
from scheloc_cp.solvers.fleet.truck_hours import truck_hours_bound

# A schedule within this share of its bound is taken as optimal. It is nearly all that a plan allows, since
# CP-SAT refutes a makespan in steps as small as the margin by which it is missed.
TOLERANCE = 0.8 * OPTIMALITY_GAP
FIRST_STEPS, GROWTH = 1500, 3  # of the annealing: in a first look, and how much longer each later search is
FEWEST_STEPS = 100_000  # a second or two; a shorter round may gain nothing by mere chance
LEAST_GAIN, USUAL_STEPS = 0.0015, 1000  # a round must gain this share, after so many steps for each trip
TINY_TRIPS, MOST_EXACT_TRIPS = 7, 14  # CP-SAT proves nearly every scenario of so few, and seldom one of more
TINY_WORK, EXACT_WORK = 40.0, 2.0


class Level(IntEnum):
    """The lower bounds of a scenario, in the order in which they are tried."""

    TRUCK_HOURS = 0
    TRIP_COUNTS = 1
    EXACT = 2
    ROUTES = 3
    NONE = 4


LEVEL_SECONDS = np.array([5e-4, 0.015, 0.5, 1.0, np.inf])  # about what each takes, for 25 points and 3 depots


class ScenarioSearch:
    """`trips` is the best schedule so far, and none ends before `bound`. `level` is the next bound to try."""

    def __init__(self, scenario: FleetScenario, seed: int) -> None:
        self.scenario, self.bound, self.level = scenario, 0.0, Level.TRUCK_HOURS
        self.trips = None if len(scenario.need) else Trips.none(scenario)
        self._seeds, self._is_started = np.random.default_rng(seed), False

    @property
    def makespan(self) -> float:
        return np.inf if self.trips is None else self.trips.makespan

    @property
    def is_closed(self) -> bool:
        """Whether the schedule is optimal, or it is proven that there is none."""
        return self.makespan <= self.bound * (1 + TOLERANCE)

    def offer(self, trips: Trips | None) -> None:
        if trips is not None and trips.makespan < self.makespan:
            self.trips = trips

    def start(self, clock: Clock) -> None:
        """Take the bound of ample trucks, and their loads as a first schedule. Does so only once."""
        if self.level == Level.TRUCK_HOURS and not self.is_closed:
            self.tighten(clock)
        if self._is_started or self.is_closed:
            return
        self._is_started, ample = True, self.scenario.with_ample_trucks
        everyone = np.ones(len(ample.demand), bool)
        outcome = solve_job(clock, Job(ample, ample.bound(everyone), everyone))
        self.bound = max(self.bound, outcome.bound)
        if amounts := outcome.amounts and restore(ample, outcome.amounts):
            self.offer(dispatched(self.scenario, timetable_of(ample, amounts)))

    def tighten(self, clock: Clock) -> None:
        """Try the bound of this level, and go on to the next that suits the scenario."""
        scenario, bound = self.scenario, 0.0
        if self.level == Level.TRUCK_HOURS:
            bound = np.inf if first_starts_in_regions(scenario) is None else truck_hours_bound(scenario)
        else:
            self.start(clock)
        if self.trips is not None and not self.is_closed and self._suits(self.level):
            if self.level == Level.TRIP_COUNTS:
                bound = trip_bound(scenario, self.bound, self.makespan, clock)
            elif self.level == Level.EXACT:
                bound = self._solve_exactly(clock)
            elif self.level == Level.ROUTES:
                bound = route_bound(scenario, self.bound, self.makespan, clock)
        self.bound = max(self.bound, bound)
        if self.level == Level.TRUCK_HOURS or not clock.expired:  # one that was cut short may be tried again
            self.level = next(level for level in Level if level > self.level and self._suits(level))

    def improve(self, steps: int, clock: Clock) -> None:
        """Anneal the schedule for so many steps, and then give its trips their best amounts."""
        if self.trips is None or self.is_closed or not steps or clock.expired:
            return
        goal, most_of_the_time = self.bound * (1 + TOLERANCE), clock.within(0.9 * clock.remaining)
        found = annealed(self.scenario, self.trips, steps, goal, self._seed(), most_of_the_time)
        if has_right_amounts(self.scenario, found):  # the search takes a sliver for rounding
            self.offer(found)
        if not self.is_closed:
            self.offer(with_best_amounts(self.scenario, found, clock))

    def _suits(self, level: Level) -> bool:
        if level == Level.EXACT:
            return bool(self.scenario.fewest_trips.sum() <= MOST_EXACT_TRIPS)
        if level == Level.ROUTES:
            return self.trips is not None and suits_routes(self.scenario, self.makespan)
        return level != Level.TRIP_COUNTS or suits_trip_counts(self.scenario)

    def _solve_exactly(self, clock: Clock) -> float:
        """Ask CP-SAT for a better schedule until there is none. Returns what it has proven.

        Its time varies a hundredfold with its settings, so they take turns, each time with more work.
        """
        from scheloc_cp.solvers.fleet.cp_model import solve_exactly

        work = TINY_WORK if self.scenario.fewest_trips.sum() <= TINY_TRIPS else EXACT_WORK
        clock, bound, turn = clock.within(2 * work, work), 0.0, 0
        while bound < (horizon := self.makespan * (1 - 0.9 * TOLERANCE)) and not clock.expired:
            attempt = clock.within(work=EXACT_WORK * 1.3**turn)
            trips, least = solve_exactly(self.scenario, horizon, turn, attempt)
            self.offer(trips)
            bound = max(bound, least)
            if self.makespan > horizon:
                if not attempt.expired:  # it has ended, and could do no more with more work
                    break
                turn += 1
        return bound

    def _seed(self) -> int:
        return int(self._seeds.integers(2**31 - 1))


def has_stalled(before: float, after: float, steps: float, trips: float) -> bool:
    """Whether a round gained too little to be worth a longer one. The more work is done, the more it must."""
    is_long_enough = steps >= FEWEST_STEPS or trips <= FEW_TRIPS
    return is_long_enough and after > before * (1 - LEAST_GAIN * (steps / trips / USUAL_STEPS) ** 2)


def solve_scenario(
    scenario: FleetScenario, clock: Clock, seed: int = 0, gap: float = 0.0, start: Trips | None = None
) -> tuple[Trips | None, float]:
    """The best schedule found for one scenario, and a lower bound, which is infinite if there is none.

    It ends within `gap` of the bound, with the clock, or when it no longer improves. `start` is a schedule
    for the whole need, which is kept unless a quicker one is found.
    """
    search = ScenarioSearch(scenario, seed)
    search.offer(start)
    search.start(clock)
    for turn in count():
        if (
            search.trips is None
            or search.is_closed
            or search.bound >= search.makespan * (1 - gap)
            or clock.expired
        ):
            break
        before, steps = search.makespan, FIRST_STEPS * GROWTH**turn
        search.improve(steps, clock.within(0.7 * clock.remaining))
        if search.level < Level.NONE:
            search.tighten(clock.within(0.7 * clock.remaining))
        if turn > 1 and has_stalled(before, search.makespan, steps, scenario.fewest_trips.sum()):
            break
    return search.trips, min(search.bound, search.makespan)
