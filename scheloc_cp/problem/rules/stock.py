"""A depot's `stock`: it loads no more than it holds, or than an event leaves of that."""

from random import Random

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Faults, Ledger, first_fault
from scheloc_cp.problem.rules.rule import Rule, largest_need, with_depots


class Stock(Rule):
    name = "stock"
    label = "a depot's stock"

    def used_by(self, instance: InstanceData) -> bool:
        return any(depot.stock is not None for depot in instance.depots)

    def schedule_faults(self, evidence: Evidence) -> Faults:
        for good in evidence.goods:
            yield from _overdrawn(evidence, good)

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        even_part = largest_need(instance) / min(instance.max_open, len(instance.depots))
        stocks = [round(even_part * rng.uniform(0.9, 2), 1) for _ in instance.depots]
        return with_depots(instance, "stock", stocks)


def _overdrawn(evidence: Evidence, good: Ledger) -> Faults:
    yield from first_fault(
        "stock",
        (good.given > good.stock * (1 + TOLERANCE)) & ~evidence.conditions.lost,
        lambda k: (
            f"{evidence.instance.depot_ids[k]} loads {good.given[k]:.9g}{good.of}, "
            f"but holds {good.stock[k]:.9g}"
        ),
    )
