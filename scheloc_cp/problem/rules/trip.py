"""`trip`: which drives are on the clock.

collect   a truck drives to the depot, and the clock stops when it is loaded
round     it drives there and back
deliver   it waits at the depot, and drives to the point once it is loaded
"""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.data import TRIPS, InstanceData
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Faults, first_fault
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.validation import check_choice


class Trip(Rule):
    name = "trip"
    label = Message("round trips and deliveries (", Setting("trip"), ")")

    def used_by(self, instance: InstanceData) -> bool:
        return instance.trip != "collect"

    def validate(self, instance: InstanceData) -> None:
        check_choice("trip", instance.trip, TRIPS)

    def cuts_loads(self, instance: InstanceData) -> bool:
        return instance.trip == "round"

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [TRIPS.index(instance.trip)] if self.used_by(instance) else []

    def schedule_faults(self, evidence: Evidence) -> Faults:
        start = evidence.loads.start
        arrival = np.zeros(len(start)) if evidence.instance.trip == "deliver" else evidence.drive
        yield from first_fault(
            "arrival",
            (arrival < np.inf) & (start < arrival * (1 - TOLERANCE)),
            lambda i: (
                f"{evidence.load(i)} starts at {start[i]:.9g}, "
                f"before the truck arrives and is released at {arrival[i]:.9g}"
            ),
        )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        return replace(instance, trip=rng.choice(TRIPS[1:]))


def clock_stops(evidence: Evidence) -> float:
    """The makespan that the loads give."""
    ends = evidence.loads.end
    if evidence.instance.trip != "collect":
        ends = ends + np.where(evidence.drive < np.inf, evidence.drive, 0.0)
    return float(ends.max(initial=0.0))
