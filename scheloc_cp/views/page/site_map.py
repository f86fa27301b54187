"""The map: the land, and depots and points where they lie. It needs no plan."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.instance import Site
from scheloc_cp.views.page.drawing import COLOURS, Label, Labeller
from scheloc_cp.views.page.outlines import land_path
from scheloc_cp.views.page.projection import Projection
from scheloc_cp.views.page.scenario import short_name
from scheloc_cp.views.text import round_step

MOST_POINTS, MOST_NAMED_POINTS = 2_000, 60
MOST_CLOSED_DEPOTS, MOST_NAMED_CLOSED_DEPOTS = 300, 20
LABEL_CELLS = 26
SCALE_BAR = 50  # its least length


class Mark(NamedTuple):
    site: Site
    x: float
    y: float
    radius: float


class SiteMap:
    """Of very many points, `points` has those with most demand. The instance must have coordinates."""

    def __init__(self, instance: InstanceData, open_depots: Sequence[str] = ()) -> None:
        self.instance = instance
        sites = (*instance.depots, *instance.points)
        self.projection = Projection(instance.positions(sites), instance.axes == ("lat", "lon"))
        self.width, self.height = self.projection.width, self.projection.height
        self.land = land_path(self.projection)
        places = self.projection.places.tolist()
        self._point_places = places[len(instance.depots) :]
        self.depots = {d.id: Mark(d, x, y, 4.0) for d, (x, y) in zip(instance.depots, places, strict=False)}
        side = 8.0 if len(open_depots) <= 20 else 5.0
        self.open = {depot: self.depots[depot]._replace(radius=side) for depot in open_depots}
        self.colours = {depot: rank % COLOURS for rank, depot in enumerate(open_depots)}
        self.closed = [m for depot, m in self.depots.items() if depot not in self.open][:MOST_CLOSED_DEPOTS]
        demand = instance.demands.copy()
        for event in instance.events_by_name.values():
            for point, need in event.demand.items():
                index = instance.point_index[point]
                demand[index] = max(demand[index], instance.weight_of(need))
        drawn = np.argsort(-demand, kind="stable")[:MOST_POINTS].tolist()
        self._largest = float(demand.max(initial=0.0)) or 1.0
        self.boldness = boldness(len(drawn))
        self.points = {index: self.mark(index, demand[index], self.boldness) for index in drawn}
        self.labels = list(self._labels())

    def mark(self, point: int, need: float, boldness: float) -> Mark:
        """A point, sized on one scale for all events."""
        radius = round(2 * boldness * (2.5 + 5 * math.sqrt(min(need / self._largest, 1.0)))) / 2
        x, y = self._point_places[point]
        return Mark(self.instance.points[point], x, y, radius)

    @property
    def scale_bar(self) -> tuple[float, str]:
        km = round_step(SCALE_BAR * self.projection.km_per_unit)
        return round(km / self.projection.km_per_unit, 1), f"{km:,g} km"

    def _labels(self) -> Iterator[tuple[str, Label, float, float]]:
        """A style, a label and the place that it names. Open depots choose first, and may cover points."""
        labeller = Labeller(2, 2, self.width - 2, self.height - 20)
        points = list(self.points.values()) if len(self.points) <= MOST_NAMED_POINTS else []
        most_named = MOST_NAMED_CLOSED_DEPOTS if self.open else MOST_NAMED_POINTS
        closed = self.closed if len(self.closed) <= most_named else []
        for mark in (*self.open.values(), *closed, *points):
            labeller.reserve(mark.x, mark.y, mark.radius, mark.radius)
        groups: tuple[tuple[str, Iterable[Mark], int, float], ...] = (
            ("open", self.open.values(), 7, 1.15),
            ("point", points, 0, 0.95),
            ("closed", closed, 0, 0.95),
        )
        for style, marks, gap, scale in groups:
            for site, x, y, radius in marks:
                text = short_name(site, LABEL_CELLS)
                label = labeller.place(text, x, y, radius + gap, scale)
                if label is None and style == "open" and len(self.open) <= MOST_NAMED_CLOSED_DEPOTS:
                    label = Labeller(2, 2, self.width - 2, self.height).place(text, x, y, radius + gap, scale)
                if label is not None:
                    yield style, label, x, y


def boldness(points: int) -> float:
    """Marks shrink as they get many."""
    return float(np.clip(9 / math.sqrt(points or 1), 0.35, 1.0))
