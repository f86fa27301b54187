"""The Gantt chart of a scenario: a lane per bay, a bar per load, and a slanted line per drive."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.views.page.drawing import CELL_WIDTH, LINE_HEIGHT, TimeAxis, clipped, is_wide, text_width
from scheloc_cp.views.page.scenario import NAME_CELLS, Queue, ScenarioView, short_name
from scheloc_cp.views.page.truck_lanes import TruckLanes
from scheloc_cp.views.text import duration

WIDTH, NAMES_WIDTH, RIGHT_MARGIN, TOP = 960, 160, 24, 26
BAR_HEIGHTS = {5: 56, 12: 30}  # for up to so many lanes
SHORTEST_BAR = 14
LANE_GAP, DEPOT_GAP = 2, 8
MOST_LANES, MOST_BARS = 60, 2_000
THINNEST_BAR = 2.5
TYPE_SCALE = 0.9  # a bar's label is smaller than others


class Bar(NamedTuple):
    """A narrow bar's label is `turned` on its side, or `stacked` downwards as Chinese is.

    Its truck sets off from its point at `sets_off`, and is at its point with the load at `arrives`.
    """

    x: float
    width: float
    sets_off: float
    arrives: float
    tip: str
    label: str = ""
    writing: str = "level"


class DepotRow(NamedTuple):
    """A depot, with the top of the bars of each bay that is drawn."""

    queue: Queue
    top: int
    height: int
    lanes: dict[int, int]


@dataclass(frozen=True)
class Gantt:
    scenario: ScenarioView

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis(0.0, self.scenario.schedule.makespan or 1.0, NAMES_WIDTH, WIDTH - RIGHT_MARGIN)

    @cached_property
    def trucks(self) -> TruckLanes | None:
        """The fleet's own chart, on the same axis."""
        return TruckLanes(self.scenario, self.axis) if self.scenario.instance.fleet else None

    @cached_property
    def bar_height(self) -> int:
        return next((height for most, height in BAR_HEIGHTS.items() if self._lanes <= most), SHORTEST_BAR)

    @property
    def drive_heights(self) -> tuple[int, int]:
        """The room above a lane for the drives to the depot, and below it for those to the points."""
        trip, room = self.scenario.instance.trip, min(self.bar_height // 2, 16)
        return room * (trip != "deliver"), room * (trip != "collect")

    @cached_property
    def rows(self) -> list[DepotRow]:
        above, below = self.drive_heights
        pitch, top, rows = above + self.bar_height + below + LANE_GAP, TOP, []
        for queue, bays in zip(self.scenario.rows, self._bays, strict=True):
            lanes = {bay: place * pitch + above for place, bay in enumerate(bays)}
            rows.append(DepotRow(queue, top, len(bays) * pitch - LANE_GAP, lanes))
            top += rows[-1].height + DEPOT_GAP
        return rows

    @property
    def bottom(self) -> int:
        return self.rows[-1].top + self.rows[-1].height + DEPOT_GAP // 2 if self.rows else TOP

    def bars(self, queue: Queue, bay: int = 1) -> Iterator[Bar]:
        """Loads too short to see share a bar with those that follow, which also bounds the file's size."""
        axis, loads = self.axis, np.flatnonzero(queue.bay == bay)
        thinnest = max(THINNEST_BAR, (axis.right - axis.left) * self._lanes / MOST_BARS)
        starts, ends = ([axis(hours) for hours in each[loads].tolist()] for each in (queue.start, queue.end))
        first = 0
        for after, end in enumerate(ends, start=1):
            crowded = after < len(ends) and max(end - starts[first], ends[after] - end) < thinnest
            if not crowded:
                width = max(round(end - starts[first], 1), 1.0)
                yield self._bar(queue, loads[first:after], starts[first], width)
                first = after

    def drives(self, bars: list[Bar]) -> str:
        """The path of a lane's drives, from the top of its bars."""
        (above, below), height = self.drive_heights, self.bar_height
        coming = (f"M{bar.sets_off:g} {-above} {bar.x:g} 0" for bar in bars if above)
        going = (f"M{bar.x + bar.width:g} {height} {bar.arrives:g} {height + below}" for bar in bars if below)
        return "".join((*coming, *going))

    @cached_property
    def _bays(self) -> list[list[int]]:
        """The bays to draw of each depot: all, or those that end last."""
        queues = self.scenario.rows
        fits = sum(queue.depot.bays for queue in queues) <= MOST_LANES
        most, chosen = MOST_LANES if fits else max(MOST_LANES // len(queues), 1), []
        for queue in queues:
            last_first = queue.bay[np.argsort(-queue.done)].tolist()
            bays = dict.fromkeys([*last_first, *range(1, min(queue.depot.bays, most) + 1)])
            chosen.append(sorted(list(bays)[:most]))
        return chosen

    @cached_property
    def _lanes(self) -> int:
        return sum(map(len, self._bays))

    def _bar(self, queue: Queue, loads: Ints, x: float, width: float) -> Bar:
        first, last, done = loads[0], loads[-1], float(queue.done[loads].max())
        sets_off = max(float((queue.start[loads] - queue.travel[loads]).min()), 0.0)
        place = x, width, self.axis(sets_off), self.axis(done)
        amount = self.scenario.amount(queue.amount[loads].sum())
        facts = f"{amount}, {duration(queue.start[first])} to {duration(queue.end[last])}"
        if first < last:
            return Bar(*place, f"{len(loads):,} loads: {facts}")
        if self.scenario.instance.trip != "collect":
            facts += f", arrives after {duration(done)}"
        point = self.scenario.instance.points[queue.point[first]]
        name, tip = short_name(point), f"{clipped(point.label, NAME_CELLS)}: {facts}"
        across, along = width - 4, self.bar_height - 2
        upright = across < TYPE_SCALE * text_width(name) and across < along and width >= LINE_HEIGHT - 3
        cells = (along if upright else across) / (TYPE_SCALE * CELL_WIDTH)
        label = clipped(name, cells)
        writing = "level" if not upright else "stacked" if is_wide(name[0]) else "turned"
        return Bar(*place, tip, label if label == name or cells >= 5 else "", writing)
