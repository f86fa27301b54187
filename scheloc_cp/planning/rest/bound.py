"""A lower bound on the rest of a day that knows every truck's own window, and every bay's.

Cut each depot's time into stretches wherever a window begins or ends. If loads may be cut at will, they can
all be loaded by some hour exactly when a flow runs from the points through their windows to the stretches.
"""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from scheloc_cp.planning.rest.queues import old_places
from scheloc_cp.planning.rest.standing import Standing
from scheloc_cp.problem.plan import OPTIMALITY_GAP
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock

UNITS = 2**40  # in the whole need
MOST_ARCS = 3_000_000
HALVINGS = 8


def raised_bound(standing: Standing, bound: float, makespan: float, clock: Clock) -> float:
    """A bound that is at least `bound`. The first trial is the one that would prove `makespan`."""
    if 2 * (standing.reach[standing.need > 0].sum(axis=0) ** 2).sum() > MOST_ARCS:
        return bound
    trial = high = makespan * (1 - OPTIMALITY_GAP / 4)
    for _ in range(HALVINGS):
        if clock.expired or bound >= high:
            break
        bound, high = (bound, trial) if _may_end_by(standing, trial) else (trial, high)
        trial = (bound + high) / 2
    return bound


def _may_end_by(standing: Standing, hour: float) -> bool:
    """Needs are rounded down and capacities up, so that False is a proof."""
    instance, flow, scale = standing.instance, SimpleMaxFlow(), UNITS / standing.need.sum()
    supply = (standing.need * scale).astype(np.int64)
    source, sink, nodes = len(supply), len(supply) + 1, len(supply) + 2

    def connect(tails: Ints | int, heads: Ints | int, amounts: Floats | float) -> None:
        capacity = np.ceil(np.minimum(np.multiply(amounts, scale), UNITS)).astype(np.int64)
        flow.add_arcs_with_capacity(
            *(np.array(each, ndmin=1) for each in np.broadcast_arrays(tails, heads, capacity))
        )

    flow.add_arcs_with_capacity(np.full(len(supply), source), np.arange(len(supply)), supply)
    for depot, ready in enumerate(standing.ready):
        point, first, last, most = _windows(standing, depot, hour)
        edges = np.unique(np.concatenate([first, last, np.minimum(ready, hour)]))
        working = np.searchsorted(np.sort(ready), edges[:-1], side="right")
        windows, stretches = nodes + np.arange(len(point)), nodes + len(point) + np.arange(len(working))
        yard = nodes + len(point) + len(working)
        window, stretch = np.nonzero((first[:, None] <= edges[:-1]) & (edges[1:] <= last[:, None]))
        connect(point, windows, most)
        connect(windows[window], stretches[stretch], np.inf)
        connect(stretches, yard, np.diff(edges) * working * instance.loading_rates[depot])
        connect(yard, sink, standing.stock[depot])
        nodes = yard + 1
    status = flow.solve(source, sink)
    assert status == flow.OPTIMAL, status
    return bool(flow.optimal_flow() == supply.sum())


def _windows(standing: Standing, depot: int, hour: float) -> tuple[Ints, Floats, Floats, Floats]:
    """For each point's new trucks, and each truck on the road: its point, first and last hour, and room."""
    instance = standing.instance
    coming = [(spot.point, spot.old) for spot in old_places(standing) if spot.depot == depot and spot.old]
    coming = [(point, old) for point, old in coming if old.truck.state]
    new = np.flatnonzero(standing.reach[:, depot] & (standing.need > 0))
    point = np.array([*new, *(point for point, _ in coming)], np.int64)
    drive = instance.travel[point, depot]
    first = standing.done.at + drive * (instance.trip != "deliver")
    first[len(new) :] = [old.arrival for _, old in coming]
    most = np.full(len(point), np.inf)
    most[len(new) :] = instance.truck_capacity or np.inf
    return point, first, hour - drive * (instance.trip != "collect"), most
