"""The quickest rest of a day and, among those as quick, the one that changes the fewest loads.

`solve` gets the rest as an ordinary instance. That is exact while a depot's bays are free at the same hour
and a truck on the road can take any amount; otherwise it is a relaxation, which `QueueModel` makes good.
"""

import math
from bisect import bisect_left
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from scheloc_cp.errors import InfeasibleError
from scheloc_cp.planning.rest.bound import raised_bound
from scheloc_cp.planning.rest.changes import change_count
from scheloc_cp.planning.rest.checker import rest_faults
from scheloc_cp.planning.rest.lowering import lowered, queues_of
from scheloc_cp.planning.rest.model import QueueModel
from scheloc_cp.planning.rest.patching import patched
from scheloc_cp.planning.rest.queues import Queues, all_places, old_places, trucks_of
from scheloc_cp.planning.rest.standing import Standing
from scheloc_cp.planning.trucks import by_pair, finish, without_slivers
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.views.dispatch import Truck

EQUALLY_QUICK = 2e-5  # covers a sheet that was saved with three decimals, and stays within a proof's gap
SOLVE_SHARE = 0.6  # of the time limit
MILP_SECONDS = 4.0
MOST_PLACES_IN_MILP = 3_000
MOST_PLACES_IN_LP = 60_000


class Replanned(NamedTuple):
    """The trucks that are still to be loaded. With the `merged` slivers, the makespan was `quickest`."""

    trucks: list[Truck]
    bound: float
    quickest: float
    merged: int


def replan(standing: Standing, clock: Clock, **options: Any) -> Replanned:
    """`options` go to `solve`."""
    search = _Search(standing, clock)
    if not standing.need.any():
        return Replanned([], standing.floor, standing.floor, 0)
    as_before = search.offer([(spot, spot.old.truck.amount) for spot in old_places(standing) if spot.old])
    search.solve_lowered(options)
    search.make_good()
    quickest = search.makespan
    if as_before is None or search.end(as_before) > search.deadline:
        search.change_least()
    best, old = search.least_changed(), [each.truck for each in standing.waiting]
    trucks = without_slivers(standing.instance, best, standing.stock, old)
    merged = len(best) - len(trucks)
    if merged and as_before is not None and search.end(as_before) <= search.end(trucks) * (1 + EQUALLY_QUICK):
        trucks = as_before  # it has the same slivers merged
    return Replanned(trucks, max(search.bound, standing.floor), quickest, merged)


class _Search:
    """Gathers valid schedules. `bound` holds for the trucks that are still to be loaded."""

    def __init__(self, standing: Standing, clock: Clock) -> None:
        self._standing, self._clock, self._instance = standing, clock, standing.instance
        self._found: list[list[Truck]] = []
        self._pairs = standing.reach
        self._divisible = self._instance.split and not self._instance.full_trucks
        self.bound = 0.0

    def offer(self, queues: Queues | None) -> list[Truck] | None:
        """The trucks of these queues, if they are valid."""
        trucks = trucks_of(self._standing, queues or [])
        served = by_pair(self._instance, trucks).sum(axis=1)
        if not np.allclose(served, self._standing.need, 1e-6, 0) or any(rest_faults(self._standing, trucks)):
            return None
        self._found.append(trucks)
        return trucks

    def end(self, trucks: list[Truck]) -> float:
        return max(finish(self._instance, trucks), self._standing.floor)

    @property
    def makespan(self) -> float:
        return min(map(self.end, self._found), default=math.inf)

    @property
    def deadline(self) -> float:
        return self.makespan * (1 + EQUALLY_QUICK)

    def least_changed(self) -> list[Truck]:
        old, deadline = [each.truck for each in self._standing.waiting], self.deadline
        quick = (trucks for trucks in self._found if self.end(trucks) <= deadline)
        return min(quick, key=lambda trucks: change_count(old, trucks))

    def solve_lowered(self, options: dict[str, Any]) -> None:
        at, seconds = self._standing.done.at, max(SOLVE_SHARE * self._clock.remaining, 0.05)
        try:
            schedule, bound = lowered(self._standing).solved(
                time_limit=seconds, stop=self._clock.stop, **options
            )
        except InfeasibleError as error:
            raise InfeasibleError(f"for the rest from hour {at:g}: {error}") from None
        self.bound, queues = at + bound, queues_of(self._standing, schedule.loads)
        self._found.append(trucks_of(self._standing, queues))
        if not self._instance.split:  # a linear program cannot choose a point's one depot
            self._pairs = by_pair(self._instance, self._found[-1]) > 0

    def make_good(self) -> None:
        """Close the gap that the lowering leaves."""
        standing, exact = self._standing, self._divisible and self._instance.trip != "round"
        if self._size() > MOST_PLACES_IN_LP:
            return
        if not self._divisible:
            self.offer(patched(standing))
        if self._has_gap() and not self._instance.full_trucks:
            self.offer(self._quickest())
        if self._has_gap():
            self.bound = raised_bound(standing, self.bound, self.makespan, self._clock)
        if self._has_gap() and not exact and self._size() <= MOST_PLACES_IN_MILP:
            model = QueueModel(standing, all_places(standing, self.makespan, standing.reach), switches=True)
            if found := model.quickest(self._clock.within(min(MILP_SECONDS, self._clock.remaining) / 2)):
                self.offer(found[0])

    def change_least(self) -> None:
        if self._clock.expired or self._size() > MOST_PLACES_IN_LP:
            return
        standing, deadline = self._standing, self.deadline
        places = all_places(standing, self.makespan, standing.reach)
        if self._divisible:
            self.offer(QueueModel(standing, places).least_changed(self.makespan * (1 + 1e-9), self._clock))
        if len(places) <= MOST_PLACES_IN_MILP and not self._clock.expired:
            model = QueueModel(standing, places, switches=True)
            self.offer(
                model.least_changed(deadline * (1 - EQUALLY_QUICK / 2), self._clock.within(MILP_SECONDS))
            )

    def _has_gap(self) -> bool:
        floor = max(self.bound, self._standing.floor)
        return not (self._clock.expired or self.makespan <= floor * (1 + EQUALLY_QUICK))

    def _size(self) -> int:
        """About how many places there are."""
        return int((self._standing.reach[self._standing.need > 0] @ self._instance.bay_counts).sum())

    def _quickest(self) -> Queues | None:
        """The best queues of divisible loads; None if time runs out.

        An empty place holds a linear program to its release, so bisect for the last release that it passes.
        """
        places = all_places(self._standing, self.deadline, self._pairs)
        releases = sorted({spot.release for spot in places})

        @cache
        def up_to(release: float) -> tuple[Queues, float]:
            model = QueueModel(self._standing, [spot for spot in places if spot.release <= release])
            if (found := model.quickest(self._clock)) is None:
                raise TimeoutError
            return found

        try:
            low = bisect_left(releases, self.bound)
            first = bisect_left(releases, True, low, key=lambda hour: up_to(hour)[1] <= hour * (1 + 1e-9))
            return up_to(releases[max(first - 1, 0)])[0]
        except TimeoutError:
            return None
