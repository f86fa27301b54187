"""What each event does to travel: from changes on roads and trips to the drives that differ."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.importing.events.drafts import EventDraft
from scheloc_cp.problem.rules.events import MAX_EVENT_ENTRIES
from scheloc_cp.problem.types import Floats, Ints

if TYPE_CHECKING:  # its libraries take long to load
    from scheloc_cp.io.roads.network import RoadNetwork


@dataclass(frozen=True)
class Routes:
    """The roads, with the points at the nodes `origins` and the depots at `targets`."""

    network: "RoadNetwork"
    origins: Ints
    targets: Ints

    @cached_property
    def hours(self) -> Floats:
        """The travel times while no road is damaged."""
        return self.hours_with(self.network.road_hours)

    def hours_with(self, road_hours: Floats) -> Floats:
        return self.network.travel_hours(self.origins, self.targets, road_hours)


@dataclass(frozen=True)
class Change:
    """A time t becomes `factor` x t + `hours`, on these rows of the roads or between these sites."""

    factor: float
    hours: float
    roads: tuple[int, ...] = ()
    point: int | None = None  # None is every one
    depot: int | None = None

    def of(self, hours: float) -> float:
        return (self.factor and self.factor * hours) + self.hours


@dataclass(frozen=True)
class Damage:
    place: str
    changes: dict[EventDraft, list[Change]]
    routes: Routes | None

    def apply(self, travel: Floats) -> None:
        """Give each event the drives that differ. Roads come first; of two changes the slower counts."""
        count = 0
        for event, changes in self.changes.items():
            by_road = self._by_road([change for change in changes if change.roads], travel)
            direct = dict(event.drives)
            for change in (change for change in changes if not change.roads):
                ends = (
                    range(size) if at is None else [at]
                    for at, size in zip((change.point, change.depot), travel.shape, strict=True)
                )
                for point, depot in product(*ends):
                    hours = change.of(by_road[point, depot])
                    direct[point, depot] = max(hours, direct.get((point, depot), 0))
            rerouted = () if by_road is travel else np.argwhere(~np.isclose(by_road, travel, 1e-9, 0))
            if (count := count + len(rerouted) + len(direct)) > MAX_EVENT_ENTRIES:
                cause = f"changes more drives in all than the limit of {MAX_EVENT_ENTRIES:,}"
                raise InputError(cause, place=self.place)
            drives = {(int(point), int(depot)): by_road[point, depot] for point, depot in rerouted} | direct
            event.drives = {pair: float(hours) for pair, hours in drives.items() if hours != travel[pair]}

    def _by_road(self, changes: list[Change], travel: Floats) -> Floats:
        if not changes or self.routes is None:
            return travel
        usual, changed = self.routes.network.road_hours, dict[int, float]()
        for change in changes:
            for road in change.roads:
                changed[road] = max(change.of(usual[road]), changed.get(road, 0))
        hours = usual.copy()
        hours[list(changed)] = list(changed.values())
        return self.routes.hours_with(hours)
