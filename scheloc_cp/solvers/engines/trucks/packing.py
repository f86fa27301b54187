"""Lower bounds and good schedules for full trucks, from the flow and the search for one depot per point.

A truck is loaded whole at one bay, as a demand is at one depot there. So its bounds and its local search
serve here too, with trucks, or bundles of them (`bundles.py`), as the points and bays as the depots.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.queues import into_queues, makespan_at_bays
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.yard import Yard
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.flow.haul import least_haul
from scheloc_cp.solvers.engines.flow.max_flow import solve_scenario
from scheloc_cp.solvers.engines.packing import haul, local_search
from scheloc_cp.solvers.engines.packing.bounds import whole_load_bound
from scheloc_cp.solvers.engines.trucks.bundles import Bundles, added_up, bundled, fits_stock

START_WORK = 0.02  # the rounded flow is near the bound already, and every scenario waits for its start
ROUND_STEPS = 15  # fresh bundles gain more than a longer search with the old ones
MOST_CELLS = 500_000  # trucks or bundles x queues; with more, one truck is too small a share to matter


def start(job: Job, clock: Clock, seed: int, split: bool = True) -> Outcome:
    """The bounds and a first schedule, in milliseconds. Tight stock may leave it without a schedule."""
    scenario = job.scenario
    pooled = job._replace(scenario=replace(scenario, yard=Yard.plain(len(scenario.rate))))
    relaxed = solve_scenario(pooled) if split else local_search.start(pooled, clock, seed)
    if relaxed.bound == np.inf or relaxed.bottleneck is None:
        return relaxed
    bound = max(relaxed.bound, _whole_truck_bound(scenario, relaxed.bottleneck))
    known = Outcome(np.inf, bound, None, relaxed.bottleneck)
    amounts = _rounded(scenario, relaxed, clock, seed) if split else relaxed.amounts
    if amounts is None or bound == np.inf:
        return known
    known = scheduled(scenario, known, into_queues(scenario, amounts))
    return improve(scenario, known, split, clock.within(work=START_WORK), seed, patience=1)


def scheduled(scenario: Scenario, known: Outcome, amounts: Amounts) -> Outcome:
    """`known`, with these queued amounts instead of its own if they end no later."""
    makespan = makespan_at_bays(scenario, amounts)
    if makespan > known.makespan * (1 + 1e-13):  # an equal schedule is a new place to go on from
        return known
    return replace(known, makespan=makespan, amounts=amounts, greedy=False)


def improve(
    scenario: Scenario, known: Outcome, split: bool, clock: Clock, seed: int, patience: int
) -> Outcome:
    """Repack briefly, again and again with new bundles and middles, until `patience` rounds gain nothing."""
    rng, idle = np.random.default_rng(seed), 0
    while known.amounts and idle < patience and _is_small(scenario, len(known.amounts.point)):
        if known.is_within(local_search.CLOSED) or clock.expired:
            break
        bundles, before = Bundles(scenario, known.amounts, known.bound, split, rng), known.makespan
        first = Outcome(makespan_of(bundles.packing, bundles.assignment), known.bound, bundles.assignment)
        packed = local_search.improve(bundles.packing, first, clock, int(rng.integers(2**31)), ROUND_STEPS)
        known = scheduled(scenario, known, bundles.schedule(packed.amounts or bundles.assignment))
        idle = 0 if known.makespan < before * (1 - local_search.CLOSED) else idle + 1
    return known


def shorten_haul(scenario: Scenario, amounts: Amounts, split: bool) -> Amounts:
    """Move and swap bundles towards nearer depots, and end no later."""
    if not split or not _is_small(scenario, len(amounts.point)):
        return amounts
    makespan = makespan_at_bays(scenario, amounts)
    bundles = Bundles(scenario, amounts, makespan, split, np.random.default_rng(0))
    nearer = bundles.schedule(haul.shorten_haul(bundles.packing, bundles.assignment))
    return nearer if makespan_at_bays(scenario, nearer) <= makespan * (1 + local_search.CLOSED) else amounts


def _is_small(scenario: Scenario, entries: int) -> bool:
    return bool(entries * scenario.yard.bays.sum() * len(scenario.yard.sides) <= MOST_CELLS)


def _whole_truck_bound(scenario: Scenario, bottleneck: Mask) -> float:
    """The bounds on whole demands, with a point for each truck and a depot for each bay."""
    yard = scenario.yard
    count, rest = yard.trucks(scenario.demand)
    if not _is_small(scenario, int(count.sum())):
        return 0.0
    point, depot = np.repeat(np.arange(len(count)), count), np.repeat(np.arange(len(yard.bays)), yard.bays)
    amount = np.full(len(point), float(yard.truck_capacity))
    amount[count.cumsum() - 1] = rest
    rate, stock = (scenario.rate / yard.bays)[depot], scenario.stock[depot]
    return whole_load_bound(
        Scenario.of(scenario.release[point][:, depot], amount, rate, stock), bottleneck[point]
    )


def _rounded(scenario: Scenario, flow: Outcome, clock: Clock, seed: int) -> Amounts | None:
    """Whole trucks near the flow's amounts, repacked if that takes more than some depot's stock."""
    assert flow.amounts is not None and flow.bottleneck is not None
    small = scenario.release.size <= local_search.MOST_PAIRS_FOR_HAUL
    running = (
        ((small and least_haul(scenario, flow.makespan, clock)) or flow.amounts)
        .matrix(scenario)
        .cumsum(axis=1)
    )
    count, rest = scenario.yard.trucks(scenario.demand)
    capacity, share = scenario.yard.truck_capacity, running / running[:, -1:]
    full = np.minimum(np.rint(share * scenario.demand[:, None] / capacity), count[:, None] - 1)
    matrix = capacity * np.diff(np.where(share < 1, full, count[:, None] - 1), axis=1, prepend=0)
    matrix[np.arange(len(rest)), share.argmax(axis=1)] += rest
    if fits_stock(scenario, amounts := Amounts.from_matrix(matrix)):
        return amounts
    bundles = bundled(scenario.yard, amounts)
    pooled = Scenario.of(scenario.release[bundles.point], bundles.amount, scenario.rate, scenario.stock)
    packed = local_search.start(Job(pooled, flow.bound, flow.bottleneck[bundles.point]), clock, seed).amounts
    return packed and added_up(replace(packed, point=bundles.point[packed.point]))
