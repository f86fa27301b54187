"""The reference MILP, in SCIP, as the engine for one scenario.

It computes no bound of its own but SCIP's, so the cross-check can run it apart from the other methods.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mip_reference import Limits, Model, Problem, Size, Solution, TightModel, goods, solve
from mip_reference.solving import RELATIVE_GAP
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import BOUND_NOISE, Outcome
from scheloc_cp.solvers.core.greedy import greedy_outcome
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.solver_call import Report, last_found
from scheloc_cp.solvers.engines.engine import Engine, Job, Tactic, ThreadedEngine

MAX_SIZE = 2_000_000  # variables and constraints together; SCIP needs about 2 kB for each
UNCOUNTED_SECONDS = 5e-6  # per variable or constraint: copying to and from SCIP is outside its time limit
PRESOLVE_WORK_PER_PAIR = 5e-4
NODES_PER_WORK, MOST_OVERRUN = 1500, 10
TOLERANCE = 2 * RELATIVE_GAP


class MilpEngine(ThreadedEngine):
    """For demands that may be split."""

    tolerance = TOLERANCE

    def _solve_one(self, job: Job, clock: Clock) -> Outcome:
        return improve(job.scenario, _start(job, split=True), self._seed, clock, split=True, gap=self._gap)


def _attempt(job: Job, known: Outcome | None, seed: int, clock: Clock) -> Outcome:
    return charged(improve(job.scenario, known or _start(job, split=False), seed, clock, split=False), clock)


class UnsplitMilpEngine(Engine):
    """For whole demands: a greedy schedule first, then SCIP in attempts."""

    tolerance = TOLERANCE
    tactics = (Tactic(_attempt, 0.5, True, PRESOLVE_WORK_PER_PAIR),)

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        return [_start(job, split=False) for job in jobs]


def _start(job: Job, split: bool) -> Outcome:
    return replace(greedy_outcome(job.scenario, split), bound=job.bound)


def scenario_size(lowered: Lowered) -> Size:
    """The most variables and constraints of one scenario's model."""
    depots = lowered.choices.size
    if lowered.has_several_goods:
        return goods.largest_size(lowered.most_pairs // depots, depots, len(lowered.bulk))
    return TightModel.largest_size(1, lowered.most_pairs // depots, depots)


def refuse_if_too_large(size: Size) -> None:
    if sum(size) > MAX_SIZE:
        raise UnsupportedError(
            f"method milp-scenario would need up to {sum(size):,} variables and constraints for a scenario, "
            f"and its limit is {MAX_SIZE:,}",
            remedy=Message("use ", Setting("method", "auto")),
        )


def improve(
    scenario: Scenario, known: Outcome, seed: int, clock: Clock, split: bool, gap: float = 0.0
) -> Outcome:
    """`known` with the best schedule and bound that SCIP finds in the time. It may stop at this `gap`."""
    if known.bound == np.inf or (gap and known.is_within(gap)):
        return known
    if scenario.by_good is None:
        bound, found = _solve_one_good(scenario, known.makespan, split, gap, seed, clock)
    else:
        bound, found = _solve_goods(scenario, known.makespan, gap, seed, clock)
    if amounts := found and restore(scenario, found, split):
        makespan = makespan_of(scenario, amounts)
        if makespan < known.makespan:
            known = replace(known, makespan=makespan, amounts=amounts)
        known = replace(known, greedy=known.greedy and makespan > known.makespan * (1 + TOLERANCE))
    return with_solver_bound(known, bound)


def with_solver_bound(known: Outcome, bound: float) -> Outcome:
    """`known` with SCIP's bound, unless that lies above a real schedule, which is a numerical failure."""
    if bound > known.makespan * (1 + BOUND_NOISE):
        return known
    return replace(known, bound=max(known.bound, min(bound, known.makespan)))


def _solve_one_good(
    scenario: Scenario, cutoff: float, split: bool, gap: float, seed: int, clock: Clock
) -> tuple[float, Amounts | None]:
    depots = len(scenario.rate)
    problem = Problem(
        travel=scenario.release,
        demand=scenario.demand,
        rate=scenario.rate,
        stock=scenario.stock,
        must_open=np.ones(depots, bool),
        max_open=depots,
        probability=np.ones(1),
        downtime=np.zeros((1, depots)),
        split=split,
    )
    call = partial(build_and_solve, TightModel, None, seed, problem, cutoff, gap=gap)
    if (solution := last_found(call, sum(TightModel.largest_size(*problem.shape)), clock)) is None:
        return 0.0, None
    return solution.bound, None if solution.share is None else Amounts.from_matrix(solution.share[0])


def _solve_goods(
    scenario: Scenario, cutoff: float, gap: float, seed: int, clock: Clock
) -> tuple[float, Amounts | None]:
    demand, stock = scenario.goods
    problem = goods.GoodsProblem(scenario.release, demand, scenario.rate, stock)
    size = sum(goods.largest_size(len(demand), *stock.shape))
    if (solution := last_found(partial(_call_goods, problem, cutoff, gap, seed), size, clock)) is None:
        return 0.0, None
    return solution.bound, None if solution.weights is None else Amounts.from_weights(solution.weights)


def _call_goods(
    problem: goods.GoodsProblem, cutoff: float, gap: float, seed: int, clock: Clock, _: object
) -> goods.GoodsSolution:
    return goods.solve_goods(problem, cutoff, replace(limits_of(clock, seed), gap=gap))


def build_and_solve(
    kind: type[Model],
    allowed: Mask | None,
    seed: int,
    problem: Problem,
    cutoff: float,
    clock: Clock,
    report: Report[Solution],
    gap: float = 0.0,
) -> Solution:
    model = kind(problem, allowed, cutoff)
    report(Solution(model.size))
    limits = limits_of(clock.within(clock.remaining - UNCOUNTED_SECONDS * sum(model.size)), seed)
    return solve(model, replace(limits, gap=gap))


def limits_of(clock: Clock, seed: int = 0) -> Limits:
    """SCIP counts nothing but nodes, and one node of a large model can take minutes."""
    nodes = None if clock.work == np.inf else int(NODES_PER_WORK * clock.work) + 1
    seconds = min(clock.remaining, MOST_OVERRUN * clock.work)
    return Limits(time.time() + seconds, clock.stop.is_set, seed, nodes)


def charged(outcome: Outcome, clock: Clock) -> Outcome:
    """An attempt that leaves a gap has used all its nodes."""
    if not outcome.is_within(TOLERANCE):
        clock.spend_all()
    return outcome
