"""How much more stock would let each point take its whole need from one depot.

This is bin packing with elastic capacities. Best-fit decreasing gives an answer at once, and a MILP looks
for a better one while there is time. The amounts are added up from the assignment, so they always suffice.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.linear_program import LinearProgram
from scheloc_cp.solvers.core.lowering import Lowered

MOST_SECONDS = 3.0  # an error message should not be long in coming
MOST_PAIRS = 4_000  # of a point and a candidate in the MILP; past this it keeps to the greedy depots


class MissingStock(NamedTuple):
    """With `extra` more stock at each candidate, it can serve the points that `depot_of` gives it, by impact.

    With `is_least`, no smaller total would do.
    """

    extra: Floats
    depot_of: list[Ints]
    is_least: bool = False


def least_shortfall(lowered: Lowered, clock: Clock) -> MissingStock | None:
    """The least that is found in time; None if no depots were found that reach every point."""
    depots, every = greedy_depots(lowered), np.arange(len(lowered.rate))
    found, points = [_best_fit(lowered, depots)], sum(len(impact.points) for impact in lowered.impacts)
    candidates = every if points * len(every) <= MOST_PAIRS else depots
    if points * len(candidates) <= MOST_PAIRS:
        found.insert(0, _by_milp(lowered, candidates, clock.within(min(MOST_SECONDS, clock.remaining / 2))))
    return min(filter(None, found), key=lambda shortfall: shortfall.extra.sum(), default=None)


def _best_fit(lowered: Lowered, depots: Ints) -> MissingStock | None:
    """Largest first, each point goes to the fullest depot that can hold it, or else to the emptiest."""
    assigned = []
    for impact, stock in zip(lowered.impacts, lowered.stock, strict=True):
        reach, spare = np.isfinite(impact.drive[:, depots]) & (impact.stock_left[depots] > 0), stock[depots]
        if not reach.any(axis=1).all():
            return None
        depot_of = np.zeros(len(reach), np.int64)
        for point in np.lexsort((-impact.demand, reach.sum(axis=1))).tolist():
            near = np.flatnonzero(reach[point])
            holding = near[spare[near] >= impact.demand[point]]
            column = holding[spare[holding].argmin()] if len(holding) else near[spare[near].argmax()]
            depot_of[point], spare[column] = depots[column], spare[column] - impact.demand[point]
        assigned.append(depot_of)
    return MissingStock(_extra(lowered, assigned), assigned)


def _by_milp(lowered: Lowered, candidates: Ints, clock: Clock) -> MissingStock | None:
    """Amounts count in units of the largest need."""
    program, choices, unit, count = LinearProgram(), lowered.choices, lowered.need.max(), len(candidates)
    is_open = program.variables(count, choices.must_open[candidates].astype(float), 1.0, integer=True)
    extra, pairs = program.variables(count, cost=1.0), []
    program.add(program.rows(1, high=choices.most), is_open)
    program.add(program.rows(1, high=choices.budget), is_open, choices.cost[candidates])
    for impact, stock in zip(lowered.impacts, lowered.stock[:, candidates], strict=True):
        left = impact.stock_left[candidates]
        point, column = np.nonzero(np.isfinite(impact.drive[:, candidates]) & (left > 0))
        serves = program.variables(len(point), high=1.0, integer=True)
        program.add(program.rows(len(impact.points), 1.0, 1.0)[point], serves)
        program.add(only_open := program.rows(len(point), high=0.0), serves)
        program.add(only_open, is_open[column], -1.0)
        program.add((held := program.rows(count, high=0.0))[column], serves, impact.demand[point] / unit)
        program.add(held, is_open, -np.minimum(stock / unit, 1.0))
        program.add(held, extra, -left)
        pairs.append((serves, candidates[column]))
    if (values := (solution := program.solve(clock)).values) is None:
        return None
    if choices.money_left(candidates[values[is_open] > 0.5]) < 0:  # it kept the budget only to a tolerance
        return None
    assigned = [depot[values[serves] > 0.5] for serves, depot in pairs]
    needed = _extra(lowered, assigned)
    is_least = count == len(lowered.rate) and needed.sum() <= solution.bound * unit * (1 + 1e-6)
    return MissingStock(needed, assigned, is_least)


def _extra(lowered: Lowered, assigned: list[Ints]) -> Floats:
    """By candidate. Stock that an event partly destroys must be held that much larger."""
    needed = np.zeros(len(lowered.rate))
    for impact, depot_of in zip(lowered.impacts, assigned, strict=True):
        given = np.bincount(depot_of, impact.demand, len(needed))
        needed = np.maximum(needed, given / np.where(given > 0, impact.stock_left, 1.0))
    return np.where(needed * (1 - STOCK_SLACK) > lowered.capacity, needed - lowered.capacity, 0.0)
