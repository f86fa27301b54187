"""`total_stock`: the plan places it, and a depot's `stock` is then the most that it can hold."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import TOLERANCE, Fault, Faults
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.rules.rule import Rule, largest_need
from scheloc_cp.problem.validation import (
    check_number,
    range_fault,
)


class TotalStock(Rule):
    name = "total_stock"
    label = Message("placing a total stock (", Setting("total_stock"), ")")
    excludes = ("unsplit", "full_trucks")

    def used_by(self, instance: InstanceData) -> bool:
        return instance.total_stock is not None

    def validate(self, instance: InstanceData) -> None:
        if instance.total_stock is not None:
            check_number("total_stock", "total_stock", instance.total_stock)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [instance.total_stock] if self.used_by(instance) else []

    def plan_faults(self, instance: InstanceData, plan: Plan) -> Faults:
        if instance.total_stock is None or plan.stock is None:
            if instance.total_stock is not None:
                yield Fault("total_stock", "the plan does not say what stock each depot holds")
            if plan.stock is not None:
                yield Fault("total_stock", "the plan places stock, but there is no total_stock to place")
            return
        for depot, amount in plan.stock.items():
            if depot not in instance.depot_index:
                yield Fault("unknown depot", f"the plan places stock at {depot!r}, which the instance lacks")
            elif fault := range_fault("stock", amount):
                yield Fault("placed stock", f"that of {depot} {fault}")
            elif amount > 0 and depot not in plan.open:
                yield Fault("placed stock", f"{depot} holds {amount:.9g}, but is not open")
            elif amount > (room := instance.stocks[instance.depot_index[depot]]) * (1 + TOLERANCE):
                yield Fault("placed stock", f"{depot} holds {amount:.9g}, but has room for {room:.9g}")
        if (placed := sum(plan.stock.values())) > instance.total_stock * (1 + TOLERANCE):
            yield Fault(
                "total_stock", f"the plan places {placed:.9g}, but there is {instance.total_stock:.9g}"
            )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        least = 0.5 if instance.shortage == "share" else 1.0
        factor = rng.choice([least, rng.uniform(least, least + 0.8), rng.uniform(least, least + 1.5)])
        return replace(instance, total_stock=math.ceil(largest_need(instance) * factor))
