"""A good schedule for one scenario: round the flow, then exchange and repack."""

import random
from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.greedy import greedy_outcomes
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.core.task import Outcome, ScenarioJob
from scheloc_cp.solvers.engines.flow.haul import least_haul
from scheloc_cp.solvers.engines.flow.scenario import solve_scenario
from scheloc_cp.solvers.engines.packing.bounds import whole_load_bound
from scheloc_cp.solvers.engines.packing.exchanges import Assignment
from scheloc_cp.solvers.engines.packing.repacking import Packing

CLOSED = 1e-9
START_STEPS = 20
STOCK_STEPS = 200
MOST_PAIRS_FOR_HAUL = 20_000
AMBITIONS = (1.0, 0.3, 0.0)  # the share of the gap that a target would close


def start(open_set: OpenSet, job: ScenarioJob, clock: Clock, seed: int) -> Outcome:
    """The bounds and a first schedule, in milliseconds. Tight stock may leave it without a schedule."""
    relaxed = solve_scenario(open_set, job)
    if relaxed.amounts is None or relaxed.bottleneck is None:
        return relaxed
    bound = max(relaxed.bound, whole_load_bound(open_set, job.downtime, relaxed.bottleneck))
    known = Outcome(np.inf, bound, None, relaxed.bottleneck)
    if bound == np.inf:
        return known
    small = open_set.travel.size <= MOST_PAIRS_FOR_HAUL
    flow = (small and least_haul(open_set, (job.downtime, relaxed.makespan))) or relaxed.amounts
    amounts = _whole(open_set, flow.matrix(open_set).argmax(axis=1))
    if not within_stock(open_set, amounts):
        packing = Packing(open_set, job.downtime, amounts, random.Random(seed))
        if packing.reach(1e30 * bound, STOCK_STEPS, clock):
            amounts = _from_queues(open_set, packing)
        elif (greedy := greedy_outcomes(open_set, job.downtime[None], split=False)) and greedy[0].amounts:
            amounts = greedy[0].amounts
        else:
            return known
    known = _descend(open_set, job.downtime, known, amounts, clock, np.random.default_rng(seed))
    return improve(open_set, job.downtime, known, clock, seed, START_STEPS)


def improve(
    open_set: OpenSet, downtime: Floats, known: Outcome, clock: Clock, seed: int, steps: int
) -> Outcome:
    """Aim at the bound, then ever closer to the best schedule, with `steps` of repacking for each target."""
    rng = random.Random(seed)
    for ambition in AMBITIONS:
        reached = True
        while reached and known.amounts and not is_closed(known) and not clock.expired:
            target = known.makespan * (1 - CLOSED / 2) - ambition * (known.makespan - known.bound)
            packing = Packing(open_set, downtime, known.amounts, rng)
            reached = packing.reach(max(target, known.bound * (1 + CLOSED / 10)), steps, clock)
            before = known.makespan
            if within_stock(open_set, amounts := _from_queues(open_set, packing)):
                known = _descend(open_set, downtime, known, amounts, clock, np.random.default_rng(seed))
            reached = reached and known.makespan < before
    return known


def is_closed(outcome: Outcome) -> bool:
    return outcome.makespan <= outcome.bound * (1 + CLOSED)


def within_stock(open_set: OpenSet, amounts: Amounts) -> bool:
    given = np.bincount(amounts.depot, amounts.amount, len(open_set.stock))
    return bool((given <= open_set.stock * (1 + 2 * STOCK_SLACK)).all())


def _descend(
    open_set: OpenSet,
    downtime: Floats,
    known: Outcome,
    amounts: Amounts,
    clock: Clock,
    rng: np.random.Generator,
) -> Outcome:
    """`known`, or what exchanges make of `amounts` if that is no worse."""
    assignment = Assignment(open_set, downtime, amounts)
    assignment.descend(known.bound, clock, rng)
    makespan = makespan_of(open_set, downtime, amounts := assignment.amounts())
    if makespan > known.makespan:
        return known
    return replace(known, makespan=makespan, amounts=amounts, greedy=False)


def _whole(open_set: OpenSet, depot_of: Ints) -> Amounts:
    return Amounts(np.arange(len(depot_of)), depot_of, open_set.demand)


def _from_queues(open_set: OpenSet, packing: Packing) -> Amounts:
    depot_of = np.empty(len(open_set.demand), np.int64)
    for depot, queue in enumerate(packing.queues):
        depot_of[queue] = depot
    return _whole(open_set, depot_of)
