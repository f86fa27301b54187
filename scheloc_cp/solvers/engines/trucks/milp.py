"""The reference MILP for full trucks, in SCIP, as the engine for one scenario."""

from dataclasses import replace
from functools import partial

import numpy as np

from mip_reference.trucks import Loading, TruckProblem, largest_size, solve_trucks
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.queues import makespan_at_bays
from scheloc_cp.solvers.core.solver_call import Report, last_found
from scheloc_cp.solvers.engines.engine import Job, Tactic
from scheloc_cp.solvers.engines.milp import (
    PRESOLVE_WORK_PER_PAIR,
    TOLERANCE,
    UnsplitMilpEngine,
    charged,
    limits_of,
    refuse_if_too_large,
    with_solver_bound,
)
from scheloc_cp.solvers.engines.trucks.bundles import fits_stock


class TruckMilpEngine(UnsplitMilpEngine):
    """A greedy schedule first, then SCIP in attempts."""

    def __init__(self, lowered: Lowered) -> None:
        bays = int(np.sort(lowered.bays)[-lowered.choices.size :].sum())
        refuse_if_too_large(largest_size(lowered.most_pairs // lowered.choices.size, bays, lowered.trip))
        self.tactics = (Tactic(partial(_attempt, lowered.split), 0.5, True, PRESOLVE_WORK_PER_PAIR),)


def _attempt(split: bool, job: Job, known: Outcome | None, seed: int, clock: Clock) -> Outcome:
    return charged(_improve(split, job, known, seed, clock), clock)


def _improve(split: bool, job: Job, known: Outcome | None, seed: int, clock: Clock) -> Outcome:
    scenario, yard, known = job.scenario, job.scenario.yard, known or Outcome(np.inf, job.bound)
    problem = TruckProblem(
        travel=scenario.drive,
        demand=scenario.demand,
        bay_rate=scenario.rate / yard.bays,
        bays=yard.bays,
        stock=scenario.stock,
        downtime=yard.downtime,
        trip=yard.trip,
        capacity=yard.truck_capacity,
        split=split,
    )
    size = sum(largest_size(len(scenario.demand), int(yard.bays.sum()), yard.trip))
    if known.bound == np.inf or not (found := last_found(partial(_solve, problem, known, seed), size, clock)):
        return known
    if found.loads:
        point, depot, bay, side, amount = map(np.array, zip(*found.loads, strict=True))
        amounts = Amounts(point, depot, amount, 2 * bay + side)
        if (
            fits_stock(scenario, amounts)
            and (makespan := makespan_at_bays(scenario, amounts)) <= known.makespan
        ):
            known = replace(known, makespan=makespan, amounts=amounts, greedy=False)
    known = with_solver_bound(known, found.bound)
    return replace(known, greedy=known.greedy and not known.is_within(TOLERANCE))


def _solve(problem: TruckProblem, known: Outcome, seed: int, clock: Clock, _: Report[Loading]) -> Loading:
    return solve_trucks(problem, known.bound, known.makespan, limits_of(clock, seed))
