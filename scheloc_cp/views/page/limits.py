"""What limits a scenario: the set of points that proves its makespan, and where their time goes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan, Schedule, is_proven
from scheloc_cp.problem.types import Ints
from scheloc_cp.problem.water import water_level


@dataclass(frozen=True)
class Limit:
    """No schedule loads `points` before `bound`.

    `hours` divides the makespan among its causes by adding one rule at a time: `loading` at every open
    depot's full rate, then `distance`, `stock` and `downtime`. Time past the bound is `slack`,
    or `unsplit` where demands must stay whole.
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
        return self.hours.keys().isdisjoint(("slack", "unsplit"))


def find_limit(instance: Instance, plan: Plan, schedule: Schedule, bottleneck: Sequence[str]) -> Limit | None:
    """The limit that the points of `bottleneck` set; None when there is nothing to load."""
    points = np.unique(np.array([instance.point_index[point] for point in bottleneck], np.int64))
    needs = np.array([point.demand for point in instance.points], float)
    if not (demand := float(needs[points].sum())):
        return None
    columns = [instance.depot_index[depot] for depot in plan.open]
    depots = [instance.depots[column] for column in columns]
    rate = np.array([depot.loading_rate for depot in depots], float)
    stock = np.array([np.inf if depot.stock is None else depot.stock for depot in depots], float)
    arrival = instance.travel[:, columns][points].min(axis=0)
    release = np.maximum(arrival, [schedule.down.get(depot, 0.0) for depot in plan.open])
    levels = {
        "loading": demand / rate.sum(),
        "distance": water_level(arrival, rate, None, demand),
        "stock": water_level(arrival, rate, stock, demand),
        "downtime": water_level(release, rate, stock, demand),
    }
    bound = float(levels["downtime"])
    if not is_proven(schedule.makespan, bound):
        levels["slack" if plan.split and instance.split else "unsplit"] = schedule.makespan
    steps = np.diff(np.array(list(levels.values())), prepend=0.0).tolist()
    hours = {cause: step for cause, step in zip(levels, steps, strict=True) if step > 1e-9 * bound}
    everyone = bool(np.count_nonzero(needs[points]) == np.count_nonzero(needs))
    return Limit(points, everyone, demand, float(rate.sum()), bound, hours)
