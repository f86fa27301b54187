"""`budget`: the `opening_cost` of the open depots sums to no more."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import Fault, Faults
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.rules.rule import Rule, with_depots
from scheloc_cp.problem.validation import check_number

COST_TOLERANCE = 1e-9  # 0.1 + 0.2 fits in 0.3, but a million and one does not fit in a million


class Budget(Rule):
    name = "budget"
    label = Message("a budget (", Setting("budget"), ")")

    def used_by(self, instance: InstanceData) -> bool:
        return instance.budget is not None

    def validate(self, instance: InstanceData) -> None:
        if instance.budget is not None:
            check_number("budget", "budget", instance.budget)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        costs = [depot.opening_cost for depot in instance.depots]
        # Costs count without a budget too, since an option can give one.
        return [instance.budget, *costs] if self.used_by(instance) or any(costs) else []

    def plan_faults(self, instance: InstanceData, plan: Plan) -> Faults:
        cost = math.fsum(depot.opening_cost for depot in instance.depots if depot.id in plan.open)
        if instance.budget is not None and cost > instance.budget * (1 + COST_TOLERANCE):
            yield Fault(
                "budget", f"the open depots cost {cost:.12g}, but the budget is {instance.budget:.12g}"
            )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        costs = {depot: rng.randint(0, 9) / 10 for depot in instance.depot_ids}
        lined_up = sorted(instance.depots, key=lambda depot: (not depot.must_open, rng.random()))
        affordable = lined_up[: max(instance.max_open - (rng.random() < 0.3), 1)]
        return replace(
            with_depots(instance, "opening_cost", list(costs.values())),
            budget=round(sum(costs[depot.id] for depot in affordable) + rng.choice([0, 0.15]), 2),
            max_open=rng.choice([instance.max_open, len(instance.depots)]),
        )
