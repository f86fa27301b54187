"""`shortage: share`."""

from collections.abc import Sequence

from scheloc_cp.problem.data import SHORTAGES, InstanceData
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.validation import check_choice


class Shortage(Rule):
    name = "shortage"
    label = "fair shares of a shortage (--shortage share)"

    def used_by(self, instance: InstanceData) -> bool:
        return instance.shortage == "share"

    def validate(self, instance: InstanceData) -> None:
        check_choice("shortage", instance.shortage, SHORTAGES)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [1] if self.used_by(instance) else []
