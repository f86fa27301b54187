"""The distribution of the makespan over all of a plan's scenarios."""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.page.drawing import TimeAxis

WIDTH, LEFT, RIGHT = 960, 48, 936
TOP, BOTTOM = 30, 210
BAR_WIDTH = 10


class Distribution:
    def __init__(self, plan: Plan) -> None:
        order = np.argsort(plan.makespans, kind="stable")
        self._hours, self._chance = plan.makespans[order], plan.probabilities[order]
        earliest, latest = float(self._hours[0]), float(self._hours[-1])
        self.varies = latest - earliest > 1e-5 * latest
        margin = 0.05 * (latest - earliest) if self.varies else 1.0
        self.axis = TimeAxis(max(earliest - margin, 0.0), latest + margin, LEFT, RIGHT)
        self.width, self.top, self.bottom = WIDTH, TOP, BOTTOM

    def quantile(self, share: float) -> float:
        """The earliest time by which the clock has stopped with at least this probability."""
        reached = np.searchsorted(self._chance.cumsum(), share - 1e-9)
        return float(self._hours[min(int(reached), len(self._hours) - 1)])

    def y(self, chance: float) -> float:
        return round(BOTTOM - chance * (BOTTOM - TOP), 1)

    def bars(self) -> Iterator[tuple[float, float, float, float]]:
        """The x, earliest hours, latest hours and probability of each group of makespans a bar wide."""
        reach = (self.axis.last - self.axis.first) * (BAR_WIDTH + 1) / (RIGHT - LEFT)
        first = 0
        while first < len(self._hours):
            after = int(np.searchsorted(self._hours, self._hours[first] + reach, side="right"))
            earliest, latest = float(self._hours[first]), float(self._hours[after - 1])
            yield self.axis(earliest), earliest, latest, float(self._chance[first:after].sum())
            first = after

    @property
    def steps(self) -> str:
        """The path of the probability of having finished."""
        reached = zip(self._hours.tolist(), self._chance.cumsum().tolist(), strict=True)
        heights = {round(self.axis(hours)): self.y(chance) for hours, chance in reached}
        return f"M{LEFT} {BOTTOM}" + "".join(f"H{x}V{y:g}" for x, y in heights.items()) + f"H{RIGHT}"
