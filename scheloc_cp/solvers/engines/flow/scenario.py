"""One scenario, exactly: raise a water-filling bound by minimum cuts until a flow meets it."""

from collections.abc import Sequence

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.core.task import Outcome, ScenarioJob, ScenarioSolver
from scheloc_cp.solvers.engines.flow.merging import merge_late_points
from scheloc_cp.solvers.engines.flow.network import STRETCHES, Network


class FlowSolver(ScenarioSolver):
    largest_batch = 64

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def solve(self, open_set: OpenSet, jobs: Sequence[ScenarioJob]) -> list[Outcome]:
        return self._workers.map(solve_scenario, open_set, jobs)

    def total_load_decides(self, open_set: OpenSet) -> bool:
        """One flow for all scenarios, where loading is slow.

        Leaving points out of the set of all costs each depot `θ x` the wait for its new first truck, at
        most; downtime and stock only shorten that loss. If the undisrupted bound comes after every arrival
        and a flow meets it, the demand left out always outweighs the loss, so no smaller set ever binds.
        """
        no_downtime = np.zeros(len(open_set.rate))
        unlimited = OpenSet(**open_set.__getstate__() | {"stock": no_downtime + np.inf})  # type: ignore[arg-type]
        level = unlimited.bound(np.ones(len(open_set.demand), bool), no_downtime)
        if not level > open_set.travel.max():
            return False
        return isinstance(load_by(unlimited, no_downtime, level * (1 + STRETCHES[0])), Amounts)


def solve_scenario(open_set: OpenSet, job: ScenarioJob) -> Outcome:
    """The least makespan, its loads in the flow's units, and the set of points that proves it."""
    downtime, bound, bottleneck = job
    stretches = iter(STRETCHES)
    stretch = next(stretches)
    while bound < np.inf:
        found = load_by(open_set, downtime, bound * (1 + stretch))
        if isinstance(found, Amounts):
            return Outcome(bound * (1 + stretch), bound, found, bottleneck)
        if (higher := open_set.bound(found, downtime)) > bound:
            bound, bottleneck = higher, found
        else:
            stretch = next(stretches)
    return Outcome(np.inf, np.inf, None, bottleneck)


def load_by(open_set: OpenSet, downtime: Floats, makespan: float) -> Amounts | Mask:
    """Loads that end by `makespan`, or else the points on the source side of a minimum cut."""
    if (merged := merge_late_points(open_set, downtime, makespan)) is not None:
        found = _maximum_flow(Network.by(merged.open_set, downtime, makespan))
        if isinstance(found, Amounts) and (amounts := merged.unmerge(found)) is not None:
            return amounts
    return _maximum_flow(Network.by(open_set, downtime, makespan))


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
