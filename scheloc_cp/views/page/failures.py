"""The rows of the table of what each depot's failure costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.instance import Depot, Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.page.scenario import MOST_DEPOT_ROWS, ScenarioView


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
    def latest(self) -> float:
        finishes = filter(None, (*self.down.values(), *self.lost.values()))
        return max((finish.hours for finish in finishes), default=0.0)


def busiest_depots(instance: Instance, plan: Plan) -> list[Depot]:
    """The open depots; of very many, those that load most in the likeliest scenario."""
    queues = ScenarioView(instance, plan, plan.scenarios[int(plan.probabilities.argmax())]).queues
    ranks = np.argsort([-queue.amount.sum() for queue in queues], kind="stable")
    return [queues[rank].depot for rank in sorted(ranks[:MOST_DEPOT_ROWS])]
