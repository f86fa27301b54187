"""What every optional rule has."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import msgspec

from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.evidence import Evidence, Faults
from scheloc_cp.problem.plan import Plan


class Rule:
    """An optional rule. `label` is how a refusal names it, and no method honours it with those it `excludes`.

    Every rule validates every instance and checks every plan, since not using a rule promises something too:
    that all demand is met, say, or that each depot has one bay.
    """

    name: str
    label: str
    excludes: tuple[str, ...] = ()

    def used_by(self, instance: InstanceData) -> bool:
        """Whether the rule has a bearing on this instance."""
        raise NotImplementedError

    def validate(self, instance: InstanceData) -> None:
        """Raise `InputError` for the first of its fields that is wrong."""

    def cuts_loads(self, instance: InstanceData) -> bool:
        """Whether, because of this rule, a depot may serve one point with several loads."""
        return False

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        """What it adds to the fingerprint: nothing at its defaults, so that saved plans stay in date."""
        return ()

    def plan_faults(self, instance: InstanceData, plan: Plan) -> Faults:
        """What breaks it in the plan as a whole. `instance` has the plan's options applied."""
        return iter(())

    def schedule_faults(self, evidence: Evidence) -> Faults:
        """What breaks it in one scenario."""
        return iter(())

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        """A small instance, changed at random so that it uses the rule and most likely still has a plan."""
        raise NotImplementedError


def with_depots(instance: InstanceData, field: str, values: Sequence[object]) -> InstanceData:
    """The instance with a new value of `field` at each depot."""
    pairs = zip(instance.depots, values, strict=True)
    return replace(instance, depots=[msgspec.structs.replace(depot, **{field: v}) for depot, v in pairs])


def largest_need(instance: InstanceData) -> float:
    """The total demand of the event that needs most."""
    return max(float(Conditions(instance, event).demand.sum()) for event in possible_events(instance))
