"""Running the ruin-and-recreate search on a schedule, within a number of steps and the clock."""

import numpy as np

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.compiled import load_compiled
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.fleet import ruin_recreate
from scheloc_cp.solvers.fleet.problem import FEW_TRIPS, FleetScenario
from scheloc_cp.solvers.fleet.ruin_recreate import ScenarioArrays, TripLists
from scheloc_cp.solvers.fleet.trips import Trips, timed

# In hours of a usual trip: a step that costs so much more is taken one time in e.
HOTTEST, COLDEST = 0.07, 0.001
SIZE_POWER = 0.7  # a truck's hour is worth its capacity to this power, as large ones often go part full
PLAIN_SLOWDOWN = 50  # plain Python takes fewer steps, as each takes about so many times longer
START_SECONDS = 3e-8  # for each trip and truck, before the clock can be looked at
BURST_SECONDS = 0.05  # compiled code cannot look at the clock, so it is called for about this long


def annealed(
    scenario: FleetScenario, trips: Trips, steps: int, bound: float, seed: int, clock: Clock
) -> Trips:
    """The best schedule that the search finds from `trips`. It stops on reaching `bound`.

    The temperature falls with the steps, or with the time if that runs out first.
    """
    is_small, slowdown = scenario.fewest_trips.sum() <= FEW_TRIPS, 1
    if is_small or (search := load_compiled(ruin_recreate.__name__, Clock(0))) is None:
        search, slowdown = ruin_recreate, PLAIN_SLOWDOWN
    if len(trips.truck) * len(scenario.capacity) * START_SECONDS * slowdown > clock.remaining:
        return trips
    steps //= slowdown
    arrays, state = _arrays(scenario, trips), np.array([seed % (2**31 - 2) + 1])
    room = int(1.5 * max(len(trips.truck), np.ceil(scenario.weight / scenario.capacity.mean()).sum())) + 20
    current, trial, best = (_lists(scenario, trips, room) for _ in range(3))
    search.begin(arrays, current, trial, best, state)
    clock, done, burst = clock.within(), 0, 1
    seconds = clock.remaining
    while done < steps and not clock.expired and best.end.max() > bound:
        began, count = clock.elapsed, min(burst, steps - done)
        progress = np.maximum((done + np.arange(count)) / steps, 2 * began / seconds - 1)
        temperatures = arrays.trip_hours * HOTTEST * (COLDEST / HOTTEST) ** progress
        search.anneal(arrays, current, trial, best, temperatures, bound, state)
        done += count
        burst *= 2 if clock.elapsed - began < BURST_SECONDS / 2 else 1
    found = _trips(scenario, best)
    return found if found.makespan < trips.makespan else trips


def wait_for_compiler(task: Task) -> None:
    """The first use compiles the search. Most of the time limit is worth waiting for that."""
    if load_compiled(ruin_recreate.__name__, Clock(0)) is None:
        task.progress(Progress("compiling the search, which is done only once"))
        load_compiled(ruin_recreate.__name__, task.part(0.7).clock)


def _arrays(scenario: FleetScenario, trips: Trips) -> ScenarioArrays:
    names = ScenarioArrays._fields[:-3]
    arrays = (np.array(getattr(scenario, name), float, order="C") for name in names)
    nearest = scenario.drive.min(axis=1)[trips.point]
    trip_hours = (trips.end - trips.start + 2 * nearest).mean() + scenario.unloading
    hour_value = (scenario.capacity / scenario.capacity.mean()) ** SIZE_POWER
    return ScenarioArrays(*arrays, float(scenario.unloading), float(trip_hours), hour_value)  # type: ignore[call-arg,arg-type]


def _lists(scenario: FleetScenario, trips: Trips, room: int) -> TripLists:
    lists = TripLists.empty(len(scenario.capacity), len(scenario.rate), len(scenario.bulk), room)
    order, count = np.argsort(trips.truck, kind="stable"), len(trips.truck)
    lists.first[1:] = np.bincount(trips.truck, minlength=len(lists.end)).cumsum()
    lists.depot[:count], lists.point[:count] = trips.depot[order], trips.point[order]
    lists.cargo[:count] = trips.cargo[order]
    lists.weight[:] = lists.cargo.sum(axis=1)
    return lists


def _trips(scenario: FleetScenario, lists: TripLists) -> Trips:
    truck = np.repeat(np.arange(len(lists.end)), np.diff(lists.first))
    order = np.argsort(lists.start[: len(truck)], kind="stable")
    return timed(scenario, truck[order], lists.depot[order], lists.point[order], lists.cargo[order])
