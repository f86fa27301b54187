"""The plots of a sweep: the time, and the share of need met, against what was varied."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from scheloc_cp.problem.instance import Instance
from scheloc_cp.views.page.drawing import clipped
from scheloc_cp.views.page.markup import render
from scheloc_cp.views.sweep_steps import SweepStep
from scheloc_cp.views.text import round_step

LEFT, RIGHT, TOP, BOTTOM = 52, 440, 24, 170
MOST_LABELS = 9


@dataclass(frozen=True)
class Curve:
    """`results` against the `values` that were tried, on an axis from 0. A value without a plan has None."""

    values: Sequence[float]
    results: Sequence[float | None]

    left, right, bottom = LEFT, RIGHT, BOTTOM

    def x(self, value: float) -> float:
        first, last = self.values[0], self.values[-1]
        return round(LEFT + 24 + (value - first) / (last - first or 1.0) * (RIGHT - LEFT - 48), 1)

    def y(self, result: float) -> float:
        return round(BOTTOM - result / self.ticks[-1] * (BOTTOM - TOP), 1)

    @property
    def ticks(self) -> list[float]:
        highest = max(filter(None, self.results), default=1.0)
        step = round_step(highest / 5)
        return [count * step for count in range(math.ceil(highest / step - 1e-9) + 1)]

    @property
    def label_every(self) -> int:
        return math.ceil(len(self.values) / MOST_LABELS)

    @property
    def path(self) -> str:
        known = zip(self.values, self.results, strict=True)
        return "M" + " ".join(f"{self.x(x):g} {self.y(y):g}" for x, y in known if y is not None)


def sweep_charts(problem: Instance, by: str, steps: Sequence[SweepStep], own: float | None = None) -> Markup:
    """The plots for a sweep `by` one of the problem's fields. `own` is the value to mark as this plan's."""
    values, best = [step.value for step in steps], [step.best for step in steps]
    names = {"max_open": "depots", "total_stock": f"total stock ({clipped(problem.unit, 16)})"}
    met = [100 * (1.0 if each.met is None else each.met) if each else None for each in best]
    return render(
        "sweep.html",
        steps=steps,
        varied=names.get(by, by),
        own=own if own is not None and values[0] <= own <= values[-1] else None,
        met=Curve(values, met) if by == "total_stock" or len({round(m, 2) for m in met if m}) > 1 else None,
        expected=Curve(values, [each.expected if each else None for each in best]),
        worst=Curve(values, [each.worst if each else None for each in best]),
    )
