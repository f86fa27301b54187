"""One scenario, exactly: raise a water-filling bound by minimum cuts until a flow meets it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.engine import Engine, Job
from scheloc_cp.solvers.engines.flow.merging import merge_late_points
from scheloc_cp.solvers.engines.flow.network import STRETCHES, Network


class FlowEngine(Engine):
    largest_batch = 64

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        return self._workers.map(_solve, None, jobs, clock)

    def total_load_decides(self, undisrupted: Scenario) -> bool:
        """One flow for all scenarios, where loading is slow.

        Leaving points out of the set of all costs each depot `θ x` the wait for its new first truck, at
        most; downtime and stock only shorten that loss. If the undisrupted bound comes after every arrival
        and a flow meets it, the demand left out always outweighs the loss, so no smaller set ever binds.
        """
        unlimited = replace(undisrupted, stock=np.full(len(undisrupted.rate), np.inf))
        level = unlimited.bound(np.ones(len(undisrupted.demand), bool))
        return level > undisrupted.release.max() and isinstance(
            load_by(unlimited, level * (1 + STRETCHES[0])), Amounts
        )


def _solve(_: None, job: Job) -> Outcome:
    return solve_scenario(job)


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
