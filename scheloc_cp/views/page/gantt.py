"""The Gantt chart of a scenario: a row per depot, a bar per load."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scheloc_cp.views.page.drawing import CELL_WIDTH, LINE_HEIGHT, TimeAxis, clipped, is_wide, text_width
from scheloc_cp.views.page.scenario import NAME_CELLS, Queue, Scenario, short_name
from scheloc_cp.views.text import duration

WIDTH, NAMES_WIDTH, RIGHT_MARGIN = 960, 160, 24
TALL_ROW, SHORT_ROW, MOST_TALL_ROWS = 68, 24, 8
ROW_GAP = 8
MOST_BARS = 2_000
THINNEST_BAR = 2.5
TYPE_SCALE = 0.9  # a bar's label is smaller than others


class Bar(NamedTuple):
    """A narrow bar's label is `turned` on its side, or `stacked` downwards as Chinese is."""

    x: float
    width: float
    tip: str
    label: str = ""
    writing: str = "level"


@dataclass(frozen=True)
class Gantt:
    scenario: Scenario

    @property
    def axis(self) -> TimeAxis:
        return TimeAxis(0.0, self.scenario.schedule.makespan or 1.0, NAMES_WIDTH, WIDTH - RIGHT_MARGIN)

    @property
    def row_height(self) -> int:
        return TALL_ROW if len(self.scenario.rows) <= MOST_TALL_ROWS else SHORT_ROW

    @property
    def bar_height(self) -> int:
        return self.row_height - ROW_GAP

    def bars(self, queue: Queue) -> Iterator[Bar]:
        """Loads too short to see share a bar with those that follow, which also bounds the file's size."""
        axis = self.axis
        thinnest = max(THINNEST_BAR, (axis.right - axis.left) * len(self.scenario.rows) / MOST_BARS)
        starts, ends = [axis(hours) for hours in queue.start.tolist()], [axis(h) for h in queue.end.tolist()]
        first = 0
        for last, end in enumerate(ends):
            after = last + 1
            crowded = after < len(ends) and max(end - starts[first], ends[after] - end) < thinnest
            if not crowded:
                yield self._bar(queue, first, last, starts[first], max(round(end - starts[first], 1), 1.0))
                first = after

    def _bar(self, queue: Queue, first: int, last: int, x: float, width: float) -> Bar:
        amount = self.scenario.amount(queue.amount[first : last + 1].sum())
        facts = f"{amount}, {duration(queue.start[first])} to {duration(queue.end[last])}"
        if first < last:
            return Bar(x, width, f"{last - first + 1:,} loads: {facts}")
        point = self.scenario.instance.points[queue.point[first]]
        name, tip = short_name(point), f"{clipped(point.label, NAME_CELLS)}: {facts}"
        across, along = width - 4, self.bar_height - 2
        upright = across < TYPE_SCALE * text_width(name) and across < along and width >= LINE_HEIGHT - 3
        cells = (along if upright else across) / (TYPE_SCALE * CELL_WIDTH)
        label = clipped(name, cells)
        writing = "level" if not upright else "stacked" if is_wide(name[0]) else "turned"
        return Bar(x, width, tip, label if label == name or cells >= 5 else "", writing)
