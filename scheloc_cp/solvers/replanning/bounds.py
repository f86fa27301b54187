"""A lower bound on the rest of a day that knows every truck's own time window, and every bay's.

It is the flow test for preemptive scheduling with release times and deadlines. Cut each depot's time into
stretches wherever a window begins or ends. If loads may be interrupted at will, they can all be loaded by
some hour exactly when a flow runs from the points, through their windows, to the stretches. A real schedule
gives such a flow, also with goods on their summed weights; so where there is none, that hour is too early.
"""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from scheloc_cp.problem.day.truckload import sites_of
from scheloc_cp.problem.plan import OPTIMALITY_GAP
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.replanning.remaining import Remaining

UNITS = 2**40  # in the whole need
MOST_ARCS = 3_000_000
HALVINGS = 8


def window_bound(rest: Remaining, bound: float, makespan: float, clock: Clock) -> float:
    """A lower bound, by bisection from a known `bound` up to a known `makespan`, which is tried first."""
    if 2 * (rest.reach[rest.needy].sum(axis=0) ** 2).sum() > MOST_ARCS:
        return bound
    trial = high = makespan * (1 - OPTIMALITY_GAP / 10)
    for _ in range(HALVINGS):
        if clock.expired or bound >= high:
            break
        bound, high = (bound, trial) if _may_end_by(rest, trial) else (trial, high)
        trial = (bound + high) / 2
    return bound


def _may_end_by(rest: Remaining, hour: float) -> bool:
    """Needs are rounded down and capacities up, so that False is a proof."""
    flow, scale = SimpleMaxFlow(), UNITS / rest.need.sum()
    supply = (rest.need.sum(axis=1) * scale).astype(np.int64)
    source, sink, nodes = len(supply), len(supply) + 1, len(supply) + 2

    def connect(tails: Ints | int, heads: Ints | int, amounts: Floats | float) -> None:
        capacity = np.ceil(np.minimum(np.multiply(amounts, scale), UNITS)).astype(np.int64)
        flow.add_arcs_with_capacity(
            *(np.array(each, ndmin=1) for each in np.broadcast_arrays(tails, heads, capacity))
        )

    flow.add_arcs_with_capacity(np.full(len(supply), source), np.arange(len(supply)), supply)
    for depot, ready in enumerate(rest.state.bay_ready):
        point, first, last, most = _windows(rest, depot, hour)
        edges = np.unique(np.concatenate([first, last, np.minimum(ready, hour)]))
        working = np.searchsorted(np.sort(ready), edges[:-1], side="right")
        windows, stretches = nodes + np.arange(len(point)), nodes + len(point) + np.arange(len(working))
        yard = nodes + len(point) + len(working)
        window, stretch = np.nonzero((first[:, None] <= edges[:-1]) & (edges[1:] <= last[:, None]))
        connect(point, windows, most)
        connect(windows[window], stretches[stretch], np.inf)
        connect(stretches, yard, np.diff(edges) * working * rest.state.instance.loading_rates[depot])
        connect(yard, sink, rest.stock[depot].sum())
        nodes = yard + 1
    status = flow.solve(source, sink)
    assert status == flow.OPTIMAL, status
    return bool(flow.optimal_flow() == supply.sum())


def _windows(rest: Remaining, depot: int, hour: float) -> tuple[Ints, Floats, Floats, Floats]:
    """For each point's new trucks, and each truck on the road: its point, first and last hour, and room."""
    state, instance = rest.state, rest.state.instance
    coming = [old for old in rest.usable if old.state and old.depot == instance.depot_ids[depot]]
    new = np.flatnonzero(rest.reach[:, depot] & rest.needy)
    point = np.concatenate([new, sites_of(instance, coming)[0]])
    drive = instance.travel[point, depot]
    first = state.log.at + drive * (instance.trip != "deliver")
    first[len(new) :] = [state.arrivals[old.number] for old in coming]
    most = np.full(len(point), np.inf)
    most[len(new) :] = instance.full_load or np.inf
    return point, first, hour - drive * (instance.trip != "collect"), most
