"""The rows of the table of what each depot's failure costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.disruptions import chances_down as chances_down
from scheloc_cp.problem.instance import Depot, Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.page.scenario import MOST_DEPOT_ROWS, Scenario, most_telling_first


class Finish(NamedTuple):
    """When loading ends in a situation, or else the `reason` why it cannot be served."""

    hours: float = 0.0
    proven: bool = True
    reason: str = ""


@dataclass(frozen=True)
class FailureCosts:
    """Loading ends at `undisrupted`, or at `down` and `lost` when only that depot fails.

    A finish that is missing was not worked out in time, or the depot has no `downtime`.
    """

    depots: Sequence[Depot]
    downtime: Mapping[str, float]
    undisrupted: Finish | None
    down: Mapping[str, Finish | None]
    lost: Mapping[str, Finish | None]

    @property
    def latest(self) -> float:
        finishes = filter(None, (*self.down.values(), *self.lost.values()))
        return max((finish.hours for finish in finishes), default=0.0)


def busiest_depots(instance: Instance, plan: Plan) -> list[Depot]:
    """The open depots; of very many, those that load most in the likeliest scenario."""
    queues = Scenario(instance, plan, most_telling_first(plan)[0]).queues
    ranks = np.argsort([-queue.amount.sum() for queue in queues], kind="stable")
    return [queues[rank].depot for rank in sorted(ranks[:MOST_DEPOT_ROWS])]
