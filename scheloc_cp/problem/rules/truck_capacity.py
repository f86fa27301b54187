"""`truck_capacity`: no load is larger."""

import math
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.disruptions import possible_events, real_risks
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Faults, first_fault
from scheloc_cp.problem.records import ListedScenario
from scheloc_cp.problem.rules.rule import Rule
from scheloc_cp.problem.validation import MAX_PLAN_LOADS, check_number

FEWEST_SAMPLES = 200  # a plan too large to list every scenario is still sampled this often


class TruckCapacity(Rule):
    name = "truck_capacity"
    label = Message("a truck capacity (", Setting("truck_capacity"), ")")

    def used_by(self, instance: InstanceData) -> bool:
        return instance.truck_capacity is not None

    def validate(self, instance: InstanceData) -> None:
        if (capacity := instance.truck_capacity) is None:
            return
        check_number("truck_capacity", "truck_capacity", capacity)
        refuse_too_many_loads(
            instance, "truck_capacity", f"{capacity:g} {instance.unit}", "the unit of the demands"
        )

    def cuts_loads(self, instance: InstanceData) -> bool:
        return self.used_by(instance)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [instance.truck_capacity] if self.used_by(instance) else []

    def schedule_faults(self, evidence: Evidence) -> Faults:
        if (capacity := evidence.instance.truck_capacity) is not None:
            amount = evidence.loads.amount
            yield from first_fault(
                "truck_capacity",
                amount > capacity * (1 + TOLERANCE),
                lambda i: f"{evidence.load(i)} is {amount[i]:.9g}, but a truck takes {capacity:.9g}",
            )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        largest = max(float(Conditions(instance, event).demand.max()) for event in possible_events(instance))
        # At most three trucks a point, so that full trucks can still be tried in every order.
        return replace(instance, truck_capacity=math.ceil(largest * rng.choice([0.4, 0.5, 0.7, 1])) or 1)


def refuse_too_many_loads(instance: InstanceData, field: str, size: str, unit: str) -> None:
    """Raise `InputError` if the truck's `size`, in this `field`, is too small for even a sampled plan."""
    loads = sum(
        fewest_scenarios(instance, event) * _trucks_needed(instance, Conditions(instance, event), field)
        for event in possible_events(instance)
    )
    if loads > MAX_PLAN_LOADS:
        raise InputError(
            f"{size} needs about {loads:,.0f} loads in all, past the limit of {MAX_PLAN_LOADS:,} in a plan",
            place=field,
            remedy=f"is it in {unit}?",
        )


def fewest_scenarios(instance: InstanceData, event: ListedScenario) -> int:
    """How many scenarios of the event a plan must hold: all of them, or its share of the smallest sample."""
    uncertain = sum(chance < 1 for chance in real_risks(instance, event).values())
    return min(2 ** min(uncertain, instance.max_open), math.ceil(FEWEST_SAMPLES * event.probability))


def _trucks_needed(instance: InstanceData, conditions: Conditions, field: str) -> float:
    """About how many loads a scenario has: what its demand, or else the stock, fills."""
    if not (demand := conditions.demand).any():
        return 0.0
    stock = min(np.sort(instance.stocks)[-instance.max_open :].sum(), instance.total_stock or np.inf)
    needed = conditions.pieces_needed @ instance.piece_volumes if field == "truck_volume" else demand
    return float(np.ceil(needed * min(stock / demand.sum(), 1.0) / getattr(instance, field)).sum())
