"""A good schedule for one scenario with one depot per point, as a heuristic beside the flow's lower bound.

The optimal flow with splits is rounded: each point goes where most of it was. Moves and swaps then reach a
local optimum (`exchanges.py`), and repacking by subset sum (`repacking.py`) tries for a target below it.
"""

import random
from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.greedy import greedy_outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.flow.haul import least_haul
from scheloc_cp.solvers.engines.flow.max_flow import solve_scenario
from scheloc_cp.solvers.engines.packing.bounds import whole_load_bound
from scheloc_cp.solvers.engines.packing.exchanges import Assignment
from scheloc_cp.solvers.engines.packing.repacking import Packing

CLOSED = 1e-9  # a gap this small is rounding
START_STEPS = 20  # of repacking, for the first schedule
STOCK_STEPS = 200  # of repacking, to bring the rounded flow within stock
MOST_PAIRS_FOR_HAUL = 20_000  # the flow with least haul splits few demands, so it rounds best; but it is slow
TARGET_SHARES = (1.0, 0.0)  # of the gap: a target is the bound, and then just below the best schedule


def start(job: Job, clock: Clock, seed: int) -> Outcome:
    """The bounds and a first schedule, in milliseconds. Tight stock may leave it without a schedule."""
    scenario, relaxed = job.scenario, solve_scenario(job)
    if relaxed.amounts is None or relaxed.bottleneck is None:
        return relaxed
    bound = max(relaxed.bound, whole_load_bound(scenario, relaxed.bottleneck))
    known = Outcome(np.inf, bound, None, relaxed.bottleneck)
    if bound == np.inf:
        return known
    small = scenario.release.size <= MOST_PAIRS_FOR_HAUL
    flow = (small and least_haul(scenario, relaxed.makespan, clock)) or relaxed.amounts
    amounts = _whole(scenario, flow.matrix(scenario).argmax(axis=1))
    if not within_stock(scenario, amounts):
        packing = Packing(scenario, amounts, random.Random(seed))
        if packing.reach(1e30 * bound, STOCK_STEPS, clock):
            amounts = _from_queues(scenario, packing)
        elif greedy := greedy_outcome(scenario, split=False).amounts:
            amounts = greedy
        else:
            return known
    known = _descend(scenario, known, amounts, clock, np.random.default_rng(seed))
    return improve(scenario, known, clock, seed, START_STEPS)


def improve(scenario: Scenario, known: Outcome, clock: Clock, seed: int, steps: int) -> Outcome:
    """Aim at the bound, then at any better schedule, with `steps` of repacking for each target."""
    rng = random.Random(seed)
    for share in TARGET_SHARES:
        reached = True
        while reached and known.amounts and not known.is_within(CLOSED) and not clock.expired:
            target = known.makespan * (1 - CLOSED / 2) - share * (known.makespan - known.bound)
            packing = Packing(scenario, known.amounts, rng)
            reached = packing.reach(max(target, known.bound * (1 + CLOSED / 10)), steps, clock)
            before = known.makespan
            if within_stock(scenario, amounts := _from_queues(scenario, packing)):
                known = _descend(scenario, known, amounts, clock, np.random.default_rng(seed))
            reached = reached and known.makespan < before
    return known


def within_stock(scenario: Scenario, amounts: Amounts) -> bool:
    given = np.bincount(amounts.depot, amounts.amount, len(scenario.stock))
    return bool((given <= scenario.stock * (1 + 2 * STOCK_SLACK)).all())


def _descend(
    scenario: Scenario,
    known: Outcome,
    amounts: Amounts,
    clock: Clock,
    rng: np.random.Generator,
) -> Outcome:
    """`known`, or what exchanges make of `amounts` if that is no worse."""
    assignment = Assignment(scenario, amounts)
    assignment.descend(known.bound, clock, rng)
    makespan = makespan_of(scenario, amounts := assignment.amounts())
    if makespan > known.makespan:
        return known
    return replace(known, makespan=makespan, amounts=amounts, greedy=False)


def _whole(scenario: Scenario, depot_of: Ints) -> Amounts:
    return Amounts(np.arange(len(depot_of)), depot_of, scenario.demand)


def _from_queues(scenario: Scenario, packing: Packing) -> Amounts:
    depot_of = np.empty(len(scenario.demand), np.int64)
    for depot, queue in enumerate(packing.queues):
        depot_of[queue] = depot
    return _whole(scenario, depot_of)
