"""What stands in for the map without coordinates: each depot's trucks, by the length of their drive."""

import math
from dataclasses import dataclass
from functools import cached_property

from scheloc_cp.views.page.drawing import Label, Labeller, Stroke, TimeAxis, dot, merged
from scheloc_cp.views.page.scenario import Queue, ScenarioView, short_name

WIDTH, NAMES_WIDTH, RIGHT_MARGIN = 580, 150, 24
HEIGHT, TALLEST_ROW, SHORTEST_ROW = 420, 140, 22
LANE_HEIGHT = 16
MOST_DOTS, MOST_NAMED_LOADS = 2_000, 60


@dataclass(frozen=True)
class Drives:
    scenario: ScenarioView

    @cached_property
    def axis(self) -> TimeAxis:
        longest = max((queue.travel.max(initial=0.0) for queue in self.scenario.rows), default=0.0)
        return TimeAxis(0.0, 1.08 * float(longest) or 1.0, NAMES_WIDTH + 8, WIDTH - RIGHT_MARGIN)

    @property
    def row_height(self) -> int:
        return min(max(HEIGHT // max(len(self.scenario.rows), 1), SHORTEST_ROW), TALLEST_ROW)

    def row(self, queue: Queue) -> tuple[list[Stroke], list[Label]]:
        """A dot per load, or an even sample of very many. Neighbours take turns in lanes, to stay apart."""
        rows = self.scenario.rows
        loads = sum(len(other.point) for other in rows)
        largest = max(other.amount.max(initial=0.0) for other in rows)
        boldness = 1.0 if loads <= MOST_NAMED_LOADS else 0.6
        chosen = queue.travel.argsort(kind="stable")[:: math.ceil(loads / MOST_DOTS) or 1].tolist()
        lanes = max(min(self.row_height // LANE_HEIGHT - 1, len(chosen)), 1)
        labeller, marks = Labeller(NAMES_WIDTH, 0, WIDTH, self.row_height), []
        for turn, load in enumerate(chosen):
            x = self.axis(float(queue.travel[load]))
            y = self.row_height / 2 + (turn % lanes - (lanes - 1) / 2) * LANE_HEIGHT
            radius = round(2 * boldness * (2.5 + 4.5 * math.sqrt(queue.amount[load] / largest))) / 2
            labeller.reserve(x, y, radius, radius)
            marks.append((self.scenario.instance.points[queue.point[load]], x, y, radius))
        named = marks if loads <= MOST_NAMED_LOADS else []
        labels = (labeller.place(short_name(point, 22), x, y, radius) for point, x, y, radius in named)
        return merged(dot(queue.colour, x, y, radius) for _, x, y, radius in marks), list(
            filter(None, labels)
        )
