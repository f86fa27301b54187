"""From amounts to a timetable: each amount is cut into truckloads, which get a bay and their times.

The amounts are shared among the bays (`queues.py`), and each share is cut into the fewest trucks that hold
it by weight and by volume. No cut costs time, so the timetable ends when the solver said that it would.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.solvers.core.amounts import Amounts, Timetable, queue_up
from scheloc_cp.solvers.core.queues import SLIVER, in_order, into_queues, joined, times
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.yard import Yard


def timetable_of(scenario: Scenario, amounts: Amounts) -> Timetable:
    """Trucks that end when `makespan_of` says that the amounts can. Amounts in queues stay in them."""
    yard = scenario.yard
    if yard.is_plain or not len(amounts.point):
        amounts, start, end = queue_up(scenario, amounts)
        return Timetable(amounts, start, end, float(end.max(initial=0.0)))
    if amounts.queue is None:
        amounts = into_queues(scenario, amounts)
    trucks = _into_trucks(yard, joined(in_order(scenario, amounts)))
    start, end, stops = times(scenario, trucks)
    return Timetable(trucks, start, end, float(stops.max()), trucks.bay + 1 if yard.bays.max() > 1 else None)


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
