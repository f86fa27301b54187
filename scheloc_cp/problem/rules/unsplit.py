"""`split: false`: a point gets everything from one depot."""

from dataclasses import replace
from random import Random

import numpy as np

from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.evidence import Evidence, Faults, first_fault
from scheloc_cp.problem.rules.rule import Rule


class Unsplit(Rule):
    name = "unsplit"
    label = Message("one depot for each point (", Setting("split", False), ")")

    def used_by(self, instance: InstanceData) -> bool:
        return not instance.split

    def schedule_faults(self, evidence: Evidence) -> Faults:
        instance = evidence.instance
        if self.used_by(instance):
            pairs = np.unique(evidence.point * len(instance.depots) + evidence.depot)
            depots = np.bincount(pairs // len(instance.depots))
            yield from first_fault(
                "split", depots > 1, lambda j: f"{instance.point_ids[j]} uses {depots[j]} depots, not one"
            )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        return replace(instance, split=False)
