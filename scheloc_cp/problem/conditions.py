"""What holds in one event: the instance's figures, with the event's differences applied."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.driving import out_of_reach
from scheloc_cp.problem.plan import Plan, Schedule
from scheloc_cp.problem.records import ListedScenario
from scheloc_cp.problem.types import Floats, Ints, Mask

_NO_EVENT = ListedScenario(probability=1.0)


class Conditions:
    """Arrays follow the instance's order of points and depots. `placed` is a plan's `stock`."""

    def __init__(
        self,
        instance: InstanceData,
        event: ListedScenario | None = None,
        placed: Mapping[str, float] | None = None,
        trip: str | None = None,
    ) -> None:
        self.instance = instance
        self.event = event or _NO_EVENT
        self.placed = placed
        self.trip = trip or instance.trip

    @classmethod
    def of(cls, instance: InstanceData, plan: Plan, schedule: Schedule) -> "Conditions":
        """Those of one of a plan's scenarios."""
        return cls(instance, instance.events_by_name.get(schedule.event), plan.stock, plan.trip)

    @cached_property
    def demand(self) -> Floats:
        """What each point needs; with goods, its weight."""
        weights = {point: self.instance.weight_of(need) for point, need in self.event.demand.items()}
        return with_values(self.instance.demands, self.instance.point_index, weights)

    @cached_property
    def pieces_needed(self) -> Floats:
        """By (point, good)."""
        return self.instance.pieces_of(self.event.demand.get(p.id, p.demand) for p in self.instance.points)

    @cached_property
    def pieces_held(self) -> Floats:
        """By (depot, good): infinite without a limit, and 0 where the depot is lost."""
        left, held = self._stock_left[:, None], self.instance.pieces_of(d.stock for d in self.instance.depots)
        return np.where(left > 0, held, 0.0) * left

    @cached_property
    def lost(self) -> Mask:
        """The depots that the event destroys, and those that no truck of a fleet can reach in it."""
        instance = self.instance
        lost = out_of_reach(instance, self.travel) if instance.fleet else np.zeros(len(instance.depots), bool)
        lost[[self.instance.depot_index[depot] for depot in self.event.lost]] = True
        return lost

    @cached_property
    def stock(self) -> Floats:
        """What each depot can give: infinite without a limit, and 0 where it is lost."""
        index, count = self.instance.depot_index, len(self.instance.depots)
        held = (
            self.instance.stocks if self.placed is None else with_values(np.zeros(count), index, self.placed)
        )
        return np.where(self._stock_left > 0, held, 0.0) * self._stock_left

    @cached_property
    def _stock_left(self) -> Floats:
        """The share of each depot's stock that survives."""
        left = with_values(np.ones(len(self.lost)), self.instance.depot_index, self.event.stock_left)
        return np.where(self.lost, 0.0, left)

    @cached_property
    def rate(self) -> Floats:
        """What all the bays of each depot load in an hour."""
        return self.instance.loading_rates * self.instance.bay_counts

    @property
    def travel(self) -> Floats:
        """The whole matrix, which is a copy if the event changes a drive. `hours` copies nothing."""
        if not self.event.travel:
            return self.instance.travel
        pairs, hours = self._drives
        travel = self.instance.travel.copy()
        travel.flat[pairs] = hours
        return travel

    def hours(self, points: Ints, depots: Ints) -> Floats:
        """The drives between points and depots, whose indices broadcast; infinite where cut off."""
        usual = self.instance.travel[points, depots]
        if not self.event.travel:
            return usual
        pairs, hours = self._drives
        asked = points * len(self.instance.depots) + depots
        found = np.searchsorted(pairs, asked).clip(max=len(pairs) - 1)
        return np.where(pairs[found] == asked, hours[found], usual)

    def release(self, hours: Floats, downtime: Floats) -> Floats:
        """The hours on the clock in which a depot cannot be loading for a point this far away."""
        if self.trip == "deliver":
            return downtime + hours
        start = np.maximum(hours, downtime)
        return start + hours if self.trip == "round" else start

    @cached_property
    def _drives(self) -> tuple[Ints, Floats]:
        """The changed drives: their places in the flattened matrix, rising, and their hours."""
        point, depot, drives = self.instance.point_index, self.instance.depot_index, self.event.travel
        pairs = np.array([point[drive.point] * len(depot) + depot[drive.depot] for drive in drives], np.int64)
        hours = np.array([np.inf if drive.hours is None else drive.hours for drive in drives], float)
        order = np.argsort(pairs)
        return pairs[order], hours[order]


def with_values(usual: Floats, index: Mapping[str, int], values: Mapping[str, float]) -> Floats:
    """`usual` with the values of some ids replaced. An id that `index` lacks is passed over."""
    if not values:
        return usual
    changed = usual.copy()
    for site, value in values.items():
        if site in index:
            changed[index[site]] = value
    return changed
