"""The network that says whether a scenario can end by a given time.

Each depot is a chain of places in ERD order, ending in the sink. The arc out of a place carries the loads
of its point and of all later ones, so its capacity is `θ (T − release)`, and at most the depot's stock.
"""

import math
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.types import Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import Scenario

# An exact makespan leaves no room for rounding, so it is stretched by the first of these that is enough.
STRETCHES = (1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3, 1e-1, 1e1, 1e3, 1e9, 1e30)


@dataclass(frozen=True)
class Network:
    """The places that are released in time, by depot and then in ERD order, in whole units of amount.

    Points are nodes `0..n-1`, then come the source, the sink and the chains.
    """

    supply: Ints
    point: Ints
    depot: Ints
    capacity: Ints
    is_first: Mask

    @classmethod
    def by(cls, scenario: Scenario, makespan: float) -> "Network":
        total = float(scenario.demand.sum())
        # A power of two loses no digits, and no node's capacities may add up past 64 bits.
        scale = 2.0 ** min(math.floor(61 - math.log2(len(scenario.rate) + 2) - math.log2(total)), 1000)
        supply = (scenario.demand * scale).astype(np.int64)
        lifted = np.count_nonzero(supply == 0)
        release = scenario.queue_release
        depot, place = np.nonzero((release < makespan) & (scenario.stock > 0)[:, None])
        stock = np.ceil(np.minimum(scenario.stock, total) * (1 + 2 * STOCK_SLACK) * scale) + lifted
        room = np.minimum(scenario.rate[depot] * (makespan - release[depot, place]), 2 * total) * scale
        capacity = np.minimum(room, stock[depot]).astype(np.int64)
        return cls(np.maximum(supply, 1), scenario.queue_order[depot, place], depot, capacity, place == 0)

    @property
    def source(self) -> int:
        return len(self.supply)

    @property
    def sink(self) -> int:
        return len(self.supply) + 1

    def excess(self, flow: Ints) -> Ints:
        """By place: how far its own flow and that of all later ones passes its capacity."""
        through = np.cumsum(flow)
        last = np.searchsorted(self.depot, self.depot, side="right") - 1
        return through[last] - through + flow - self.capacity

    def binding(self) -> Mask:
        """The places that need a node. Others are released with the one before, or can never be full."""
        narrower = np.ones(len(self.capacity), bool)
        narrower[1:] = self.capacity[1:] < self.capacity[:-1]
        return self.is_first | (narrower & (self.excess(self.supply[self.point]) > 0))

    def arcs(self, nodes: Mask) -> tuple[Ints, Ints, Ints]:
        """Tails, heads and capacities, with a node for each place in `nodes`. The loads' arcs come first."""
        node = self.sink + np.cumsum(nodes)
        chain = node[nodes]
        tails = np.concatenate([self.point, chain])
        heads = np.concatenate([node, np.where(self.is_first[nodes], self.sink, chain - 1)])
        return tails, heads, np.concatenate([self.supply[self.point], self.capacity[nodes]])

    def amounts(self, flow: Ints) -> Amounts:
        """The loads of a flow, still in whole units."""
        used = np.flatnonzero(flow)
        return Amounts(self.point[used], self.depot[used], flow[used].astype(float))
