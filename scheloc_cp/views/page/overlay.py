"""What a scenario adds to the map: its needs, loads, shortfalls and damaged roads."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.views.page.drawing import Stroke, dot, merged
from scheloc_cp.views.page.scenario import ScenarioView
from scheloc_cp.views.page.site_map import MOST_NAMED_POINTS, MOST_POINTS, Mark, SiteMap, boldness
from scheloc_cp.views.shortfall import Shortfall

MOST_FLOWS, MOST_SHORTFALLS, MOST_ROADS = 3_000, 300, 60
SMALLEST_PIE = 5.5


class Overlay:
    def __init__(self, site_map: SiteMap, scenario: ScenarioView) -> None:
        self.map, self.scenario = site_map, scenario
        need = scenario.conditions.demand
        needy = np.argsort(-need, kind="stable")[: min(np.count_nonzero(need), MOST_POINTS)].tolist()
        self._boldness = boldness(len(needy))
        self.points = {point: site_map.mark(point, need[point], self._boldness) for point in needy}

    def strokes(self) -> list[Stroke]:
        """A line per point and depot that serves it, then each point in the colour of its main depot."""
        flows: dict[tuple[int, str], float] = defaultdict(float)
        for queue in self.scenario.queues:
            for point, amount in zip(queue.point.tolist(), queue.amount.tolist(), strict=True):
                if point in self.points:
                    flows[point, queue.depot.id] += amount
        lines, dots, largest = [], {}, max(flows.values(), default=1.0)
        for (point, depot), amount in sorted(flows.items(), key=lambda flow: flow[1])[-MOST_FLOWS:]:
            mark, colour = self.points[point], self.map.colours[depot]
            width = round(self._boldness * (0.8 + 0.8 * round(4 * amount / largest)), 1)
            lines.append(Stroke(colour, width, _line(mark, self.map.open[depot])))
            dots[point] = dot(colour, mark.x, mark.y, mark.radius)
        return [*merged(lines), *merged(dots.values())]

    def shortfalls(self) -> Iterator[tuple[Mark, Shortfall, str]]:
        """The largest, each with the path of a wedge for the share that it lacks."""
        for short in self.scenario.shortfalls[:MOST_SHORTFALLS]:
            if mark := self.points.get(self.scenario.instance.point_index[short.point]):
                radius = max(mark.radius, round(SMALLEST_PIE * self._boldness, 1))
                yield mark._replace(radius=radius), short, _wedge(radius, short.unmet / short.need)

    def roads(self) -> dict[str, str]:
        """The paths of the `cut` and the `slower` roads from open depots to the points with most need."""
        instance, found = self.scenario.instance, []
        for drive in self.scenario.conditions.event.travel:
            point = instance.point_index[drive.point]
            hours = math.inf if drive.hours is None else drive.hours
            usual = instance.travel[point, instance.depot_index[drive.depot]]
            if drive.depot in self.map.open and point in self.points and hours > usual:
                found.append(("cut" if hours == math.inf else "slower", self.points[point], drive.depot))
        paths: dict[str, str] = defaultdict(str)
        for kind, mark, depot in sorted(found, key=lambda road: (road[0], -road[1].radius))[:MOST_ROADS]:
            paths[kind] += _line(mark, self.map.open[depot])
        return paths

    def rings(self, points: Ints) -> list[Mark]:
        """The marks to ring as the limit; none when they are so many that rings would say nothing."""
        marks = [self.points[point] for point in points.tolist() if point in self.points]
        return marks if len(marks) <= MOST_NAMED_POINTS else []


def _line(start: Mark, end: Mark) -> str:
    return f"M{start.x:g} {start.y:g} {end.x:g} {end.y:g}"


def _wedge(radius: float, share: float) -> str:
    """Clockwise from the top. The smallest is widened to be seen, and an arc cannot close."""
    angle = 2 * math.pi * min(max(share, 0.04), 0.99)
    end = f"{radius * math.sin(angle):.1f} {-radius * math.cos(angle):.1f}"
    return f"M0 0V{-radius:g}A{radius:g} {radius:g} 0 {int(share > 0.5)} 1 {end}Z"
