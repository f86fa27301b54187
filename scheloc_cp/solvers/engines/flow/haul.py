"""Among the schedules that end by a makespan, the one with least haul (amount x travel time).

It is a minimum-cost flow in the network of `network.py`. The capacities along each depot's chain are added
lazily, as few of them bind. The last flow is optimal for a relaxation, and keeps to them all.
"""

from functools import lru_cache

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.child import run_in_child
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.flow.network import STRETCHES, Network

COST_STEPS = 2**34
TIE_BREAK_STEPS = 2**10
# Arcs x nodes of the longest chain: at worst about a second. Nothing can interrupt the min-cost flow, which
# also holds the GIL, so a larger one runs in a child that can be killed.
MOST_WORK_IN_PROCESS = 1_000_000
LARGEST_STRETCH = 1e-7


def least_haul(scenario: Scenario, makespan: float, clock: Clock) -> Amounts | None:
    """The loads, in the flow's units; None if the clock ends, or rounding leaves no room for them."""
    for stretch in (stretch for stretch in STRETCHES if stretch <= LARGEST_STRETCH):
        network = Network.by(scenario, makespan * (1 + stretch))
        if (flow := _cheapest_flow(network, scenario.drive[network.point, network.depot], clock)) is not None:
            return network.amounts(flow)
    return None


def _cheapest_flow(network: Network, travel: Floats, clock: Clock | None = None) -> Ints | None:
    # With no ties the optimum is a vertex of the flow polytope, and a vertex splits few demands.
    cost = (travel / (travel.max(initial=0.0) or 1.0) * COST_STEPS).astype(np.int64)
    cost += _tie_breaks(1 << len(cost).bit_length())[: len(cost)]
    return _add_places_until_all_fit(network, network.is_first, cost, clock)


def _add_places_until_all_fit(network: Network, nodes: Mask, cost: Ints, clock: Clock | None) -> Ints | None:
    """Solve with the capacities of `nodes` alone, and add more until the flow keeps to all of them.

    Cost scaling takes quadratic time on a long chain of free arcs, but few places are full at the optimum.
    So each round adds only the most overloaded place between two nodes, which mostly relieves the others.
    """
    while clock is None or not clock.expired:
        longest_chain = np.bincount(network.depot[nodes]).max(initial=0)
        if clock is not None and len(cost) * longest_chain > MOST_WORK_IN_PROCESS:
            rest = run_in_child(clock, 0.0, _add_places_until_all_fit, network, nodes, cost, None)
            return [None, *rest][-1]
        if (flow := _min_cost_flow(network, nodes, cost)) is None:
            return None
        if not (worst := _most_overloaded(network, nodes, flow)).any():
            return flow
        nodes = nodes | worst
    return None


def _most_overloaded(network: Network, nodes: Mask, flow: Ints) -> Mask:
    """From each node to the next, the place whose own flow and all later ones most exceed its capacity."""
    excess = network.excess(flow)
    most = np.maximum.reduceat(excess, np.flatnonzero(nodes))
    return (excess > 0) & (excess == most[np.cumsum(nodes) - 1])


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
