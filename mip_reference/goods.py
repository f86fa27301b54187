"""One scenario with several goods, as a MILP. All depots are open, and all amounts are weights.

x_jkg is the weight of good g that depot k loads for point j. A depot loads in the order of release r_jk, so
w_jk, the hours that it loads for j and for all points released later, must fit between r_jk and the makespan
T. That holds only if r_jk has come at all. The binary z_t says that the plan uses a release at time t or
later, and only the releases after the lower bound L need one:

    minimise T, with T >= L and
    Σ_k x_jkg = d_jg                          every need is met
    Σ_j x_jkg <= s_kg                         within each stock
    w_jk + min(r_jk, L) + (r_jk − L)⁺ z_t <= T     where t = r_jk
    x_jkg <= min(d_jg, s_kg) z_t,  z_t <= z_t'     where t' is the release before t
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mip_reference.filling import Floats, best_level
from mip_reference.model import LEAK, LONGEST_SCALED_TIME, SPARE_STOCK
from mip_reference.program import Program, Size
from mip_reference.solving import BOUND_SLACK, Limits, run_scip


@dataclass(frozen=True)
class GoodsProblem:
    """`release` is by (point, depot), `demand` by (point, good), and `stock` by (depot, good).

    An infinite release is no road, and an infinite stock no limit. Some point needs something.
    """

    release: Floats
    demand: Floats
    rate: Floats
    stock: Floats

    @property
    def lower_bound(self) -> float:
        """The best water filling of each good alone, and of all goods together."""
        demand = np.vstack([self.demand.T, self.demand.sum(axis=1)])
        stock = np.vstack([self.stock.T, self.stock.sum(axis=1)])
        release = np.where(stock[:, None] > 0, self.release, np.inf)
        return float(best_level(release, demand, self.rate, stock).max())


class GoodsSolution(NamedTuple):
    """`bound` is infinite when there is no schedule. `weights`, if any, is by (point, depot, good)."""

    bound: float
    weights: Floats | None = None


def largest_size(points: int, depots: int, goods: int) -> Size:
    """The most that the model can hold, known without building it."""
    pairs = points * depots
    return Size(pairs * (goods + 2) + 1, pairs * (goods + 3) + (points + depots) * goods)


def solve_goods(
    problem: GoodsProblem, cutoff: float = math.inf, limits: Limits | None = None
) -> GoodsSolution:
    """The best schedule that ends by `cutoff`."""
    if (lower_bound := problem.lower_bound) == math.inf:
        return GoodsSolution(math.inf)
    model = _GoodsModel(problem, lower_bound, cutoff)
    response, finished = run_scip(model.program, limits or Limits())
    if not response.variable_value:
        return GoodsSolution(math.inf if finished else 0.0)
    bound = response.best_objective_bound * lower_bound * (1 - BOUND_SLACK)
    return GoodsSolution(bound, model.weights(np.array(response.variable_value)))


class _GoodsModel:
    """Times are in units of `lower_bound`, and each x is a share of the most that it can be."""

    def __init__(self, problem: GoodsProblem, lower_bound: float, cutoff: float) -> None:
        self.program, self._problem, self._hours = Program(named=False), problem, lower_bound
        self._release = problem.release / lower_bound
        latest = cutoff / lower_bound * (1 + BOUND_SLACK)
        self._most = np.minimum(problem.demand[:, None], problem.stock) * (self._release < latest)[..., None]
        self._makespan = self.program.continuous(("T",), 1 - BOUND_SLACK, latest)
        self._loads: dict[tuple[int, int, int], int] = {}
        self._used = self._add_releases()
        for depot in range(len(problem.rate)):
            self._add_queue(depot)
        self._meet_needs_within_stock()
        self.program.minimise({self._makespan: 1})

    def _add_releases(self) -> dict[float, int]:
        """z, for each release after L."""
        times = np.unique(self._release[self._most.any(axis=2) & (self._release > 1)]).tolist()
        used = {time: self.program.binary(("z", number)) for number, time in enumerate(times)}
        for earlier, later in pairwise(used.values()):
            self.program.at_most(("order", later), {later: 1, earlier: -1}, 0)
        return used

    def _add_queue(self, depot: int) -> None:
        program = self.program
        hours = np.minimum(
            self._most[:, depot] / self._problem.rate[depot] / self._hours, LONGEST_SCALED_TIME
        )
        later: dict[int, float] = {}
        for point in np.argsort(-self._release[:, depot], kind="stable").tolist():
            release, own = float(self._release[point, depot]), {}
            for good in np.flatnonzero(self._most[point, depot]).tolist():
                x = self._loads[point, depot, good] = program.continuous(("x", point, depot, good), 0, 1)
                own[x] = hours[point, good]
                if release > 1:
                    program.at_most(("link", point, depot, good), {x: 1, self._used[release]: -1}, 0)
            if own:
                w = program.continuous(("w", point, depot))
                program.equal(("work", point, depot), own | later | {w: -1}, 0)
                wait = {self._used[release]: release - 1} if release > 1 else {}
                program.at_most(("end", point, depot), wait | {w: 1, self._makespan: -1}, -min(release, 1))
                later = {w: 1}

    def _meet_needs_within_stock(self) -> None:
        demand, stock = self._problem.demand, self._problem.stock
        received: dict[tuple[int, int], dict[int, float]] = {
            (j, g): {} for j, g in np.argwhere(demand).tolist()
        }
        given: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
        for (point, depot, good), x in self._loads.items():
            received[point, good][x] = self._most[point, depot, good] / demand[point, good]
            if stock[depot, good] < math.inf:
                given[depot, good][x] = self._most[point, depot, good] / stock[depot, good]
        for need, terms in received.items():
            self.program.equal(("need", *need), terms, 1)
        for held, terms in given.items():
            self.program.at_most(("stock", *held), terms, 1 + SPARE_STOCK)

    def weights(self, values: Floats) -> Floats:
        """x by (point, depot, good). What tolerances let through where z is 0 is left out."""
        shares = np.zeros(self._most.shape)
        shares[tuple(np.array(list(self._loads)).T)] = values[list(self._loads.values())]
        last_used = max((time for time, z in self._used.items() if values[z] > LEAK), default=1.0)
        return shares * self._most * (self._release <= last_used)[..., None]
