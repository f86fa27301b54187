"""`bays`."""

from collections.abc import Sequence

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule


class Bays(Rule):
    name = "bays"
    label = "several bays at a depot (bays)"

    def used_by(self, instance: InstanceData) -> bool:
        return any(depot.bays > 1 for depot in instance.depots)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [depot.bays for depot in instance.depots] if self.used_by(instance) else []
