"""One scenario with full trucks, as a MILP.

Each bay b has a middle time m_b. It loads from near to far before m_b, and from far to near after it;
`collect` needs only the first half and `deliver` only the second. For point j in one half, the integer x
counts its full trucks, the binary z is its last truck, and the binary u says that it has any there.
With w_j the loading hours in that half of j and all farther points, s_j the earliest start of j, and q_j
the drive that follows:

    before    s_j u + w_j <= m_b         m_b + q_j u <= T
    after     s_j u <= m_b               m_b + w_j + q_j u <= T
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mip_reference.problem import Floats
from mip_reference.program import Program, Size
from mip_reference.solving import BOUND_SLACK, Limits, run_scip

HALVES = {"collect": (0,), "deliver": (1,), "round": (0, 1)}
OVERFILL = 1e-7  # of a truck; so little more is rounding


@dataclass(frozen=True)
class TruckProblem:
    """`travel` is by (point, depot), infinite where there is no road. All depots are open."""

    travel: Floats
    demand: Floats
    bay_rate: Floats
    bays: NDArray[np.int64]
    stock: Floats
    downtime: Floats
    trip: str
    capacity: float
    split: bool = True


class Loading(NamedTuple):
    """`bound` is infinite when there is no schedule. `loads` are (point, depot, bay, half, amount)."""

    bound: float
    loads: list[tuple[int, int, int, int, float]]


def largest_size(points: int, bays: int, trip: str) -> Size:
    """With `bays` at all depots together."""
    places = points * bays * len(HALVES[trip])
    return Size(4 * places + bays + 1, 5 * places + (points + 1) * (bays + 1))


def solve_trucks(
    problem: TruckProblem, lower_bound: float, cutoff: float = math.inf, limits: Limits | None = None
) -> Loading:
    """The best schedule that ends by `cutoff`, given that none ends before `lower_bound` (above 0)."""
    model = _TruckModel(problem, lower_bound, cutoff)
    response, finished = run_scip(model.program, limits or Limits())
    if not response.variable_value:
        return Loading(math.inf if finished else 0.0, [])
    values = np.rint(response.variable_value)
    loads = [
        (*place, float(values[x] * problem.capacity + values[z] * model.rest[place[0]]))
        for place, (x, z) in model.trucks.items()
        if values[x] or values[z]
    ]
    return Loading(response.best_objective_bound * lower_bound * (1 - BOUND_SLACK), loads)


class _TruckModel:
    """Times are in units of `lower_bound`."""

    def __init__(self, problem: TruckProblem, lower_bound: float, cutoff: float) -> None:
        self.program, self._problem, self._unit = Program(named=False), problem, lower_bound
        self._full = np.maximum(np.ceil(problem.demand / problem.capacity - OVERFILL) - 1, 0)
        self.rest = problem.demand - self._full * problem.capacity
        self.trucks: dict[tuple[int, int, int, int], tuple[int, int]] = {}
        self._latest = cutoff / lower_bound * (1 + BOUND_SLACK)
        self._makespan = self.program.continuous(("T",), 1 - BOUND_SLACK, self._latest)
        for depot, bays in enumerate(problem.bays):
            for bay in range(bays):
                middle = self.program.continuous(("m", depot, bay))
                for half in HALVES[problem.trip]:
                    self._add_half(depot, bay, half, middle)
        self._meet_demands()
        self._keep_to_stock()
        self.program.minimise({self._makespan: 1})

    def _add_half(self, depot: int, bay: int, half: int, middle: int) -> None:
        problem, program = self._problem, self.program
        per_amount = 1 / (problem.bay_rate[depot] * self._unit)
        farther: dict[int, float] = {}
        for point in np.argsort(-problem.travel[:, depot], kind="stable").tolist():
            drive, place = problem.travel[point, depot] / self._unit, (point, depot, bay, half)
            start = max(0 if problem.trip == "deliver" else drive, problem.downtime[depot] / self._unit)
            back = 0 if problem.trip == "collect" else drive
            if start + back >= self._latest:
                continue
            x, z, u = (program.binary((letter, *place)) for letter in "xzu")
            program.move_bounds(x, 0, self._full[point])
            w, self.trucks[place] = program.continuous(("w", *place)), (x, z)
            own = {
                x: problem.capacity * per_amount * bool(self._full[point]),
                z: self.rest[point] * per_amount,
            }
            program.equal(("work", *place), own | farther | {w: -1}, 0)
            program.at_most(("full", *place), {x: 1, u: -self._full[point]}, 0)
            program.at_most(("last", *place), {z: 1, u: -1}, 0)
            program.at_most(("start", *place), {u: start, w: 1 - half, middle: -1}, 0)
            program.at_most(("end", *place), {middle: 1, w: half, u: back, self._makespan: -1}, 0)
            farther = {w: 1}

    def _meet_demands(self) -> None:
        """Without splits, the full trucks go to the depot of the last one."""
        lasts: list[dict[int, float]] = [{} for _ in self._full]
        fulls: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
        for (point, depot, _, _), (x, z) in self.trucks.items():
            lasts[point][z] = 1
            fulls[point, 0 if self._problem.split else depot] |= {x: 1, z: -self._full[point]}
        for point, terms in enumerate(lasts):
            self.program.equal(("one_last", point), terms, 1)
        for key, terms in fulls.items():
            self.program.equal(("all_full", *key), terms, 0)

    def _keep_to_stock(self) -> None:
        given: dict[int, dict[int, float]] = defaultdict(dict)
        for (point, depot, _, _), (x, z) in self.trucks.items():
            given[depot] |= {x: 1, z: self.rest[point] / self._problem.capacity}
        for depot, terms in given.items():
            if (stock := self._problem.stock[depot]) < math.inf:
                self.program.at_most(("stock", depot), terms, stock / self._problem.capacity)
