"""The quickest rest of a tiny day without a fleet, by trying every order of trucks at every bay.

It works out for itself which bays are busy and which trucks are on the road, and it shares no model and no
bound with `solvers.replanning`. For each choice of queues, a linear program gives the best amounts. A point's
new trucks at one bay come one after another, so under round trips a schedule may exist that is quicker still.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from scheloc_cp.problem.day.truckload import Truckload
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Floats, Mask


class _Turn(NamedTuple):
    """A point's turn at a bay: for one truck that is on the road, or for any number of new ones."""

    depot: int
    point: int
    first_start: float
    drive_after: float
    is_one_truck: bool


class RestByEnumeration:
    """The rest from hour `at` of a day that has gone as its first sheet's `loads` say."""

    def __init__(
        self,
        instance: Instance,
        loads: Sequence[Truckload],
        down: Mapping[str, float],
        at: float,
        pairs: Mask,
    ) -> None:
        self._instance, self._settled_until = instance, 0.0
        after = instance.travel * (instance.trip != "collect")
        before = instance.travel * (instance.trip != "deliver")
        self._bays: list[list[_Turn]] = []
        for k, depot in enumerate(instance.depots):
            for bay in range(1, depot.bays + 1):
                free, coming = max(at, down.get(depot.id, 0.0)), []
                for load in (load for load in loads if (load.depot, load.bay) == (depot.id, bay)):
                    j = instance.point_index[load.point]
                    if load.end <= at or (load.start < at and down.get(depot.id, 0.0) <= at):
                        free = max(free, load.end)
                        self._settled_until = max(self._settled_until, load.end + after[j, k])
                    elif load.leave < at and instance.trip != "deliver":
                        coming.append((j, load.start, True))
                new = [(j, at + before[j, k], False) for j in range(len(instance.points))]
                turns = (_Turn(k, j, max(hour, free), after[j, k], one) for j, hour, one in coming + new)
                self._bays.append([turn for turn in turns if pairs[turn.point, k] and free < math.inf])

    @property
    def size(self) -> int:
        """The number of choices of queues."""
        return math.prod(sum(math.perm(len(turns), n) for n in range(len(turns) + 1)) for turns in self._bays)

    def makespan(self, need: Floats, stock: Floats) -> float:
        """For these weights by (point, good) and by (depot, good). Infinite if they cannot be served."""
        best, needy = math.inf, set(np.flatnonzero(need.any(axis=1)).tolist())
        orders = ([q for n in range(len(turns) + 1) for q in permutations(turns, n)] for turns in self._bays)
        for queues in product(*orders):
            turns = [turn for queue in queues for turn in queue]
            is_allowed = self._instance.split or len({turn[:2] for turn in turns}) == len(needy)
            may_be_best = all(turn.first_start + turn.drive_after < best for turn in turns)
            if is_allowed and may_be_best and {turn.point for turn in turns} == needy:
                best = min(best, self._with_best_amounts(queues, need, stock))
        return max(best, self._settled_until)

    def _with_best_amounts(self, queues: Sequence[Sequence[_Turn]], need: Floats, stock: Floats) -> float:
        instance, solver = self._instance, pywraplp.Solver.CreateSolver("GLOP")
        makespan = solver.NumVar(0, math.inf, "")
        served = [[solver.Constraint(weight, weight) for weight in row] for row in need.tolist()]
        taken = [[solver.Constraint(0, weight * (1 + 1e-8)) for weight in row] for row in stock.tolist()]
        bulk = [good.volume / good.weight for good in instance.goods or ()] or [0.0]
        for queue in queues:
            end = 0.0
            for turn in queue:
                cargo, start = (
                    [solver.NumVar(0, math.inf, "") for _ in bulk],
                    solver.NumVar(turn.first_start, math.inf, ""),
                )
                for good, weight in enumerate(cargo):
                    served[turn.point][good].SetCoefficient(weight, 1)
                    taken[turn.depot][good].SetCoefficient(weight, 1)
                if turn.is_one_truck:
                    solver.Add(sum(cargo) <= (instance.truck_capacity or math.inf))
                    solver.Add(
                        sum(x * m3 for x, m3 in zip(cargo, bulk, strict=True))
                        <= (instance.truck_volume or math.inf)
                    )
                solver.Add(start >= end)
                end = start + sum(cargo) * (1 / instance.depots[turn.depot].loading_rate)
                solver.Add(end + float(turn.drive_after) <= makespan)
        solver.Minimize(makespan)
        return float(makespan.solution_value()) if solver.Solve() == solver.OPTIMAL else math.inf
