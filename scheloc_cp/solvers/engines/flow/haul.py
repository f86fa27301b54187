"""Among the schedules that end by a makespan, the one with least haul (amount x travel time)."""

from functools import lru_cache

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.engines.flow.network import STRETCHES, Network

COST_STEPS = 2**34
TIE_BREAK_STEPS = 2**10
LAZY_ROUNDS = 2
LARGEST_STRETCH = 1e-7


def least_haul(open_set: OpenSet, scenario: tuple[Floats, float]) -> Amounts | None:
    """The loads for a (downtime, makespan), in the flow's units; None if rounding leaves no room for them."""
    downtime, makespan = scenario
    for stretch in (stretch for stretch in STRETCHES if stretch <= LARGEST_STRETCH):
        network = Network.by(open_set, downtime, makespan * (1 + stretch))
        if (flow := _cheapest_flow(network, open_set.travel[network.point, network.depot])) is not None:
            return network.amounts(flow)
    return None


def _cheapest_flow(network: Network, travel: Floats) -> Ints | None:
    # With no ties the optimum is a vertex of the flow polytope, and a vertex splits few demands.
    cost = (travel / (travel.max(initial=0.0) or 1.0) * COST_STEPS).astype(np.int64)
    cost += _tie_breaks(1 << len(cost).bit_length())[: len(cost)]
    # Near trucks keep a depot busy by themselves, so most places never fill: add only those that do.
    nodes = network.is_first
    for _ in range(LAZY_ROUNDS):
        if (flow := _min_cost_flow(network, nodes, cost)) is None:
            return None
        if not (overloaded := network.overloaded(flow)).any():
            return flow
        nodes = nodes | overloaded
    return _min_cost_flow(network, network.binding(), cost)


@lru_cache(maxsize=8)
def _tie_breaks(count: int) -> Ints:
    return np.random.default_rng(0).integers(TIE_BREAK_STEPS, size=count)


def _min_cost_flow(network: Network, nodes: Mask, cost: Ints) -> Ints | None:
    tails, heads, capacity = network.arcs(nodes)
    costs = np.zeros(len(tails), np.int64)
    costs[: len(cost)] = cost
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacity, costs)
    solver.set_nodes_supplies(np.arange(len(network.supply)), network.supply)
    solver.set_node_supply(network.sink, -int(network.supply.sum()))
    return solver.flows(arcs[: len(cost)]) if solver.solve() == solver.OPTIMAL else None
