"""`trip`."""

from collections.abc import Sequence

from scheloc_cp.problem.data import TRIPS, InstanceData
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.validation import check_choice


class Trip(Rule):
    name = "trip"
    label = "round trips and deliveries (--trip)"

    def used_by(self, instance: InstanceData) -> bool:
        return instance.trip != "collect"

    def validate(self, instance: InstanceData) -> None:
        check_choice("trip", instance.trip, TRIPS)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [TRIPS.index(instance.trip)] if self.used_by(instance) else []
