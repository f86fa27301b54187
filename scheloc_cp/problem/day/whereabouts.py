"""Where a truck of the fleet is during a day, and so how soon it can be at each depot.

A truck that has unloaded sets off at once for the depot of its next load, or waits at the point if it has
none. If the day is planned again while it drives, it may go on through that depot, or turn back.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.truckload import Truckload
from scheloc_cp.problem.types import Floats


class Whereabouts(NamedTuple):
    """It has unloaded at `point` by hour `free`, and has set off for `depot`, where it `arrives`.

    Before its first load it has no `point`. With no `depot` either, it may start at any.
    """

    point: str | None = None
    free: float = 0.0
    depot: str | None = None
    arrives: float = 0.0

    def ready(self, day: Day, now: float) -> Floats:
        """By depot: the first hour at which the truck can be there, if it is told `now`."""
        instance = day.instance
        if self.depot is None and self.point is None:
            return np.full(len(instance.depots), now)
        onward = np.inf if self.depot is None else max(now, self.arrives) + day.drives_from(self.depot)
        if self.point is None:
            return np.asarray(onward)
        drives = instance.travel[instance.point_index[self.point]]
        driven = 0.0 if self.depot is None else max(min(now, self.arrives) - self.free, 0.0)
        turning_back = max(self.free, now + driven) + drives
        if self.depot and self.arrives > now and drives[instance.depot_index[self.depot]] == np.inf:
            return turning_back  # the road ahead has been cut
        # A plan counts the direct drive from the point, so no detour is trusted to be quicker.
        direct = np.where(drives < np.inf, self.free + drives, 0.0)
        return np.maximum(np.minimum(turning_back, onward), direct)

    def after(self, day: Day, load: Truckload) -> "Whereabouts":
        """Once it has delivered this load, unless it is known to have made a later trip."""
        free = load.arrive + day.instance.unloading_hours
        return Whereabouts(load.point, free) if free >= self.free else self

    def bound_for(self, day: Day, load: Truckload, told: float) -> "Whereabouts":
        """Once it has set off for this load, of which it was `told` at that hour."""
        if load.depot == self.depot:
            return self
        hour = float(self.ready(day, told)[day.instance.depot_index[load.depot]])
        return self._replace(depot=load.depot, arrives=hour if hour < np.inf else max(load.start, self.free))
