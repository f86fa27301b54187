"""CP-SAT for full trucks: on a whole scenario, which can prove it, or as a large neighbourhood search.

A neighbourhood is the bay that ends last with a few others, while all other trucks stay. Only its schedule is
kept, since its bound does not hold for the scenario.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.queues import in_order, makespan_at_bays, times
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.solver_call import Report, last_found
from scheloc_cp.solvers.engines.cp.runner import has_solution, run_cp_sat
from scheloc_cp.solvers.engines.trucks.bundles import bay_index, fits_stock, spare_stock
from scheloc_cp.solvers.engines.trucks.model import TruckModel, interval_count
from scheloc_cp.solvers.engines.trucks.packing import scheduled

TOLERANCE = 5e-6
SIZE_PER_INTERVAL = 15  # variables and constraints
MOST_INTERVALS = 10_000
QUICK_INTERVALS = 600  # with more, CP-SAT does better on a few bays at a time
PART_WORK = 0.5
MOST_PARTS = 30
PARAMETERS: dict[str, Any] = {"cp_model_probing_level": 0, "relative_gap_limit": TOLERANCE / 2}


def solve_whole(scenario: Scenario, known: Outcome, split: bool, seed: int, clock: Clock) -> Outcome:
    """`known` with the best schedule and bound that CP-SAT finds in the time."""
    if (intervals := interval_count(scenario)) > MOST_INTERVALS or known.is_within(TOLERANCE):
        return known
    call = partial(_solve, scenario, known, split, seed)
    return last_found(call, SIZE_PER_INTERVAL * intervals, clock) or known


def _solve(
    scenario: Scenario, known: Outcome, split: bool, seed: int, clock: Clock, _: Report[Outcome]
) -> Outcome:
    latest = 1.01 * scenario.latest_makespan(scenario.yard.bays)  # even at one bay of each depot
    horizon = known.makespan * (1 - TOLERANCE / 2) if known.amounts else latest
    trucks = TruckModel(scenario, split, known.bound, horizon)
    if known.amounts:
        trucks.hint(known.amounts)
    solver, status = run_cp_sat(trucks.model, clock, random_seed=seed, **PARAMETERS)
    if status == cp_model.INFEASIBLE:
        return replace(known, bound=horizon if known.amounts else np.inf)
    if has_solution(status) and fits_stock(scenario, amounts := trucks.amounts(solver)):
        known = scheduled(scenario, known, amounts)
    return replace(known, bound=max(known.bound, min(solver.best_objective_bound * trucks.tick, horizon)))


def repair(scenario: Scenario, known: Outcome, split: bool, seed: int, clock: Clock) -> Outcome:
    """Solve the latest bay with a few others, again and again. Without splits, whole depots take part."""
    rng, yard = np.random.default_rng(seed), scenario.yard
    unit = np.arange(yard.bays.sum()) if split else np.repeat(np.arange(len(yard.bays)), yard.bays)
    for _ in range(MOST_PARTS):
        if not known.amounts or known.is_within(TOLERANCE) or clock.expired:
            break
        amounts = in_order(scenario, known.amounts)
        latest = bay_index(yard, amounts)[times(scenario, amounts)[2].argmax()]
        chosen = [unit[latest], *rng.choice(unit, rng.integers(1, 5 if split else 3))]
        part = _Part(scenario, amounts, np.flatnonzero(np.isin(unit, chosen)))
        if interval_count(part.scenario) > QUICK_INTERVALS:
            continue
        before = Outcome(makespan_at_bays(part.scenario, part.amounts), known.bound, part.amounts)
        after = solve_whole(
            part.scenario, before, split, int(rng.integers(2**31)), clock.within(work=PART_WORK)
        )
        known = scheduled(scenario, known, part.replaced_by(after.amounts or part.amounts))
    return known


class _Part:
    """The trucks at some bays as a `scenario` of their own, with the `amounts` that they have now."""

    def __init__(self, whole: Scenario, amounts: Amounts, bays: Ints) -> None:
        yard, at = whole.yard, bay_index(whole.yard, amounts)
        inside = np.isin(at, bays)
        own, self._others = amounts.take(np.flatnonzero(inside)), amounts.take(np.flatnonzero(~inside))
        depot_of = yard.bays.cumsum().searchsorted(bays, side="right")
        self._depots, self._first, count = np.unique(depot_of, return_index=True, return_counts=True)
        self._bay = bays - (yard.bays.cumsum() - yard.bays)[depot_of]
        self._points, point = np.unique(own.point, return_inverse=True)
        pairs, depots = np.ix_(self._points, self._depots), self._depots
        rate, stock = (whole.rate / yard.bays)[depots] * count, spare_stock(whole, self._others)[depots]
        demand = np.bincount(point, own.amount).astype(float)
        self.scenario = replace(
            Scenario.of(whole.release[pairs], demand, rate, np.maximum(stock, 0)),
            drive=whole.drive[pairs],
            yard=replace(yard, bays=count, downtime=yard.downtime[depots]),
        )
        depot = depots.searchsorted(own.depot)
        queue = 2 * (bays.searchsorted(at[inside]) - self._first[depot]) + own.side
        self.amounts = Amounts(point, depot, own.amount, queue)

    def replaced_by(self, amounts: Amounts) -> Amounts:
        """The whole schedule, with these amounts for the part."""
        others, queue = self._others, 2 * self._bay[self._first[amounts.depot] + amounts.bay] + amounts.side
        return Amounts(
            np.append(others.point, self._points[amounts.point]),
            np.append(others.depot, self._depots[amounts.depot]),
            np.append(others.amount, amounts.amount),
            np.append(2 * others.bay + others.side, queue),
        )
