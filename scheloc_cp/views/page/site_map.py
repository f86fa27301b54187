"""The map: depots and points where they lie, and each scenario's flows between them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.geometry import EARTH_RADIUS_KM
from scheloc_cp.problem.instance import Instance, Site
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.views.page.drawing import Label, Labeller, Stroke, dot, merged, round_step
from scheloc_cp.views.page.scenario import Scenario, short_name

WIDTH, TALLEST, SHORTEST, MARGIN = 580, 500, 320, 34
MOST_POINTS, MOST_NAMED_POINTS = 1_500, 60
MOST_CLOSED_DEPOTS, MOST_NAMED_CLOSED_DEPOTS = 300, 20
MOST_FLOWS = 3_000
LABEL_CELLS = 26


class Mark(NamedTuple):
    site: Site
    x: float
    y: float
    radius: float


class SiteMap:
    """Of very many points it draws those with most demand."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.width = WIDTH
        self.north_is_up = instance.axes == ("lat", "lon")
        places = self._fit(_kilometres(instance)).tolist()
        depot_places, point_places = places[: len(instance.depots)], places[len(instance.depots) :]
        side = 8.0 if len(plan.open) <= 20 else 5.0
        depots = {
            depot.id: Mark(depot, x, y, side)
            for depot, (x, y) in zip(instance.depots, depot_places, strict=True)
        }
        self.open = {depot: depots.pop(depot) for depot in plan.open}
        self.closed = [mark._replace(radius=4.0) for mark in list(depots.values())[:MOST_CLOSED_DEPOTS]]
        demand = np.array([point.demand for point in instance.points], float)
        drawn = np.argsort(-demand, kind="stable")[:MOST_POINTS].tolist()
        self._largest = float(demand.max()) or 1.0
        self._boldness = float(np.clip(9 / math.sqrt(len(drawn)), 0.35, 1.0))
        self.points: dict[int, Mark] = {}
        for index in drawn:
            x, y = point_places[index]
            self.points[index] = Mark(instance.points[index], x, y, self._radius(demand[index]))
        self.labels = list(self._labels())

    def strokes(self, scenario: Scenario) -> list[Stroke]:
        """A line per load, then each point in the colour of the depot that gives it most."""
        loads = sorted(
            (
                (amount, point, queue.colour, queue.depot.id)
                for queue in scenario.queues
                for point, amount in zip(queue.point.tolist(), queue.amount.tolist(), strict=True)
                if point in self.points
            ),
        )
        lines, dots = [], {}
        for amount, point, colour, depot in loads[-MOST_FLOWS:]:
            start, end = self.points[point], self.open[depot]
            width = round(self._boldness * (0.8 + 0.8 * round(4 * amount / self._largest)), 1)
            lines.append(Stroke(colour, width, f"M{start.x:g} {start.y:g} {end.x:g} {end.y:g}"))
            dots[point] = dot(colour, start.x, start.y, start.radius)
        return [*merged(lines), *merged(dots.values())]

    def rings(self, points: Ints) -> list[Mark]:
        """The marks to ring as the limit; none when they are so many that rings would say nothing."""
        marks = [self.points[point] for point in points.tolist() if point in self.points]
        return marks if len(marks) <= MOST_NAMED_POINTS else []

    def _fit(self, kilometres: Floats) -> Floats:
        """Centre the sites at one scale for both axes, and choose the height and the scale bar to suit."""
        low, high = kilometres.min(axis=0), kilometres.max(axis=0)
        room = np.array([WIDTH, TALLEST]) - 2 * MARGIN
        km_per_unit = max(float(((high - low) / room).max()), 1e-9)
        self.height = max(round((high - low)[1] / km_per_unit) + 2 * MARGIN, SHORTEST)
        bar_km = round_step(50 * km_per_unit)
        self.scale_bar = (round(bar_km / km_per_unit, 1), f"{bar_km:,g} km") if (high > low).any() else None
        centred = (kilometres - (low + high) / 2) / km_per_unit * (1, -1)
        return (centred + np.array([WIDTH, self.height]) / 2).round(1)

    def _radius(self, demand: float) -> float:
        return round(2 * self._boldness * (2.5 + 5 * math.sqrt(demand / self._largest))) / 2

    def _labels(self) -> Iterator[tuple[str, Label]]:
        """Pairs of a style and a label. Open depots choose first, and may cover points."""
        labeller = Labeller(2, 2, WIDTH - 2, self.height - 20)
        points = list(self.points.values()) if len(self.points) <= MOST_NAMED_POINTS else []
        closed = self.closed if len(self.closed) <= MOST_NAMED_CLOSED_DEPOTS else []
        for mark in (*self.open.values(), *closed, *points):
            labeller.reserve(mark.x, mark.y, mark.radius, mark.radius)
        for style, marks, gap, scale in (
            ("open", self.open.values(), 7, 1.15),
            ("point", points, 0, 0.95),
            ("closed", closed, 0, 0.95),
        ):
            for site, x, y, radius in marks:
                text = short_name(site, LABEL_CELLS)
                label = labeller.place(text, x, y, radius + gap, scale)
                if label is None and style == "open" and len(marks) <= MOST_NAMED_CLOSED_DEPOTS:
                    label = Labeller(2, 2, WIDTH - 2, self.height).place(text, x, y, radius + gap, scale)
                if label is not None:
                    yield style, label


def _kilometres(instance: Instance) -> Floats:
    """East and north of each depot, then of each point."""
    positions = instance.positions((*instance.depots, *instance.points))
    if instance.axes == ("x", "y"):
        return positions
    latitude, longitude = positions.T
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1e-6:  # the sites straddle the 180th meridian
        longitude = longitude % 360
    squeeze = math.cos(math.radians((latitude.min() + latitude.max()) / 2))
    return np.radians(np.column_stack([longitude * squeeze, latitude])) * EARTH_RADIUS_KM
