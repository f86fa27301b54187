"""Events."""

from collections.abc import Sequence

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule


class Events(Rule):
    name = "events"
    label = "events with their own demand, travel, stock or risks"

    def used_by(self, instance: InstanceData) -> bool:
        return instance.has_events

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        depot, point = instance.depot_index, instance.point_index
        figures: list[float | None] = []
        for event in instance.scenarios or () if instance.has_events else ():
            for rows in (
                [(depot[name],) for name in event.lost],
                [(depot[name], share) for name, share in event.stock_left.items()],
                [(depot[name], chance) for name, chance in event.at_risk.items()],
                [(point[name], amount) for name, amount in event.demand.items()],
                [(point[drive.point], depot[drive.depot], drive.hours) for drive in event.travel],
            ):
                figures += [len(rows), *(figure for row in sorted(rows) for figure in row)]
        return figures
