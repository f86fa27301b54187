"""`total_stock`."""

from collections.abc import Sequence

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.validation import check_number


class TotalStock(Rule):
    name = "total_stock"
    label = "placing a total stock (--total-stock)"

    def used_by(self, instance: InstanceData) -> bool:
        return instance.total_stock is not None

    def validate(self, instance: InstanceData) -> None:
        if instance.total_stock is not None:
            check_number("total_stock", "total_stock", instance.total_stock)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [instance.total_stock] if self.used_by(instance) else []
