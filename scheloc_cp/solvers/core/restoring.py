"""From a solver's amounts, which are right only to its tolerance, to amounts that the checker accepts.

Solvers' tolerances are absolute, or relative to the largest amount. The checker's are relative to each
demand and each stock, so an error of 1e-9 in a depot of 1e6 is fine, and in one of 1e-5 it is not. The
repair is that of a transportation problem: meet each demand exactly, then move what is wrong along
augmenting paths to a depot that can take it. Each good is repaired on its own.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.scenario import Scenario

DUST = 1e-8  # of a demand or a stock; spreading it over the point's other loads delays them by as little
STOCK_TOLERANCE = 5e-8  # half of what the checker allows

Move = tuple[int, int, int]
"""A point, the depot that gives it less, and the depot that gives it more."""


def restore(scenario: Scenario, amounts: Amounts, split: bool = True, strict: bool = False) -> Amounts | None:
    """Amounts near these that meet each demand exactly, within stock, and keep to the fair shares.

    Those given may be in any unit for each point and good. Dust is dropped and a stock may be passed by a
    hair, unless `strict`. None means that a point has no load, that the stock cannot be met, or, without
    `split`, that a point has several loads. Amounts in queues are exact already.
    """
    if amounts.queue is not None:
        return amounts
    if scenario.by_good is not None:
        parts = [restore(part.scenario, amounts.of_good(part), split, strict) for part in scenario.each_good]
        return Amounts.combined(scenario, parts)
    if not np.bincount(amounts.point, amounts.amount, len(scenario.demand)).all():
        return None
    amounts = _meeting_demand(scenario, amounts)
    dust = 0.0 if strict else DUST * np.minimum(scenario.demand[amounts.point], scenario.stock[amounts.depot])
    if len(kept := np.flatnonzero(amounts.amount > dust)) < len(amounts.amount):
        amounts = _meeting_demand(scenario, amounts.take(kept))
    restored = _within_stock(scenario, amounts, 2 * STOCK_SLACK if strict else STOCK_TOLERANCE)
    return restored if restored is None or split or len(restored.point) == len(scenario.demand) else None


def _meeting_demand(scenario: Scenario, amounts: Amounts) -> Amounts:
    share = amounts.amount / np.bincount(amounts.point, amounts.amount)[amounts.point]
    return Amounts(amounts.point, amounts.depot, scenario.demand[amounts.point] * share)


def _within_stock(scenario: Scenario, amounts: Amounts, tolerance: float) -> Amounts | None:
    """Amounts in which no depot passes its stock, and one that a short point can reach gives all of it."""
    stock, release = scenario.stock, scenario.release
    to_empty = np.zeros(len(stock))
    if scenario.shares is not None:
        usable = scenario.usable[..., 0]
        to_empty = np.where((usable & (scenario.shares < 1)).any(axis=0), stock, 0.0)
        release = np.where(usable, release, np.inf)
        amounts = _from_usable_depots(amounts, release)
    given = np.bincount(amounts.depot, amounts.amount, len(stock))
    least, most = to_empty * (1 - tolerance), stock * (1 + tolerance)
    if ((least <= given) & (given <= most)).all():
        return amounts
    matrix, makespan = amounts.matrix(scenario), makespan_of(scenario, amounts)
    for _ in range(10 * matrix.size):
        given = matrix.sum(axis=0)
        # A large depot has room within its tolerance for the whole error of a small one.
        if (givers := given > most).any():
            surplus, room = given - stock, stock * (1 + tolerance / 2) - given
            takers = given < stock * (1 + tolerance / 4)
        elif (takers := given < least).any():
            surplus, room = given - to_empty * (1 - tolerance / 2), to_empty - given
            givers = given > to_empty * (1 - tolerance / 4)
        else:
            return Amounts.from_matrix(matrix)
        # A new load, and above all a late one, costs more than a larger old one.
        choices = (np.where(pairs, release, np.inf) for pairs in (matrix > 0, release <= makespan, True))
        if not (path := next(filter(None, (_path(matrix, each, givers, takers) for each in choices)), None)):
            return None
        moved = min(surplus[path[0][1]], room[path[-1][2]], *(matrix[move[:2]] for move in path))
        for point, giver, taker in path:
            matrix[point, giver] -= moved
            matrix[point, taker] += moved
    return None


def _from_usable_depots(amounts: Amounts, release: Floats) -> Amounts:
    """The amounts, with each load whose release is infinite added to that of its point's first depot."""
    if not (wrong := np.isinf(release[amounts.point, amounts.depot])).any():
        return amounts
    depot = np.where(wrong, release.argmin(axis=1)[amounts.point], amounts.depot)
    matrix = np.zeros(release.shape)
    np.add.at(matrix, (amounts.point, depot), amounts.amount)
    return Amounts.from_matrix(matrix)


def _path(matrix: Floats, release: Floats, givers: Mask, takers: Mask) -> list[Move]:
    """The fewest moves that lead from one of the `givers` to one of the `takers`; empty if none do."""
    frontier = np.flatnonzero(givers).tolist()
    paths: dict[int, list[Move]] = {giver: [] for giver in frontier}
    for giver in frontier:
        served = np.flatnonzero(matrix[:, giver] > 0)
        for taker in range(len(takers) if len(served) else 0):
            point = int(served[release[served, taker].argmin()])
            if taker not in paths and release[point, taker] < np.inf:
                paths[taker] = [*paths[giver], (point, giver, taker)]
                if takers[taker]:
                    return paths[taker]
                frontier.append(taker)
    return []
