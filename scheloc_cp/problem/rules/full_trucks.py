"""`full_trucks`."""

from collections.abc import Sequence

from scheloc_cp.errors import InputError
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule


class FullTrucks(Rule):
    name = "full_trucks"
    label = "full trucks (--full-trucks)"

    def used_by(self, instance: InstanceData) -> bool:
        return bool(instance.full_trucks)

    def validate(self, instance: InstanceData) -> None:
        if instance.full_trucks and instance.truck_capacity is None:
            raise InputError("full_trucks: needs a truck_capacity (--truck-capacity)")

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [1] if self.used_by(instance) else []
