"""The arrows on the map for the transfers from today's layout of stock to the best one."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheloc_cp.views.holdings import Transfer
from scheloc_cp.views.page.site_map import SiteMap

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
