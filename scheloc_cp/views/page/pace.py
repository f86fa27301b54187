"""The chart of the share of the need that is served by each hour."""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.deliveries import GoodSupply, shares_by_hour
from scheloc_cp.views.page.drawing import COLOURS, LINE_HEIGHT, TimeAxis

WIDTH, LEFT, TOP, BOTTOM = 960, 48, 14, 210
NAMES_WIDTH = 170
TIMES = 200
AXIS_ENDS = (0.01, 0.04, 0.1, 0.2, 0.4, 1.0)  # shares whose quarters are round


class PaceLine(NamedTuple):
    """An SVG `path`, the share at its end, and the height of its name. `colour` is None for the total."""

    name: str
    colour: int | None
    path: str
    share: float
    y: float


class Pace:
    """A line for all the need by weight, and one for each of the first `goods`. The axis ends at `most`."""

    width, top, bottom = WIDTH, TOP, BOTTOM

    def __init__(self, problem: Instance, plan: Plan, goods: list[GoodSupply]) -> None:
        self.axis = TimeAxis(0.0, plan.worst_makespan, LEFT, WIDTH - NAMES_WIDTH)
        hours = np.linspace(0.0, plan.worst_makespan, TIMES + 1)
        shares = shares_by_hour(problem, plan, hours)
        rows: list[tuple[str, int | None, int]] = [("all, by weight" if goods else "in the end", None, 0)]
        for colour, supply in enumerate(goods[:COLOURS]):
            rows.append((supply.name, colour, 1 + problem.good_ids.index(supply.good.id)))
        highest = max(shares[row, -1] for _, _, row in rows)
        self.most = next(end for end in AXIS_ENDS if end >= highest)
        self.lines: list[PaceLine] = []
        name_y = 0.0
        for name, own_colour, row in sorted(rows, key=lambda line: -shares[line[2], -1]):
            heights = dict(zip(map(self.y, shares[row, ::-1].tolist()), hours[::-1].tolist(), strict=True))
            steps = "".join(f"H{self.axis(hour):g}V{y:g}" for y, hour in reversed(heights.items()))
            name_y = max(self.y(shares[row, -1]), name_y + LINE_HEIGHT)  # names must not overlap
            path = f"M{LEFT} {BOTTOM}{steps}H{self.axis.right}"
            self.lines.append(PaceLine(name, own_colour, path, float(shares[row, -1]), name_y))

    @property
    def height(self) -> float:
        return max(BOTTOM + 24, self.lines[-1].y + LINE_HEIGHT)

    def y(self, share: float) -> float:
        return round(BOTTOM - share / self.most * (BOTTOM - TOP), 1)
