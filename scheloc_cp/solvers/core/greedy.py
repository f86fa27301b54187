"""Greedy depots and list scheduling, which need no solver: the start of several methods, and the fallback."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import NOTHING_TO_LOAD, Outcome
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.queues import into_queues, makespan_at_bays
from scheloc_cp.solvers.core.scenario import Scenario, release_of

MOST_LOADS_PLACED = 1_000_000  # past this, scenarios share the loads of the first ones
MOST_PAIRS_SEEN = 1_000_000  # past this, only the events with most need choose the depots


def greedy_depots(lowered: Lowered) -> Ints:
    """Add the depot that helps most, one at a time: first with reach, then with stock, then with time."""
    events, branch = lowered.events, lowered.choices.root
    delay = events.probability @ (events.downtime + events.failure_chance * events.recovery)
    neediest = np.argsort(-lowered.need)[: int(MOST_PAIRS_SEEN / lowered.mean_points / len(delay)) + 1]
    release = release_of(lowered.trip, np.vstack([lowered.impacts[i].drive for i in neediest]), 0.0) + delay
    first_release, total, stock = release.min(axis=0), lowered.need.max(), lowered.stock[neediest[0]]
    while branch.slots:
        chosen, others = branch.fixed, branch.candidates
        nearest = np.minimum(release[:, others], release[:, chosen].min(axis=1, initial=np.inf)[:, None])
        unreached = np.isinf(nearest)
        nearest[unreached] = 0
        largest = np.argsort(-stock[others])[: branch.slots - 1]
        short = np.maximum(total - stock[chosen].sum() - stock[others] - stock[others[largest]].sum(), 0)
        short[largest] = 0  # a depot among the largest must not count its own stock twice, but is never short
        sets = np.vstack([np.tile(chosen[:, None], len(others)), others])
        loading = water_level(first_release[sets], lowered.rate[sets], None, total)
        hours = np.maximum(loading, nearest.max(axis=0)) + 0.1 * nearest.mean(axis=0)
        best = np.lexsort((hours, short, unreached.sum(axis=0)))[0]
        branch = lowered.choices.branch(np.append(chosen, others[best]), np.delete(others, best))
    return np.sort(branch.fixed)


def greedy_outcome(scenario: Scenario, split: bool) -> Outcome:
    """Without a schedule when the greedy choices run out of stock or reach."""
    (amounts,) = _greedy_amounts(scenario, np.zeros((1, len(scenario.rate))), split)
    return Outcome(np.inf, 0.0) if amounts is None else makeshift(scenario, amounts)


def greedy_outcomes(open_set: OpenSet, scenarios: Scenarios) -> list[Outcome]:
    """As `greedy_outcome`, for many scenarios at once."""
    outcomes = [Outcome(np.inf, 0.0)] * len(scenarios)
    for impact, indices in scenarios.by_impact().items():
        undisrupted = open_set.undisrupted(impact)
        own = scenarios.downtime[indices[: MOST_LOADS_PLACED // max(len(undisrupted.demand), 1) + 1]]
        placed = _greedy_amounts(undisrupted, own, open_set.lowered.split)
        if (spare := next(filter(None, placed), None)) is not None:
            for rank, index in enumerate(indices):
                amounts = placed[rank] if rank < len(own) else None
                outcomes[index] = makeshift(open_set.scenario(scenarios, index), amounts or spare)
    return outcomes


def makeshift(scenario: Scenario, amounts: Amounts) -> Outcome:
    """The outcome of amounts that no engine chose for this scenario."""
    if not len(scenario.demand):
        return NOTHING_TO_LOAD
    if scenario.yard.full_trucks:
        amounts = into_queues(scenario, amounts) if amounts.queue is None else amounts
        return Outcome(makespan_at_bays(scenario, amounts), 0.0, amounts, greedy=True)
    return Outcome(makespan_of(scenario, amounts), 0.0, amounts, greedy=True)


def _greedy_amounts(undisrupted: Scenario, downtimes: Floats, split: bool) -> list[Amounts | None]:
    if not len(undisrupted.demand):
        return [NOTHING_TO_LOAD.amounts] * len(downtimes)
    if undisrupted.by_good is not None:
        goods = [_greedy_amounts(good.scenario, downtimes, split) for good in undisrupted.each_good]
        return [Amounts.combined(undisrupted, parts) for parts in zip(*goods, strict=True)]
    split = split and not undisrupted.yard.full_trucks  # a split for stock's sake would cut a truck
    nearest_first = np.argsort(undisrupted.drive.min(axis=1), kind="stable")
    if any(placed := _list_schedule(undisrupted, downtimes, nearest_first, split)):
        return placed
    hardest_first = np.lexsort((-undisrupted.demand, np.isfinite(undisrupted.release).sum(axis=1)))
    return _list_schedule(undisrupted, downtimes, hardest_first, split)


def _list_schedule(
    undisrupted: Scenario, downtimes: Floats, order: Ints, split: bool
) -> list[Amounts | None]:
    """Send each point where it would finish first, in all scenarios at once. Only stock splits a demand."""
    count = len(downtimes)
    free_at, stock = downtimes.copy(), np.tile(undisrupted.stock, (count, 1))
    failed = np.zeros(count, bool)
    placed: list[tuple[Ints, int, Ints, Floats]] = []
    for point in order.tolist():
        rows, demand = np.arange(count), undisrupted.demand[point]
        needed = np.full(count, demand)
        while len(rows):
            start = np.maximum(free_at[rows], undisrupted.release[point])
            enough = stock[rows] >= (1e-9 * demand if split else demand * (1 - 1e-9))
            finish = np.where(enough, start + needed[:, None] / undisrupted.rate, np.inf)
            depot, each = finish.argmin(axis=1), np.arange(len(rows))
            stuck = np.isinf(finish[each, depot])
            failed[rows[stuck]] = True
            held = stock[rows, depot]
            amount = np.where(stuck | (held >= needed - 1e-9 * demand), needed, held)
            free_at[rows, depot] = start[each, depot] + amount / undisrupted.rate[depot]
            stock[rows, depot] -= amount
            placed.append((rows, point, depot, amount))
            rows, needed = rows[amount < needed], (needed - amount)[amount < needed]
    row, depots, amounts = (np.concatenate([entry[part] for entry in placed]) for part in (0, 2, 3))
    points = np.repeat([entry[1] for entry in placed], [len(entry[0]) for entry in placed])
    every = Amounts(points, depots, amounts)
    by_row = np.split(np.argsort(row, kind="stable"), np.bincount(row).cumsum()[:-1])
    return [None if failed[index] else every.take(entries) for index, entries in enumerate(by_row)]
