"""`truck_capacity`."""

from collections.abc import Sequence

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.validation import check_number


class TruckCapacity(Rule):
    name = "truck_capacity"
    label = "a truck capacity (--truck-capacity)"

    def used_by(self, instance: InstanceData) -> bool:
        return instance.truck_capacity is not None

    def validate(self, instance: InstanceData) -> None:
        if instance.truck_capacity is not None:
            check_number("truck_capacity", "truck_capacity", instance.truck_capacity)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [instance.truck_capacity] if self.used_by(instance) else []
