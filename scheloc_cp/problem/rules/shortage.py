"""`shortage`: under `refuse` every demand is met, and under `share` each point gets its fair share.

Shares are fair when none could rise without lowering one that is no larger. That is so exactly when every
depot that a short point can reach is empty, and has given nothing to a point with a larger share.
Each good is judged on its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.conditions import Conditions, with_values
from scheloc_cp.problem.data import SHORTAGES, InstanceData
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Fault, Faults, Ledger, first_fault
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.rules.rule import Rule, largest_need, with_depots
from scheloc_cp.problem.validation import check_choice

SHARE_TOLERANCE = 1e-6


class Shortage(Rule):
    name = "shortage"
    label = Message("fair shares of a shortage (", Setting("shortage", "share"), ")")
    excludes = ("unsplit", "full_trucks")

    def used_by(self, instance: InstanceData) -> bool:
        return instance.shortage == "share"

    def validate(self, instance: InstanceData) -> None:
        check_choice("shortage", instance.shortage, SHORTAGES)

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        return [True] if self.used_by(instance) else []

    def plan_faults(self, instance: InstanceData, plan: Plan) -> Faults:
        if not (self.used_by(instance) or plan.expected_unmet):
            return
        # Shares do not depend on downtimes, so one scenario speaks for its event, in a sample too.
        named = instance.has_events
        totals = {s.event if named else None: sum(s.unmet.values()) for s in plan.scenarios}
        unmet = need = 0.0
        for event in possible_events(instance):
            unmet += event.probability * totals.get(event.name if named else None, 0.0)
            need += event.probability * float(Conditions(instance, event).demand.sum())
        if not abs((stated := plan.expected_unmet or 0.0) - unmet) <= SHARE_TOLERANCE * need:
            yield Fault("expected_unmet", f"the plan says {stated:.9g}, but its scenarios give {unmet:.9g}")

    def schedule_faults(self, evidence: Evidence) -> Faults:
        instance, demand, stated = evidence.instance, evidence.conditions.demand, evidence.schedule.unmet
        missing, shared = demand - evidence.received, self.used_by(instance)
        for good in evidence.goods:
            yield from _wrong_amounts(evidence, good, may_fall_short=shared)
        if unknown := [point for point in stated if point not in instance.point_index]:
            yield Fault(
                "unknown point", f"unmet names {some_names(unknown)}, which the instance does not have"
            )
        if shared or stated:
            unmet = with_values(np.zeros(len(demand)), instance.point_index, stated)
            yield from first_fault(
                "unmet",
                ~(np.abs(unmet - missing.clip(min=0)) <= SHARE_TOLERANCE * demand),
                lambda j: f"{instance.point_ids[j]} lacks {missing[j]:.9g}, but the plan says {unmet[j]:.9g}",
            )
        if shared:
            for good in evidence.goods:
                yield from _unfair(evidence, good)

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        even_part = largest_need(instance) / min(instance.max_open, len(instance.depots))
        if rng.random() < 0.8:
            equal = rng.random() < 0.3  # then open sets tie in what they leave unmet, and time decides
            stocks = [
                round(even_part * (0.7 if equal else rng.uniform(0.3, 1.3)), 1) for _ in instance.depots
            ]
            instance = with_depots(instance, "stock", stocks)
        cut = rng.choice([0, 0.2, 0.5])
        travel = [
            [None if rng.random() < cut else hours for hours in row] for row in instance.travel.tolist()
        ]
        return replace(instance, shortage="share", travel_hours=travel)


def _wrong_amounts(evidence: Evidence, good: Ledger, may_fall_short: bool) -> Faults:
    excess = good.received - good.demand
    yield from first_fault(
        "demand",
        (excess if may_fall_short else np.abs(excess)) > TOLERANCE * good.demand,
        lambda j: (
            f"{evidence.instance.point_ids[j]} gets {good.received[j]:.9g}{good.of}, "
            f"but needs {good.demand[j]:.9g}"
        ),
    )


def _unfair(evidence: Evidence, good: Ledger) -> Faults:
    """What shows that one good is not shared fairly."""
    short = np.flatnonzero(good.demand - good.received > SHARE_TOLERANCE * good.demand)
    if not len(short):
        return
    depots, point_ids = evidence.open_depots, evidence.instance.point_ids
    share = good.received / np.where(good.demand > 0, good.demand, np.inf)
    # For each open depot, the point with the least share among the short ones that reach it.
    reaches = evidence.conditions.hours(short[:, None], depots) < np.inf
    reaching = np.where(reaches, share[short, None], np.inf)
    least, neediest = np.full(len(good.given), np.inf), np.zeros(len(good.given), np.int64)
    least[depots], neediest[depots] = reaching.min(axis=0), short[reaching.argmin(axis=0)]
    yield from first_fault(
        "fair share",
        (least < np.inf) & (good.given < good.stock * (1 - SHARE_TOLERANCE)),
        lambda k: (
            f"{point_ids[neediest[k]]} falls short{good.of}, "
            f"while {evidence.instance.depot_ids[k]} has stock left"
        ),
    )
    depot, point = evidence.depot, evidence.point
    more_than_rounding = good.amount > TOLERANCE * good.given[depot]
    yield from first_fault(
        "fair share",
        more_than_rounding & (share[point] > least[depot] + SHARE_TOLERANCE),
        lambda i: (
            f"{evidence.load(i)} helps it to {share[point[i]]:.4%} of its need{good.of}, "
            f"while {point_ids[neediest[depot[i]]]} can reach that depot and gets {least[depot[i]]:.4%}"
        ),
    )
