"""The reference MILP for a fleet, as `milp-scenario` runs it on one scenario. It takes no bound from `cp`.

A model needs a number of trips for each truck. The first has as few as will do, and no queues. Its trips are
timed with queues, and the makespan of that limits the trips of any better schedule, which a second model has.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mip_reference.fleet import FleetProblem, FleetSolution, solve_fleet
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.solver_call import Report, last_found
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.milp import limits_of
from scheloc_cp.solvers.fleet.cargo import with_best_amounts
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.trips import Trips, timed

MOST_TRIPS = 24  # that a scenario needs; past this SCIP seldom finds even a first schedule
MOST_PLACES = 120  # in all trucks' lists together; every two of them get an order


def fleet_solver(task: Task) -> Callable[[OpenSet, Scenarios, int, float], Outcome]:
    """What solves a scenario of the task, given a bound. Raises `UnsupportedError` for too many trips."""
    if (trips := task.lowered.mean_loads) > MOST_TRIPS:
        raise UnsupportedError(
            f"method milp-scenario cannot honour a fleet that makes about {trips:,.0f} trips in a scenario; "
            f"its limit is {MOST_TRIPS}",
            remedy=Message("use ", Setting("method", "auto")),
        )

    def solve(open_set: OpenSet, scenarios: Scenarios, index: int, bound: float) -> Outcome:
        scenario = FleetScenario.of(open_set, int(scenarios.impact[index]), scenarios.downtime[index])
        if not len(scenario.need):
            return Outcome.timed(Trips.none(scenario).timetable(scenario), 0.0)
        share = task.part(1 / (len(scenarios) + 1))  # a hard scenario leaves time for the others
        return solve_by_milp(scenario, bound, task.options.seed, share.clock, task.clock)

    return solve


def solve_by_milp(scenario: FleetScenario, bound: float, seed: int, clock: Clock, longest: Clock) -> Outcome:
    """The best schedule found by `clock`, or else the first by `longest`, and `bound` (above 0) raised."""
    problem, trucks = _problem(scenario), len(scenario.capacity)

    def solve(counts: list[int], horizon: float, clock: Clock) -> tuple[Trips | None, float]:
        call = partial(_solve, problem, counts, bound, horizon, seed)
        size = sum(counts) * (scenario.drive.size * (4 + 2 * len(scenario.bulk)) + 3 * sum(counts))
        found = last_found(call, size, clock) or FleetSolution(0.0, [])
        return _schedule(scenario, found), found.bound

    count, enough = math.ceil(scenario.fewest_trips.sum() / trucks), problem.trips_for_any_schedule()
    best = None
    while best is None:
        best, least = solve([count] * trucks, math.inf, longest)
        if best is None and (least < math.inf or count >= enough):
            return Outcome(math.inf, max(bound, least) if count >= enough else bound)
        count = min(2 * count, enough)
    most = problem.trips_by(best.makespan)
    counts = np.minimum(most, max(MOST_PLACES // trucks, 1))
    better, least = solve(counts.astype(int).tolist(), best.makespan, clock)
    best = better if better and better.makespan < best.makespan else best
    if (counts == most).all() and least <= best.makespan:  # a higher bound would be a numerical failure
        bound = max(bound, least)
    return Outcome.timed(best.timetable(scenario), bound)


def _problem(scenario: FleetScenario) -> FleetProblem:
    return FleetProblem(
        travel=scenario.drive,
        demand=scenario.need,
        stock=scenario.stock,
        bulk=scenario.bulk,
        bay_rate=scenario.rate,
        bays=scenario.bays,
        downtime=scenario.bay_ready[:, 0],
        capacity=scenario.capacity,
        volume=scenario.volume,
        arrival=scenario.truck_ready,
        unloading=scenario.unloading,
        offer=scenario.on_offer,
        to_empty=scenario.to_empty,
    )


def _solve(
    problem: FleetProblem,
    counts: list[int],
    unit: float,
    horizon: float,
    seed: int,
    clock: Clock,
    _: Report[FleetSolution],
) -> FleetSolution:
    return solve_fleet(problem, counts, unit, horizon, limits_of(clock, seed))


def _schedule(scenario: FleetScenario, found: FleetSolution) -> Trips | None:
    """SCIP's trips, with amounts that are exact where its own are only within its tolerance."""
    if not found.trips:
        return None
    rough = timed(scenario, *map(np.array, zip(*found.trips, strict=True)))
    return with_best_amounts(scenario, rough, Clock(math.inf))
