"""A depot's `bays`: each loads one truck at a time, at the depot's `loading_rate`."""

from collections.abc import Sequence
from numbers import Integral
from random import Random

from scheloc_cp.errors import InputError
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import Evidence, Faults, first_fault
from scheloc_cp.problem.rules.rule import Rule, with_depots


class Bays(Rule):
    name = "bays"
    label = "several bays at a depot (bays)"

    def used_by(self, instance: InstanceData) -> bool:
        return any(depot.bays > 1 for depot in instance.depots)

    def validate(self, instance: InstanceData) -> None:
        for index, depot in enumerate(instance.depots):
            if not isinstance(depot.bays, Integral):
                raise InputError(
                    f"must be a whole number, not {depot.bays!r}",
                    place=f"depots[{index}].bays (id {depot.id!r})",
                )

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [depot.bays for depot in instance.depots] if self.used_by(instance) else []

    def schedule_faults(self, evidence: Evidence) -> Faults:
        if (bay := evidence.loads.bay) is not None:
            bays = evidence.instance.bay_counts[evidence.depot]
            yield from first_fault(
                "bay",
                (bay < 1) | (bay > bays),
                lambda i: f"{evidence.load(i)} is at bay {bay[i]}, but the depot has {bays[i]:g}",
            )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        bays = [rng.randint(1, 3) for _ in instance.depots]
        bays[rng.randrange(len(bays))] = 2
        return with_depots(instance, "bays", bays)
