"""Full trucks as a packing problem: bundles of equal trucks are its points, and queues its depots."""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.queues import in_order, times
from scheloc_cp.solvers.core.restoring import STOCK_TOLERANCE
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.yard import BEFORE, Yard


def bundled(yard: Yard, amounts: Amounts) -> Amounts:
    """Each entry's last truck, and its full ones in bundles of 1, 2, 4 and so on, so any number can move."""
    count, rest = yard.trucks(amounts.amount)
    powers = 2 ** np.arange(int(count.max()).bit_length())
    trucks = np.clip(count[:, None] - powers, 0, powers)
    sizes = np.column_stack([rest, trucks * yard.truck_capacity])
    entry, column = np.nonzero(sizes)
    return replace(amounts.take(entry), amount=sizes[entry, column])


def added_up(amounts: Amounts) -> Amounts:
    """One entry for each point and depot, and queue if there are any."""
    keys = [amounts.point, amounts.depot, *([] if amounts.queue is None else [amounts.queue])]
    key = np.ravel_multi_index(keys, [int(each.max()) + 1 for each in keys])
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return replace(amounts.take(first), amount=np.bincount(group, amounts.amount).astype(float))


def spare_stock(scenario: Scenario, amounts: Amounts) -> Floats:
    return scenario.stock - np.bincount(amounts.depot, amounts.amount, len(scenario.stock))


def fits_stock(scenario: Scenario, amounts: Amounts) -> bool:
    return bool((spare_stock(scenario, amounts) >= -STOCK_TOLERANCE * scenario.stock).all())


def bay_index(yard: Yard, amounts: Amounts) -> Ints:
    """Each entry's bay, counted over all depots."""
    return (yard.bays.cumsum() - yard.bays)[amounts.depot] + amounts.bay


class Bundles:
    """A schedule as `packing` and its `assignment`, which ends by `target` if the schedule does.

    Under `round` that holds with each bay's middle where the schedule has it now. Packing knows no stock
    that queues share, so a depot takes in only some bundles, which its stock could hold all together.
    """

    def __init__(
        self, scenario: Scenario, amounts: Amounts, target: float, split: bool, rng: np.random.Generator
    ) -> None:
        yard, sides = scenario.yard, len(scenario.yard.sides)
        self._bundles = bundles = bundled(yard, amounts)
        self._depot = depot = np.repeat(np.arange(len(yard.bays)), yard.bays * sides)
        side = np.resize(yard.sides, len(depot))
        self._queue = 2 * ((np.arange(len(depot)) - depot.searchsorted(depot)) // sides) + side
        allowed = _may_take(scenario, bundles, split, rng)
        drive = np.where(allowed, scenario.drive[bundles.point], np.inf)[:, depot]
        earliest, back = yard.window(drive, depot)
        middle = np.repeat(_middles(scenario, amounts, target), sides)
        release = np.where(
            side == BEFORE, earliest + np.maximum(target - middle, back), back + np.maximum(middle, earliest)
        )
        rate, stock = (scenario.rate / yard.bays)[depot], np.full(len(depot), np.inf)
        self.packing = replace(Scenario.of(release, bundles.amount, rate, stock), drive=drive)
        column = bay_index(yard, bundles) * sides + bundles.side % sides
        self.assignment = Amounts(np.arange(len(column)), column, bundles.amount)

    def schedule(self, assignment: Amounts) -> Amounts:
        point, column = self._bundles.point[assignment.point], assignment.depot
        return added_up(Amounts(point, self._depot[column], assignment.amount, self._queue[column]))


def _may_take(scenario: Scenario, bundles: Amounts, split: bool, rng: np.random.Generator) -> Mask:
    """By (bundle, depot)."""
    allowed = bundles.depot[:, None] == np.arange(len(scenario.stock))
    if split:
        order = rng.permutation(len(allowed))
        foreign = ~allowed[order] & np.isfinite(scenario.drive[bundles.point[order]])
        taken = (foreign * bundles.amount[order, None]).cumsum(axis=0)
        allowed[order] |= taken <= spare_stock(scenario, bundles)
    return allowed


def _middles(scenario: Scenario, amounts: Amounts, target: float) -> Floats:
    """By bay: the time between its two queues, at which they are equally early or late for `target`."""
    yard = scenario.yard
    opens = np.repeat(yard.downtime, yard.bays)
    if yard.trip != "round":
        return opens if yard.trip == "deliver" else np.full(len(opens), target)
    amounts = in_order(scenario, amounts)
    (_, end, stops), bay = times(scenario, amounts), bay_index(yard, amounts)
    earliest, _ = yard.window(scenario.drive[amounts.point, amounts.depot], amounts.depot)
    turns, ends = opens.copy(), opens.copy()
    np.maximum.at(turns, bay, np.where(amounts.side == BEFORE, end, earliest))
    np.maximum.at(ends, bay, stops)
    return turns + (target - ends) / 2
