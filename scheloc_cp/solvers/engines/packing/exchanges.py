"""Local search with the move and swap neighbourhoods, for one depot per point.

A point moves to another depot, alone or in exchange for one of that depot's points. Running maxima along
each queue give the effect of all of a point's moves and swaps at once.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import Scenario

MOST_POINTS_TRIED = 60
IMPROVEMENT = 1e-10
WORK_PER_TRY, WORK_PER_PAIR = 9e-5, 4e-8


class Ends(NamedTuple):
    """When the later of the two depots would finish; infinite where stock or reach forbids it."""

    after_move: Floats  # by the depot that takes the point
    after_swap: Floats  # by the point that is given in exchange


class Assignment:
    """A depot for every point. Arrays with a row per depot follow that depot's ERD order.

    A queue ends at the largest `release + the loading time from that place on`.
    """

    def __init__(self, scenario: Scenario, amounts: Amounts) -> None:
        self.scenario = scenario
        self.depot_of: Ints = np.empty(len(scenario.demand), np.int64)
        self.depot_of[amounts.point] = amounts.depot
        self._order = scenario.queue_order
        self._place = scenario.queue_rank
        self._release = scenario.queue_release
        self._hours = scenario.demand[self._order] / scenario.rate[:, None]
        self._depots = np.arange(len(scenario.rate))

    def amounts(self) -> Amounts:
        return Amounts(np.arange(len(self.depot_of)), self.depot_of.copy(), self.scenario.demand)

    def descend(self, lower_bound: float, clock: Clock, rng: np.random.Generator) -> None:
        """Relieve the depot that ends last until no move or swap can, or it ends at `lower_bound`."""
        while not clock.expired:
            served = self.depot_of[self._order] == self._depots[:, None]
            ends = np.where(served, self._ends_from(served), 0.0)
            depot, place = np.unravel_index(ends.argmax(), ends.shape)
            target = ends[depot, place] * (1 - IMPROVEMENT)
            delaying = rng.permutation(self._order[depot, place:][served[depot, place:]])
            tried = delaying[:MOST_POINTS_TRIED]
            if target <= lower_bound or not any(self._relieve(point, target, clock) for point in tried):
                return

    def _relieve(self, point: int, target: float, clock: Clock) -> bool:
        clock.spend(WORK_PER_TRY + WORK_PER_PAIR * self._order.size)
        after_move, after_swap = self.ends_without(point)
        if after_move.min() < min(target, after_swap.min() * (1 + IMPROVEMENT)):
            self.depot_of[point] = after_move.argmin()
        elif after_swap.min() < target:
            self.swap(point, int(after_swap.argmin()))
        else:
            return False
        return True

    def swap(self, point: int, other: int) -> None:
        self.depot_of[[point, other]] = self.depot_of[[other, point]]

    def ends_without(self, point: int) -> Ends:
        """The effect of every way in which `point` can leave its depot."""
        home, demand = self.depot_of[point], self.scenario.demand
        # The point joins every other queue at once.
        served = self.depot_of[self._order] == self._depots[:, None]
        served[self._depots, self._place[:, point]] = self._depots != home
        from_here = self._ends_from(served)
        ends = np.where(served, from_here, 0.0)
        up_to = np.maximum.accumulate(ends, axis=1)
        home_end = up_to[home, -1]
        # A point that leaves a queue shortens it for the places before its own.
        shortened = np.zeros(ends.shape)
        shortened[:, 1:] = up_to[:, :-1] - self._hours[:, 1:]
        np.maximum(
            shortened[:, :-1], np.maximum.accumulate(ends[:, :0:-1], axis=1)[:, ::-1], out=shortened[:, :-1]
        )
        away = shortened[self.depot_of, self._place[self.depot_of, np.arange(len(demand))]]
        at_home = (np.maximum.accumulate(from_here[home]) + self._hours[home])[self._place[home]]
        after_move = np.maximum(up_to[:, -1], home_end)
        after_swap = np.maximum(np.maximum(away, at_home), home_end)

        spare = self.scenario.stock * (1 + STOCK_SLACK) - np.bincount(self.depot_of, demand, len(ends))
        gained = demand[point] - demand
        after_move[(spare < demand[point]) | (self._depots == home)] = np.inf
        after_swap[(spare[self.depot_of] < gained) | (spare[home] < -gained) | (self.depot_of == home)] = (
            np.inf
        )
        return Ends(after_move, after_swap)

    def _ends_from(self, served: Mask) -> Floats:
        return self._release + (self._hours * served)[:, ::-1].cumsum(axis=1)[:, ::-1]
