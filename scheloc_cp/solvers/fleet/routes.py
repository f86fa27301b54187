"""The most profitable day for one truck at given prices: a longest path in a time-expanded network.

A route is a truck's trips with their loads and times. Times are whole ticks, rounded down, and a loading of
q ticks may carry what q + 1 ticks load. So every real route is among these, and earns no more than the best.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.fleet.problem import FleetScenario

MOST_TICKS_AT_ONCE = 48  # which keeps the arrays of one step small


class BestRoutes:
    """`earnings[t]` is the most that a route can earn whose last arrival is by tick t.

    Args:
        tick: Its length in hours. No unloading and drive together may be shorter.
        first_start: By depot: the hour from which the truck can load there, if that is its first load.
        worth: What a load earns, by (ticks of loading, depot, point).
        rent: By (tick, depot): what a bay costs from tick 0 until then. Its length is the horizon.
    """

    def __init__(
        self, scenario: FleetScenario, tick: float, first_start: Floats, worth: Floats, rent: Floats
    ) -> None:
        horizon, (lengths, depots, points) = len(rent), worth.shape
        self._worth, time = worth, np.arange(horizon)[:, None]
        self._out, self._back, self._first, opens = (
            np.minimum(hours / tick, horizon).astype(np.int64)
            for hours in (
                scenario.drive.T,
                scenario.drive.T + scenario.unloading,
                first_start,
                scenario.opens,
            )
        )
        # The most earned by a tick, on starting to load, having loaded, and having arrived at a point. The
        # first counts the rent until then as earned. Extra rows stand for the times before 0.
        self._starting = starting = np.full((lengths - 1 + horizon, depots), -np.inf)
        self._loaded = loaded = np.full((horizon + 1, depots, points), -np.inf)
        self._arrived = arrived = np.full((horizon + 1, points), -np.inf)
        fresh, credit = np.where(time >= self._first, 0.0, -np.inf), np.where(time >= opens, rent, -np.inf)
        depot, point = np.arange(depots)[:, None], np.arange(points)
        # No truck is back from a point within one step, so its ticks do not depend on each other's arrivals.
        step = min(int(self._back.min()), MOST_TICKS_AT_ONCE)
        for begin in range(0, horizon, step):
            now = time[begin : begin + step, 0]
            returned = arrived[np.maximum(now[:, None, None] - self._back, -1), point].max(axis=2)
            starting[now + lengths - 1] = np.maximum(returned, fresh[now]) + credit[now]
            begun = sliding_window_view(starting[begin : now[-1] + lengths], len(now), axis=0)[::-1]
            ending = (begun.transpose(0, 2, 1)[..., None] + worth[:, None]).max(axis=0) - rent[now, :, None]
            loaded[now] = np.maximum(np.maximum.accumulate(ending), loaded[begin - 1])
            arrived[now] = loaded[np.maximum(now[:, None, None] - self._out, -1), depot, point].max(axis=1)
        self.earnings: Floats = arrived[:-1].max(axis=1).clip(min=0)

    def trips(self, deadline: int) -> tuple[Ints, Ints]:
        """The best route to end at each point by `deadline`, traced backwards.

        Returns each route's last arrival, and the rows (route, depot, point, start, ticks of loading).
        """
        lengths, depots, points = self._worth.shape
        point = np.flatnonzero(self._arrived[deadline] > 0)
        route, by, ends = np.arange(len(point)), np.full(len(point), deadline), np.zeros(len(point), np.int64)
        found = [np.zeros((5, 0), np.int64)]
        while len(route):
            earned = self._loaded[np.maximum(by - self._out[:, point], -1), np.arange(depots)[:, None], point]
            depot = earned.argmax(axis=0)
            end = (self._loaded[:-1, depot, point] >= earned.max(axis=0)).argmax(axis=0)
            begun = self._starting[end + np.arange(lengths)[::-1, None], depot]
            length = (begun + self._worth[:, depot, point]).argmax(axis=0)
            found.append(np.array([route, depot, point, start := end - length, length]))
            ends[route] = np.maximum(ends[route], end + self._out[depot, point])
            left = np.maximum(start[:, None] - self._back[depot], -1)
            earlier = self._arrived[left, np.arange(points)]
            goes_on = np.flatnonzero((earlier.max(axis=1) > 0) | (start < self._first[depot]))
            route, point = route[goes_on], earlier.argmax(axis=1)[goes_on]
            by = left[goes_on, point]
        return ends, np.hstack(found)
