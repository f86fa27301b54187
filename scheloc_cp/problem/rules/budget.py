"""`budget`."""

from collections.abc import Sequence

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.validation import check_number


class Budget(Rule):
    name = "budget"
    label = "a budget (--budget)"

    def used_by(self, instance: InstanceData) -> bool:
        return instance.budget is not None

    def validate(self, instance: InstanceData) -> None:
        if instance.budget is not None:
            check_number("budget", "budget", instance.budget)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return (
            [instance.budget, *(depot.opening_cost for depot in instance.depots)]
            if self.used_by(instance)
            else []
        )
