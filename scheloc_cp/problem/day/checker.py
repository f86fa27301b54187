"""Check the loads of a sheet by arithmetic alone, for a whole day or for the rest of one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from scheloc_cp.problem.day.state import MOMENT, DayState
from scheloc_cp.problem.day.truckload import Truckload, cargo_of, last_hour, sites_of, totals
from scheloc_cp.problem.evidence import Fault, Faults, first_fault
from scheloc_cp.problem.plan import Loads, Plan, Schedule
from scheloc_cp.problem.schedule_checker import ScheduleChecker

SHARE_TOLERANCE = 4e-3  # amounts that were saved with three decimals move a small point's share this much

# Rules of a plan that depend on what has happened so far, and so are judged here.
_JUDGED_HERE = {"arrival", "demand", "unmet", "stock", "fair share"}


def sheet_faults(state: DayState, loads: Sequence[Truckload]) -> Faults:
    """What is wrong with `loads` as all that is still to be loaded."""
    instance = state.instance
    listed = Loads.of(load.as_load() for load in loads)
    schedule = Schedule(
        probability=1.0, down=state.day.down, makespan=last_hour(instance, loads), loads=listed
    )
    plan = Plan(method="", status="", objective=0, bound=0, seconds=0, open=instance.depot_ids, scenarios=())
    # A point may send a second truck after one that is on the road, and whole pieces seldom fill a truck.
    waived = _JUDGED_HERE | {"served twice"} | ({"full_trucks"} if instance.goods else set())
    if faults := [
        each for each in ScheduleChecker(instance, plan).faults(schedule) if each.rule not in waived
    ]:
        yield from faults
    else:
        yield from _early_starts(state, loads)
        yield from _wrong_amounts(state, loads)


def _early_starts(state: DayState, loads: Sequence[Truckload]) -> Faults:
    """Loads that start before their bay is free, or their truck can be there."""
    instance = state.instance
    unused = Counter((load.number, load.point) for load in state.waiting if load.state)
    first_trips = {load.truck: load for load in sorted(loads, key=lambda load: -load.start)}
    ready = dict(zip((truck.name for truck in instance.trucks), state.truck_ready, strict=True))
    for load in loads:
        earliest = state.first_start(load)
        if load.state:
            unused[load.number, load.point] -= 1
            earliest = earliest if unused[load.number, load.point] >= 0 else np.inf
        if load.truck is not None and first_trips[load.truck] is load:
            earliest = max(earliest, ready[load.truck][instance.depot_index[load.depot]])
        if load.start < earliest * (1 - MOMENT) - MOMENT:
            yield Fault(
                "arrival",
                f"the load of {load.point} at {load.depot} starts at {load.start:.9g}, "
                f"but its truck and its bay are not there before {earliest:.9g}",
            )


def _wrong_amounts(state: DayState, loads: Sequence[Truckload]) -> Faults:
    """Demand, stock and fair shares over the whole day, each good on its own."""
    instance, demand, held = state.instance, state.demand, state.held
    (brought, taken), (point, depot) = totals(instance, loads), sites_of(instance, loads)
    got, given = state.received + brought, state.given + taken
    leeway = np.maximum(state.leeway(loads), state.leeway(state.waiting))
    spare = 2 * state.rounding(np.minimum(held, given.sum(axis=0)))
    short = demand - got > 2 * leeway

    def name(ids: Sequence[str], entry: int) -> str:
        site, good = divmod(entry, demand.shape[1])
        return ids[site] + (f", by weight of {instance.good_ids[good]}," if instance.goods else "")

    yield from first_fault(
        "demand",
        ((brought > 0) & (got > demand + 2 * state.leeway(()))) | (short & (instance.shortage != "share")),
        lambda i: f"{name(instance.point_ids, i)} gets {got.flat[i]:.9g}, but needs {demand.flat[i]:.9g}",
    )
    yield from first_fault(
        "stock",
        (taken > 0) & (given > held + spare),
        lambda i: f"{name(instance.depot_ids, i)} loads {given.flat[i]:.9g}, but holds {held.flat[i]:.9g}",
    )
    # Shares are fair if each depot that a short point can reach is emptied, for points with no larger share.
    whole = np.where(demand > 0, demand, np.inf)
    at_most, at_least = (np.where(short, (got + leeway) / whole, np.inf), (got - leeway) / whole)
    least = np.array([at_most[reaching].min(axis=0, initial=np.inf) for reaching in state.roads.T])
    unfair = (least < np.inf) & (given < held - 2 * leeway.sum(axis=0) - spare)
    favoured = (cargo_of(instance, loads) > leeway[point]) & (
        at_least[point] > least[depot] + SHARE_TOLERANCE
    )
    np.logical_or.at(unfair, depot, favoured)
    yield from first_fault(
        "fair share",
        unfair,
        lambda i: (
            f"{name(instance.depot_ids, i)} keeps stock from, or serves others before, "
            f"a point with {least.flat[i]:.2%} of its need"
        ),
    )
