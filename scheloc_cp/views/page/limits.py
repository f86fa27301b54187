"""What limits a scenario: the set of points that proves its makespan, and where their time goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.types import Ints
from scheloc_cp.problem.water import water_level
from scheloc_cp.views.page.scenario import ScenarioView


@dataclass(frozen=True)
class Limit:
    """No schedule gives `points` their `demand` before `bound`.

    `hours` divides the makespan among its causes by adding one rule at a time: `loading` at the full rate
    of every depot that is not lost, then `distance`, `stock` and `downtime`. Time past the bound is
    put down to the rule that the bound ignores, or else to `slack` in the schedule.
    """

    points: Ints
    everyone: bool
    demand: float
    rate: float
    bound: float
    hours: dict[str, float]

    @property
    def cause(self) -> str:
        return max(self.hours, key=self.hours.__getitem__)

    @property
    def proven(self) -> bool:
        return self.hours.keys() <= {"loading", "distance", "stock", "downtime"}


def find_limit(scenario: ScenarioView, bottleneck: Sequence[str]) -> Limit | None:
    """The limit that the points of `bottleneck` set; None when they get nothing."""
    instance, conditions, makespan = scenario.instance, scenario.conditions, scenario.schedule.makespan
    queues = [queue for queue in scenario.queues if not queue.lost]
    served = np.zeros(len(instance.points))
    for queue in queues:
        np.add.at(served, queue.point, queue.amount)
    points = np.unique(np.array([instance.point_index[point] for point in bottleneck], np.int64))
    points = points[served[points] > 0]
    if not (demand := float(served[points].sum())):
        return None
    depots = np.array([instance.depot_index[queue.depot.id] for queue in queues], np.int64)
    rate = conditions.rate[depots]
    # Loads may pass a stock by a rounding error, which would make the level infinite.
    stock = np.maximum(conditions.stock[depots], [queue.amount.sum() for queue in queues])
    drive = conditions.hours(points[:, None], depots).min(axis=0)
    unhindered = conditions.release(drive, np.zeros(len(depots)))
    release = conditions.release(drive, np.array([queue.downtime for queue in queues]))
    levels = {
        "loading": demand / rate.sum(),
        "distance": water_level(unhindered, rate, None, demand),
        "stock": water_level(np.where(stock > 0, unhindered, np.inf), rate, stock, demand),
        "downtime": water_level(np.where(stock > 0, release, np.inf), rate, stock, demand),
    }
    bound = float(levels["downtime"])
    if not is_proven(makespan, bound):
        ignored = {
            "fleet": instance.fleet,
            "trucks": instance.full_trucks,
            "unsplit": not instance.split,
            "goods": instance.goods,
        }
        levels[next((rule for rule, applies in ignored.items() if applies), "slack")] = makespan
    steps = np.diff(np.array(list(levels.values())), prepend=0.0).tolist()
    hours = {cause: step for cause, step in zip(levels, steps, strict=True) if step > 1e-9 * bound}
    return Limit(points, len(points) == np.count_nonzero(served), demand, float(rate.sum()), bound, hours)
