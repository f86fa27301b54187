"""The charts of placed stock: the transfers from today's layout, and what other totals would do."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scheloc_cp.views.holdings import Transfer
from scheloc_cp.views.page.drawing import round_step
from scheloc_cp.views.page.site_map import SiteMap

LEFT, RIGHT, TOP, BOTTOM = 52, 440, 24, 170
MOST_ARROWS = 60


class Arrow(NamedTuple):
    """A line, and the place and the bearing of its head. That is halfway, where no depot hides it."""

    path: str
    width: float
    x: float
    y: float
    degrees: float


def arrows(site_map: SiteMap, transfers: Sequence[Transfer]) -> Iterator[Arrow]:
    largest = sorted(transfers, key=lambda transfer: -transfer.amount)[:MOST_ARROWS]
    for source, target, amount in largest:
        start, end = site_map.depots[source], site_map.depots[target]
        yield Arrow(
            f"M{start.x:g} {start.y:g} {end.x:g} {end.y:g}",
            round(1.2 + 4 * amount / largest[0].amount, 1),
            round((start.x + end.x) / 2, 1),
            round((start.y + end.y) / 2, 1),
            round(math.degrees(math.atan2(end.y - start.y, end.x - start.x))),
        )


@dataclass(frozen=True)
class Curve:
    """Values against the `totals` of stock, on an axis from 0. A total without a plan has None."""

    totals: Sequence[float]
    values: Sequence[float | None]

    left, right, bottom = LEFT, RIGHT, BOTTOM

    def x(self, total: float) -> float:
        first, last = self.totals[0], self.totals[-1]
        return round(LEFT + 24 + (total - first) / (last - first or 1.0) * (RIGHT - LEFT - 48), 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - value / self.ticks[-1] * (BOTTOM - TOP), 1)

    @property
    def ticks(self) -> list[float]:
        highest = max(filter(None, self.values), default=1.0)
        step = round_step(highest / 5)
        return [count * step for count in range(math.ceil(highest / step - 1e-9) + 1)]

    @property
    def path(self) -> str:
        known = zip(self.totals, self.values, strict=True)
        return "M" + " ".join(f"{self.x(t):g} {self.y(value):g}" for t, value in known if value is not None)
