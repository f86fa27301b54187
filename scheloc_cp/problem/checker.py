"""Check a plan against its instance by arithmetic alone. No solver is imported, and nothing is trusted."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from scheloc_cp.errors import InvalidPlanError, some_names
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import OPTIMALITY_GAP, STATUSES, Plan
from scheloc_cp.problem.risk import CONFIDENCE
from scheloc_cp.problem.scenarios import Disruptions
from scheloc_cp.problem.schedule_rules import ScheduleRules

TOLERANCE = 1e-6
MAX_SAMPLES = 100_000

Case = frozenset[tuple[str, float]]


@dataclass(frozen=True)
class Fault:
    """A broken rule: its short name, and what breaks it."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


def check_plan(instance: Instance, plan: Plan) -> list[Fault]:
    """Every rule that the plan breaks; an empty list means that it is valid."""
    faults = list(_open_faults(instance, plan))
    if not set(plan.open) <= set(instance.depot_ids):
        return faults
    faults += _scenario_faults(instance, plan)
    rules = ScheduleRules(instance, plan.open, split=instance.split and plan.split)
    haul = 0.0
    for number, schedule in enumerate(plan.scenarios, 1):
        for rule, message in rules.faults(schedule):
            faults.append(Fault(rule, f"scenario {number} ({describe_down(schedule.down)}): {message}"))
        if plan.haul is not None and not faults:
            haul += schedule.probability * rules.haul(schedule)
    if plan.haul is not None and not faults and not _close(plan.haul, haul):
        faults.append(Fault("haul", f"the plan says {plan.haul:.9g}, but its loads give {haul:.9g}"))
    if plan.scenarios:
        faults += _claim_faults(plan)
    return faults


def require_valid(instance: Instance, plan: Plan, subject: str = "the plan") -> None:
    """Raise `InvalidPlanError` unless the plan passes the checker."""
    if faults := check_plan(instance, plan):
        more = f" (and {len(faults) - 1:,} more faults)" if len(faults) > 1 else ""
        raise InvalidPlanError(f"{subject} fails the checker: {faults[0]}{more}")


def describe_down(down: Mapping[str, float]) -> str:
    return some_names([f"{depot} down {hours:g} h" for depot, hours in down.items()]) or "nothing down"


def _close(stated: float, actual: float) -> bool:
    return math.isclose(stated, actual, rel_tol=TOLERANCE)


def _open_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    opened = set(plan.open)
    if unknown := sorted(opened - set(instance.depot_ids)):
        yield Fault(
            "unknown depot", f"the plan opens {some_names(unknown)}, which the instance does not have"
        )
    if len(opened) < len(plan.open):
        yield Fault("open", "a depot is listed twice")
    limit = instance.max_open if plan.max_open is None else plan.max_open
    if len(opened) > limit:
        yield Fault("max_open", f"{len(opened)} depots are open, but at most {limit} may be")
    if closed := [depot.id for depot in instance.depots if depot.must_open and depot.id not in opened]:
        yield Fault("must_open", f"{some_names(closed)} must be open")


def _case(down: Mapping[str, float], opened: Mapping[str, int]) -> Case:
    """Scenarios that agree on the open depots are one case, and being down for no time is being up."""
    return frozenset((depot, hours) for depot, hours in down.items() if depot in opened and hours != 0)


def _true_cases(instance: Instance, plan: Plan, opened: Mapping[str, int]) -> dict[Case, float]:
    """The cases that the plan must cover, with their probabilities."""
    cases: dict[Case, float] = {}
    if instance.scenarios is not None:
        total = math.fsum(scenario.probability for scenario in instance.scenarios)
        for scenario in instance.scenarios:
            if scenario.probability > 0:
                case = _case(scenario.down, opened)
                cases[case] = cases.get(case, 0.0) + scenario.probability / total
        return cases
    if plan.estimate is not None:
        disruptions, depots = Disruptions.of(instance), np.array(list(opened.values()), np.int64)
        draws = disruptions.draw(depots, plan.estimate.samples, plan.estimate.seed)
        for extreme in (disruptions.least_downtime, disruptions.most_downtime):
            cases[_case(dict(zip(opened, extreme[depots].tolist(), strict=True)), opened)] = 0.0
        for row in draws.downtime.tolist():
            case = _case(dict(zip(opened, row, strict=True)), opened)
            cases[case] = cases.get(case, 0.0) + 1 / len(draws)
        return cases
    cases[frozenset()] = 1.0
    for depot in (instance.depots[index] for index in opened.values()):
        chance = depot.disruption_probability if depot.recovery_hours > 0 else 0.0
        down = {case | {(depot.id, depot.recovery_hours)}: p * chance for case, p in cases.items()}
        up = {case: p * (1 - chance) for case, p in cases.items()}
        cases = (up if chance < 1 else {}) | (down if chance > 0 else {})
    return cases


def _scenario_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    opened = {depot: instance.depot_index[depot] for depot in plan.open}
    if plan.estimate is None:
        needed = 2 ** int(Disruptions.of(instance).uncertain[list(opened.values())].sum())
        if needed > max(2 * len(plan.scenarios), 4096):
            count = len(plan.scenarios)
            yield Fault("missing scenario", f"the open depots have {needed:,} scenarios, the plan {count:,}")
            return
    elif not (2 <= plan.estimate.samples <= MAX_SAMPLES and 0 <= plan.estimate.seed < 2**32):
        yield Fault("estimate", f"samples must be 2 to {MAX_SAMPLES:,}, and the seed 0 to {2**32 - 1}")
        return
    stated: dict[Case, float] = {}
    for number, schedule in enumerate(plan.scenarios, 1):
        if unknown := sorted(set(schedule.down) - instance.depot_index.keys()):
            yield Fault("unknown depot", f"scenario {number} has {some_names(unknown)} down")
        if not schedule.probability >= 0:
            yield Fault("probability", f"scenario {number} has probability {schedule.probability:g}")
        case = _case(schedule.down, opened)
        stated[case] = stated.get(case, 0.0) + schedule.probability
    true = _true_cases(instance, plan, opened)
    for case in true | stated:
        if case in stated and case in true and _close(stated[case], true[case]):
            continue
        name = describe_down(dict(sorted(case)))
        if case not in stated:
            yield Fault("missing scenario", f"none has {name}, which has probability {true[case]:.6g}")
        elif case not in true:
            yield Fault("impossible scenario", f"{name} cannot happen in this instance")
        else:
            yield Fault("probability", f"{name} has {true[case]:.9g}, but the plan says {stated[case]:.9g}")


def _claim_faults(plan: Plan) -> Iterator[Fault]:
    makespans = np.array([schedule.loads.end.max(initial=0.0) for schedule in plan.scenarios])
    objective = plan.risk.value(makespans, plan.probabilities)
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
    if (estimate := plan.estimate) is not None and math.isfinite(objective) and plan.probabilities.any():
        low, high = plan.risk.interval(makespans, plan.probabilities, estimate.samples)
        if not (
            _close(estimate.low, low) and _close(estimate.high, high) and estimate.confidence == CONFIDENCE
        ):
            yield Fault(
                "estimate", f"the {CONFIDENCE:.0%} interval of this sample is {low:.9g} to {high:.9g}"
            )
