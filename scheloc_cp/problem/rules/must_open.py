"""A depot's `must_open`: every plan opens it."""

from random import Random

from scheloc_cp.errors import some_names
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import Fault, Faults
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.rules.rule import Rule, with_depots


class MustOpen(Rule):
    name = "must_open"
    label = "depots that must open (must_open)"

    def used_by(self, instance: InstanceData) -> bool:
        return any(depot.must_open for depot in instance.depots)

    def plan_faults(self, instance: InstanceData, plan: Plan) -> Faults:
        if closed := [depot.id for depot in instance.depots if depot.must_open and depot.id not in plan.open]:
            yield Fault("must_open", f"{some_names(closed)} must be open")

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        chosen = rng.choice(instance.depot_ids)
        return with_depots(instance, "must_open", [depot == chosen for depot in instance.depot_ids])
