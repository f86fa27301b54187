"""The rows of the table of what each depot's failure costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.instance import Depot, Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.page.scenario import MOST_DEPOT_ROWS


class Finish(NamedTuple):
    """When the clock stops in a situation and the share of need `met`, or else the `reason` why not."""

    hours: float = 0.0
    proven: bool = True
    reason: str = ""
    met: float = 1.0


@dataclass(frozen=True)
class FailureCosts:
    """The clock stops at `undisrupted`, or at `down` and `lost` when only that depot fails.

    A finish that is missing was not worked out in time, or the depot has no `downtime`.
    With events, each is a mean over the likeliest `events`, which have `chance` together.
    """

    depots: Sequence[Depot]
    downtime: Mapping[str, float]
    undisrupted: Finish | None
    down: Mapping[str, Finish | None]
    lost: Mapping[str, Finish | None]
    events: int = 0
    chance: float = 1.0

    @property
    def reached(self) -> list[Depot]:
        """The depots for which something was worked out in time."""
        return [depot for depot in self.depots if self.down.get(depot.id) or self.lost[depot.id]]

    @property
    def latest(self) -> float:
        finishes = filter(None, (*self.down.values(), *self.lost.values()))
        return max((finish.hours for finish in finishes), default=0.0)


def busiest_depots(instance: Instance, plan: Plan) -> list[Depot]:
    """The open depots that load most on average, the busiest first."""
    loaded = dict.fromkeys(plan.open, 0.0)
    for schedule in plan.scenarios:
        loads = schedule.loads
        for depot, amount in zip(loads.depot_ids, np.bincount(loads.depot, loads.amount), strict=False):
            loaded[depot] = loaded.get(depot, 0.0) + schedule.probability * amount
    busiest = sorted(plan.open, key=lambda depot: -round(loaded[depot], 6))[:MOST_DEPOT_ROWS]
    return [instance.depots[instance.depot_index[depot]] for depot in busiest]
