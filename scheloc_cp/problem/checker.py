"""Check a plan against its instance by arithmetic alone. No solver is imported, and nothing is trusted."""

import math
from collections.abc import Mapping
from dataclasses import replace

import msgspec
import numpy as np

from scheloc_cp.errors import InputError, InvalidPlanError, some_names
from scheloc_cp.problem.disruptions import Case, Cases
from scheloc_cp.problem.evidence import Fault, Faults
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import OPTIMALITY_GAP, STATUSES, Plan
from scheloc_cp.problem.proof.arithmetic import Objective
from scheloc_cp.problem.risk import CONFIDENCE
from scheloc_cp.problem.rules import RULES
from scheloc_cp.problem.schedule_checker import ScheduleChecker
from scheloc_cp.problem.types import Floats

TOLERANCE = 1e-6
MAX_SAMPLES = 100_000


def check_plan(instance: Instance, plan: Plan) -> list[Fault]:
    """Every rule that the plan breaks; an empty list means that it is valid."""
    try:
        instance = plan.apply_to(instance)
    except InputError as error:
        return [Fault("options", "the plan's own " + error.message)]
    faults = list(_open_faults(instance, plan))
    if not set(plan.open) <= set(instance.depot_ids):
        return faults
    faults += _scenario_faults(instance, plan)
    schedules = ScheduleChecker(instance, plan)
    for number, schedule in enumerate(plan.scenarios, 1):
        for fault in schedules.faults(schedule):
            place = f"scenario {number} ({_describe(schedule.event, schedule.down)})"
            faults.append(replace(fault, message=f"{place}: {fault.message}"))
    for rule in RULES.values():
        faults += rule.plan_faults(instance, plan)
    if plan.haul is not None and not faults and not _close(plan.haul, schedules.haul):
        faults.append(
            Fault("haul", f"the plan says {plan.haul:.9g}, but its loads give {schedules.haul:.9g}")
        )
    if plan.scenarios:
        faults += _claim_faults(plan, np.array(schedules.makespans))
    return faults


def require_valid(instance: Instance, plan: Plan, subject: str = "the plan") -> None:
    """Raise `InvalidPlanError` unless the plan passes the checker."""
    if faults := check_plan(instance, plan):
        more = f" (and {len(faults) - 1:,} more faults)" if len(faults) > 1 else ""
        raise InvalidPlanError(f"{subject} fails the checker: {faults[0]}{more}")


def without_claims(instance: Instance, plan: Plan) -> Plan:
    """A plan made for another version of the instance: the same loads, with the figures that they now give.

    It loses its bound, its proof and the certificates that no longer hold. It has yet to pass the checker.
    """
    plan = replace(plan, bound=0.0, status="estimated" if plan.estimate else "feasible", proof=None)
    if not plan.scenarios or not set(plan.open) <= set(instance.depot_ids):
        return plan
    checker, schedules = ScheduleChecker(plan.apply_to(instance), plan), []
    for schedule in plan.scenarios:
        broken = {fault.rule for fault in checker.faults(schedule)}
        certificate = None if "certificate" in broken else schedule.certificate
        schedules.append(replace(schedule, makespan=checker.makespans[-1], certificate=certificate))
    plan = replace(plan, scenarios=tuple(schedules), haul=None if plan.haul is None else checker.haul)
    plan = replace(plan, objective=plan.risk.value(plan.makespans, plan.probabilities))
    if plan.estimate is None or plan.estimate.samples < 2 or not plan.probabilities.any():
        return plan
    low, high = plan.risk.interval(plan.makespans, plan.probabilities, plan.estimate.samples)
    return replace(plan, estimate=msgspec.structs.replace(plan.estimate, low=low, high=high))


def describe_down(down: Mapping[str, float]) -> str:
    return some_names([f"{depot} down {hours:g} h" for depot, hours in down.items()]) or "nothing down"


def _describe(event: str | None, down: Mapping[str, float]) -> str:
    return describe_down(down) if event is None else f"event {event!r} with {describe_down(down)}"


