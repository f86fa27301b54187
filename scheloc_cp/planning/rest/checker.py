"""Check the rest of a day by arithmetic alone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scheloc_cp.planning.day import Day, with_amounts
from scheloc_cp.planning.rest.standing import MOMENT, Standing, rounding
from scheloc_cp.planning.trucks import by_pair, drive, truck_faults
from scheloc_cp.problem.evidence import Fault, Faults, first_fault
from scheloc_cp.problem.types import Floats
from scheloc_cp.views.dispatch import Truck

# A truck on the road may come sooner than a drive from now, and its point may send another after it.
_JUDGED_HERE = ("arrival", "served twice")


def rest_faults(standing: Standing, trucks: Sequence[Truck]) -> Faults:
    """`trucks` are those that are still to be loaded."""
    instance = standing.instance
    amounts = by_pair(instance, trucks)
    unlimited = np.full(len(instance.depots), np.inf)
    alone = Day(
        with_amounts(replace(instance, shortage="refuse"), amounts.sum(axis=1), unlimited), standing.day.down
    )
    yield from (fault for fault in truck_faults(alone, trucks, {}) if fault.rule not in _JUDGED_HERE)
    yield from _time_faults(standing, trucks)
    yield from _amount_faults(standing, amounts)


def unmet(standing: Standing, amounts: Floats) -> Floats:
    """What each point lacks at the end of the day, when the rest brings these `amounts`."""
    demand = standing.instance.demands
    missing = demand - (standing.settled + amounts).sum(axis=1)
    return np.where(missing > 2 * rounding(demand), missing, 0.0)


def _time_faults(standing: Standing, trucks: Sequence[Truck]) -> Faults:
    instance, at = standing.instance, standing.done.at
    on_the_road = [each for each in standing.waiting if each.truck.state]
    count = Counter((*truck[:2], truck.leave) for truck, _ in on_the_road)
    arrivals = {
        (*truck[:2], truck.leave): hour for truck, hour in sorted(on_the_road, key=lambda w: -w.arrival)
    }
    for truck in trucks:
        load = f"the load of {truck.point} at {truck.depot}"
        earliest = at if instance.trip == "deliver" else at + drive(instance, truck)
        if truck.state:
            count[key := (*truck[:2], truck.leave)] -= 1
            earliest = max(arrivals[key], at) if count[key] >= 0 else np.inf
        if truck.start < earliest - MOMENT:
            yield Fault(
                "arrival", f"{load} starts at {truck.start:.9g}, but its truck comes at {earliest:.9g}"
            )
        for ahead in standing.loading:
            if (ahead.depot, ahead.bay) == (truck.depot, truck.bay) and truck.start < ahead.end - MOMENT:
                yield Fault("overlap", f"{load} starts before that of {ahead.point} ends")


def _amount_faults(standing: Standing, amounts: Floats) -> Faults:
    instance, points, depots = standing.instance, standing.instance.point_ids, standing.instance.depot_ids
    demand, whole, lack = instance.demands, standing.settled + amounts, unmet(standing, amounts)
    got, given, slack = (
        whole.sum(axis=1),
        whole.sum(axis=0),
        rounding(np.minimum(instance.stocks, whole.sum())),
    )
    yield from first_fault(
        "demand",
        (amounts.any(axis=1) & (got > demand + 2 * rounding(demand)))
        | ((lack > 0) & (instance.shortage != "share")),
        lambda j: f"{points[j]} gets {got[j]:.9g}, but needs {demand[j]:.9g}",
    )
    yield from first_fault(
        "stock",
        amounts.any(axis=0) & (given > instance.stocks + 2 * slack),
        lambda k: f"{depots[k]} loads {given[k]:.9g}, but holds {instance.stocks[k]:.9g}",
    )
    share = got / np.where(demand > 0, demand, np.inf)
    least = np.where(standing.roads & (lack > 0)[:, None], share[:, None], np.inf).min(axis=0)
    favoured = (amounts > rounding(demand)[:, None]) & (share[:, None] > least + 4e-3)
    yield from first_fault(
        "fair share",
        (least < np.inf)
        & ((given < instance.stocks - 2 * rounding(demand).sum() - 2 * slack) | favoured.any(axis=0)),
        lambda k: (
            f"{depots[k]} keeps stock from, or serves others before, a point with {least[k]:.2%} of its need"
        ),
    )
