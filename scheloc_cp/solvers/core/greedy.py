"""A quick plan that needs no solver: the start of several methods, and the fallback of all."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.lowering import Lowered, OpenSet
from scheloc_cp.solvers.core.task import Answer, Outcome, Task
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.relaxation import root_bound

MOST_LOADS_PLACED = 1_000_000  # past this, scenarios share the loads of the first ones


def greedy_start(task: Task) -> Answer | None:
    """A valid plan with a water-filling bound, or None when stock or reach defeats the greedy choices."""
    lowered = task.lowered
    depots = greedy_depots(lowered)
    scenarios = lowered.disruptions.scenarios(depots)
    outcomes = greedy_outcomes(lowered.open_set(depots), scenarios.downtime, lowered.split)
    if outcomes is None:
        return None
    return Answer(depots, scenarios, outcomes, root_bound(lowered, task.risk, Pool(lowered)))


def greedy_depots(lowered: Lowered) -> Ints:
    """Add the depot that helps most, one at a time: first with reach, then with stock, then with time."""
    disruptions = lowered.disruptions
    if disruptions.listed is None:
        delay = disruptions.probability * disruptions.recovery
    else:
        delay = disruptions.listed.probability @ disruptions.listed.downtime
    release = lowered.travel + delay
    first_release, total = release.min(axis=0), lowered.demand.sum()
    chosen = np.flatnonzero(lowered.must_open).tolist()
    while len(chosen) < lowered.open_count:
        others = np.setdiff1d(np.arange(len(delay)), chosen, assume_unique=True)
        nearest = np.minimum(release[:, others], release[:, chosen].min(axis=1, initial=np.inf)[:, None])
        unreached = np.isinf(nearest)
        nearest[unreached] = 0
        slots_after = lowered.open_count - len(chosen) - 1
        later_stock = np.sort(lowered.stock[others])[::-1][:slots_after].sum()
        short = np.maximum(total - lowered.stock[chosen].sum() - lowered.stock[others] - later_stock, 0)
        if slots_after:  # a depot among the largest must not count its own stock twice, but it is never short
            short[np.argsort(-lowered.stock[others])[:slots_after]] = 0
        sets = np.vstack([np.tile(np.array(chosen, int)[:, None], len(others)), others])
        loading = water_level(first_release[sets], lowered.rate[sets], None, total)
        hours = np.maximum(loading, nearest.max(axis=0)) + 0.1 * nearest.mean(axis=0)
        chosen.append(int(others[np.lexsort((hours, short, unreached.sum(axis=0)))[0]]))
    return np.array(sorted(chosen), np.int64)


def greedy_outcomes(open_set: OpenSet, downtimes: Floats, split: bool) -> list[Outcome] | None:
    """An outcome for each row of `downtimes`, or None when the greedy choices run out of stock or reach."""
    own = downtimes[: max(MOST_LOADS_PLACED // len(open_set.demand), 1)]
    nearest = open_set.travel.min(axis=1)
    choices = np.isfinite(open_set.travel).sum(axis=1)
    for order in (np.argsort(nearest, kind="stable"), np.lexsort((-open_set.demand, choices))):
        placed = _list_schedule(open_set, own, order, split)
        if (spare := next(filter(None, placed), None)) is not None:
            placed += [None] * (len(downtimes) - len(own))
            return [
                Outcome(makespan_of(open_set, downtime, amounts or spare), 0.0, amounts or spare, greedy=True)
                for downtime, amounts in zip(downtimes, placed, strict=True)
            ]
    return None


def _list_schedule(open_set: OpenSet, downtimes: Floats, order: Ints, split: bool) -> list[Amounts | None]:
    """Send each point where it would finish first, in all scenarios at once. Only stock splits a demand."""
    count = len(downtimes)
    free_at, stock = downtimes.copy(), np.tile(open_set.stock, (count, 1))
    failed = np.zeros(count, bool)
    placed: list[tuple[Ints, int, Ints, Floats]] = []
    for point in order.tolist():
        rows, demand = np.arange(count), open_set.demand[point]
        needed = np.full(count, demand)
        while len(rows):
            start = np.maximum(free_at[rows], open_set.travel[point])
            enough = stock[rows] >= (1e-9 * demand if split else demand * (1 - 1e-9))
            finish = np.where(enough, start + needed[:, None] / open_set.rate, np.inf)
            depot, each = finish.argmin(axis=1), np.arange(len(rows))
            stuck = np.isinf(finish[each, depot])
            failed[rows[stuck]] = True
            held = stock[rows, depot]
            amount = np.where(stuck | (held >= needed - 1e-9 * demand), needed, held)
            free_at[rows, depot] = start[each, depot] + amount / open_set.rate[depot]
            stock[rows, depot] -= amount
            placed.append((rows, point, depot, amount))
            rows, needed = rows[amount < needed], (needed - amount)[amount < needed]
    row, depots, amounts = (np.concatenate([entry[part] for entry in placed]) for part in (0, 2, 3))
    points = np.repeat([entry[1] for entry in placed], [len(entry[0]) for entry in placed])
    every = Amounts(points, depots, amounts)
    by_row = np.split(np.argsort(row, kind="stable"), np.bincount(row).cumsum()[:-1])
    return [None if failed[index] else every.take(entries) for index, entries in enumerate(by_row)]
