"""The least makespan of one scenario with a single good, by parametric maximum flow (Newton's method).

A maximum flow says whether the scenario can end by a trial time (`network.py`). If it cannot, the points on
the source side of a minimum cut have a water-filling bound above that time, and it is the next trial. Every
trial is a proven lower bound, so the first that a flow meets is the optimum.
"""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from scheloc_cp.problem.types import Mask
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.flow.merging import merge_late_points
from scheloc_cp.solvers.engines.flow.network import STRETCHES, Network


def solve_scenario(job: Job) -> Outcome:
    """The least makespan, its loads in the flow's units, and the set of points that proves it."""
    scenario, bound, bottleneck, _ = job
    stretches = iter(STRETCHES)
    stretch = next(stretches)
    while bound < np.inf:
        found = load_by(scenario, bound * (1 + stretch))
        if isinstance(found, Amounts):
            return Outcome(bound * (1 + stretch), bound, found, bottleneck)
        higher, first_release = scenario.bound(found), scenario.release.min(axis=1)
        if first_release.max() > higher:  # cuts would come to the farthest point a few points at a time
            found = np.arange(len(found)) == first_release.argmax()
            higher = scenario.bound(found)
        if higher > bound:
            bound, bottleneck = higher, found
        else:
            stretch = next(stretches)
    return Outcome(np.inf, np.inf, None, bottleneck)


def load_by(scenario: Scenario, makespan: float) -> Amounts | Mask:
    """Loads that end by `makespan`, or else the points on the source side of a minimum cut."""
    if (merged := merge_late_points(scenario, makespan)) is not None:
        found = _maximum_flow(Network.by(merged.scenario, makespan))
        if isinstance(found, Amounts) and (amounts := merged.unmerge(found)) is not None:
            return amounts
    return _maximum_flow(Network.by(scenario, makespan))


def _maximum_flow(network: Network) -> Amounts | Mask:
    count = len(network.supply)
    solver = SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(*network.arcs(network.binding()))
    solver.add_arcs_with_capacity(np.full(count, network.source), np.arange(count), network.supply)
    solver.add_arc_with_capacity(network.sink, network.source, 0)  # the sink must exist with no depot in time
    status = solver.solve(network.source, network.sink)
    assert status == solver.OPTIMAL, status
    if solver.optimal_flow() == network.supply.sum():
        return network.amounts(solver.flows(arcs[: len(network.point)]))
    source_side = np.array(solver.get_source_side_min_cut())
    cut = np.zeros(count, bool)
    cut[source_side[source_side < count]] = True
    return cut
