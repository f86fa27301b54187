"""From amounts to trucks with bays and times."""

from dataclasses import replace
from itertools import groupby, permutations

import numpy as np

from scheloc_cp.solvers.core.amounts import Amounts, Timetable, queue_up
from scheloc_cp.solvers.core.queues import SLIVER, in_order, into_queues, joined, times
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.yard import Yard


def lay_out(scenario: Scenario, amounts: Amounts) -> Timetable:
    """Trucks that end when `makespan_of` says that the amounts can. Amounts in queues stay in them."""
    yard = scenario.yard
    if yard.is_plain or not len(amounts.point):
        amounts, start, end = queue_up(scenario, amounts)
        return Timetable(amounts, start, end, float(end.max(initial=0.0)))
    if amounts.queue is None:
        amounts = into_queues(scenario, _with_fewer_trucks(scenario, amounts))
    trucks = _into_trucks(yard, joined(in_order(scenario, amounts)))
    start, end, stops = times(scenario, trucks)
    return Timetable(trucks, start, end, float(stops.max()), trucks.bay + 1 if yard.bays.max() > 1 else None)


def _with_fewer_trucks(scenario: Scenario, amounts: Amounts) -> Amounts:
    """Where a point uses several depots, let one with time and stock add another's last truck to its own."""
    capacity = scenario.yard.truck_capacity
    if capacity == np.inf or amounts.mix is not None or len(amounts.point) == len(scenario.demand):
        return amounts
    amounts, _, end = queue_up(scenario, amounts)
    point, depot, amount = amounts.point, amounts.depot, amounts.amount.copy()
    given = np.bincount(depot, amount, len(scenario.rate))
    behind = given.cumsum()[depot] - amount.cumsum()
    room = np.minimum((end.max() - end) * scenario.rate[depot] - behind, (scenario.stock - given)[depot])
    last, gained = scenario.yard.trucks(amount)[1].tolist(), np.zeros(len(given))
    shared = np.flatnonzero(np.bincount(point)[point] > 1)
    for _, entries in groupby(shared[np.argsort(point[shared], kind="stable")].tolist(), point.__getitem__):
        for giver, taker in permutations(sorted(entries, key=last.__getitem__), 2):
            moved = last[giver]
            if last[taker] and 0 < moved <= min(capacity - last[taker], room[taker] - gained[depot[taker]]):
                amount[giver] -= moved
                amount[taker] += moved
                gained[depot[taker]] += moved
                last[giver], last[taker] = 0, last[taker] + moved
    return replace(amounts, amount=amount).take(np.flatnonzero(amount))


def _into_trucks(yard: Yard, amounts: Amounts) -> Amounts:
    """Full trucks first. The last two share evenly where the last would be a sliver, if they may."""
    if not yard.limits_loads:
        return amounts
    count, rest = yard.trucks(amounts.amount, amounts.mix)
    entry, last = np.repeat(np.arange(len(count)), count), count.cumsum() - 1
    full_load = np.broadcast_to(yard.full_load(amounts.mix), len(count))
    amount = full_load[entry].astype(float)
    amount[last] = rest
    if not yard.full_trucks:
        evened = last[(count > 1) & (rest < SLIVER * full_load)]
        amount[evened - 1] = amount[evened] = (amount[evened - 1] + amount[evened]) / 2
    return replace(amounts.take(entry), amount=amount)
