"""`full_trucks`: a point gets the fewest trucks, all full but one."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Faults, first_fault
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.rules.truck_capacity import TruckCapacity


class FullTrucks(Rule):
    name = "full_trucks"
    label = Message("full trucks (", Setting("full_trucks"), ")")

    def used_by(self, instance: InstanceData) -> bool:
        return bool(instance.full_trucks)

    def validate(self, instance: InstanceData) -> None:
        if instance.full_trucks and instance.truck_capacity is None and instance.fleet is None:
            raise InputError(
                Message("needs a truck capacity (", Setting("truck_capacity"), ")"), place="full_trucks"
            )

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [True] if self.used_by(instance) else []

    def schedule_faults(self, evidence: Evidence) -> Faults:
        instance, capacity = evidence.instance, evidence.instance.full_load
        if not instance.full_trucks or capacity is None:
            return
        trucks = np.bincount(evidence.point, minlength=len(instance.points))
        fewest = np.ceil(np.maximum(evidence.received, 0.0) / capacity)
        not_full = np.bincount(
            evidence.point, evidence.loads.amount < capacity * (1 - TOLERANCE), len(trucks)
        )
        yield from first_fault(
            "full_trucks",
            (trucks > fewest) | (not_full > 1),
            lambda j: (
                f"{instance.point_ids[j]} has {trucks[j]} trucks, {not_full[j]:g} of them not full; "
                f"{fewest[j]:g} will do, all full but one"
            ),
        )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        return replace(TruckCapacity().draw(rng, instance), full_trucks=True)