def _close(stated: float, actual: float) -> bool:
    return math.isclose(stated, actual, rel_tol=TOLERANCE)


def _open_faults(instance: Instance, plan: Plan) -> Faults:
    opened = set(plan.open)
    if unknown := sorted(opened - set(instance.depot_ids)):
        yield Fault(
            "unknown depot", f"the plan opens {some_names(unknown)}, which the instance does not have"
        )
    if len(opened) < len(plan.open):
        yield Fault("open", "a depot is listed twice")
    if len(opened) > instance.max_open:
        yield Fault("max_open", f"{len(opened)} depots are open, but at most {instance.max_open} may be")


def _scenario_faults(instance: Instance, plan: Plan) -> Faults:
    cases, count = Cases(instance, plan.open), len(plan.scenarios)
    if plan.estimate is None:
        if (needed := cases.from_risks()) > max(2 * count, 4096):
            yield Fault("missing scenario", f"the open depots have {needed:,} scenarios, the plan {count:,}")
            return
        true = cases.all()
    elif 2 <= plan.estimate.samples <= MAX_SAMPLES and 0 <= plan.estimate.seed < 2**32:
        true = cases.sampled(plan.estimate.samples, plan.estimate.seed)
    else:
        yield Fault("estimate", f"samples must be 2 to {MAX_SAMPLES:,}, and the seed 0 to {2**32 - 1}")
        return
    stated: dict[Case, float] = {}
    for number, schedule in enumerate(plan.scenarios, 1):
        if unknown := sorted(depot for depot in schedule.down if depot not in instance.depot_index):
            yield Fault("unknown depot", f"scenario {number} has {some_names(unknown)} down")
        if not schedule.probability >= 0:
            yield Fault("probability", f"scenario {number} has probability {schedule.probability:g}")
        case = cases.of(schedule.event, schedule.down)
        stated[case] = stated.get(case, 0.0) + schedule.probability
    for case in true | stated:
        if case in stated and case in true and _close(stated[case], true[case]):
            continue
        name = _describe(case.event, dict(sorted(case.down)))
        if case not in stated:
            yield Fault("missing scenario", f"none has {name}, which has probability {true[case]:.6g}")
        elif case not in true:
            yield Fault("impossible scenario", f"{name} cannot happen in this instance")
        else:
            yield Fault("probability", f"{name} has {true[case]:.9g}, but the plan says {stated[case]:.9g}")


def _claim_faults(plan: Plan, makespans: Floats) -> Faults:
    objective = float(Objective(plan.risk.kind, plan.risk.level).of(makespans, plan.probabilities))
    if not _close(plan.objective, objective):
        yield Fault("objective", f"the plan says {plan.objective:.9g}, but its loads give {objective:.9g}")
    if not plan.bound <= objective * (1 + TOLERANCE):
        yield Fault("bound", f"{plan.bound:.9g} is above the plan's own objective, {objective:.9g}")
    if plan.status not in STATUSES:
        yield Fault("status", f"{plan.status!r} is none of {', '.join(STATUSES)}")
    elif (plan.status == "estimated") != (plan.estimate is not None):
        yield Fault("status", "a plan is 'estimated' exactly when it has an estimate from sampled scenarios")
    elif plan.status == "optimal" and plan.gap > OPTIMALITY_GAP * (1 + TOLERANCE):
        yield Fault("status", f"'optimal' needs a gap within {OPTIMALITY_GAP:.2%}, not {plan.gap:.3%}")
    if (estimate := plan.estimate) is not None and np.isfinite(makespans).all() and plan.probabilities.any():
        low, high = plan.risk.interval(makespans, plan.probabilities, estimate.samples)
        if not (
            _close(estimate.low, low) and _close(estimate.high, high) and estimate.confidence == CONFIDENCE
        ):
            yield Fault(
                "estimate", f"the {CONFIDENCE:.0%} interval of this sample is {low:.9g} to {high:.9g}"
            )
