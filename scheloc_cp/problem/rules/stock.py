"""A depot's `stock`: it loads no more than it holds."""

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule


class Stock(Rule):
    name = "stock"
    label = "a depot's stock"

    def used_by(self, instance: InstanceData) -> bool:
        return any(depot.stock is not None for depot in instance.depots)
