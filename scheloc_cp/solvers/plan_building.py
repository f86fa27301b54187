"""From a method's answer to a plan: build the loads, queue them, and state what is proven."""

from dataclasses import replace

import numpy as np

from scheloc_cp.errors import InvalidPlanError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Estimate, Loads, Plan, Schedule, is_proven, relative_gap
from scheloc_cp.problem.risk import CONFIDENCE
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, queue_up, restore
from scheloc_cp.solvers.core.lowering import Lowered, OpenSet
from scheloc_cp.solvers.core.task import Answer, Outcome, Progress, ScenarioJob, Task

CERTIFIED_GAP = 5e-7
BOUND_NOISE = 1e-6
BATCH_POINTS = 10_000
GRACE_SECONDS = 1.0


def finishing_seconds(lowered: Lowered, least_haul: bool) -> float:
    """A rough forecast of the time to build and check the plan, which is kept back from the search."""
    scenarios, points = min(lowered.most_scenarios, 4096), len(lowered.demand)
    per_point = 1e-6 + (1.5e-6 * lowered.open_count if least_haul else 0.0)
    return scenarios * (5e-4 + points * per_point)


def with_loads(task: Task, answer: Answer, least_haul: bool, clock: Clock) -> Answer:
    """The answer with amounts in every outcome, and those of least haul if asked, as far as `clock` allows."""
    open_set, outcomes = task.lowered.open_set(answer.depots), list(answer.outcomes)
    waiting = [
        i
        for i in np.argsort(-answer.scenarios.probability, kind="stable")
        if least_haul or not outcomes[i].amounts
    ]
    size, spare = max(BATCH_POINTS // (len(open_set.demand) + 100), 2), None
    hurried, last_call = 0, None
    for first in range(0, len(waiting), size):
        task.progress(Progress(f"building loads: scenario {first:,} of {len(waiting):,}"))
        batch = waiting[first : first + size]
        tidy = least_haul and not clock.expired
        hurried += len(batch) * (least_haul and not tidy)
        if clock.expired and last_call is None:
            last_call = Clock(GRACE_SECONDS)
        if spare is not None and last_call is not None and last_call.expired:
            # Any scenario's loads are valid in every other, if not optimal.
            for index in (index for index in batch if not outcomes[index].amounts):
                outcomes[index] = replace(outcomes[index], amounts=spare, greedy=True)
            continue
        items = [(answer.scenarios.downtime[i], outcomes[i], tidy, task.lowered.split) for i in batch]
        for index, amounts in zip(batch, task.workers.map(_build, open_set, items), strict=True):
            outcomes[index] = replace(outcomes[index], amounts=amounts)
        spare = spare or outcomes[batch[0]].amounts
    details = answer.details | ({"scenarios_without_least_haul": hurried} if hurried else {})
    return replace(answer, outcomes=outcomes, details=details)


def _build(open_set: OpenSet, item: tuple[Floats, Outcome, bool, bool]) -> Amounts | None:
    from scheloc_cp.solvers.engines.flow.haul import least_haul
    from scheloc_cp.solvers.engines.flow.scenario import solve_scenario

    downtime, outcome, tidy, split = item
    if tidy and not split:
        from scheloc_cp.solvers.engines.packing.haul import shorten_haul

        return outcome.amounts and shorten_haul(open_set, downtime, outcome.amounts)
    if amounts := (tidy and least_haul(open_set, (downtime, outcome.makespan))) or outcome.amounts:
        return amounts
    assert outcome.bottleneck is not None
    return solve_scenario(open_set, ScenarioJob(downtime, outcome.bound, outcome.bottleneck)).amounts


def to_plan(instance: Instance, task: Task, answer: Answer, method: str, certifies: bool) -> Plan:
    """Queue the answer's loads in ERD order and measure the result. It has yet to pass the checker."""
    lowered, options, scenarios = task.lowered, task.options, answer.scenarios
    open_set, depots = lowered.open_set(answer.depots), lowered.depots[answer.depots]
    open_ids = tuple(instance.depot_ids[index] for index in depots)
    certificates = _Certificates(instance, lowered)
    schedules, haul = [], 0.0
    for index, outcome in enumerate(answer.outcomes):
        downtime, probability = scenarios.downtime[index], float(scenarios.probability[index])
        if (amounts := outcome.amounts and restore(open_set, downtime, outcome.amounts)) is None:
            raise InvalidPlanError(f"method {method} gave loads that miss a demand or exceed a stock")
        amounts, start, end = queue_up(open_set, downtime, amounts)
        makespan = float(end.max(initial=0.0))
        haul += probability * float((amounts.amount * open_set.travel[amounts.point, amounts.depot]).sum())
        proven = certifies and relative_gap(makespan, outcome.bound) <= CERTIFIED_GAP and not outcome.greedy
        loads = Loads(
            instance.depot_ids,
            instance.point_ids,
            depots[amounts.depot],
            lowered.points[amounts.point],
            amounts.amount,
            start,
            end,
        )
        schedules.append(
            Schedule(
                name=scenarios.names[index] if scenarios.names else None,
                probability=probability,
                down={
                    depot: hours for depot, hours in zip(open_ids, downtime.tolist(), strict=True) if hours
                },
                makespan=makespan,
                loads=loads,
                certificate=certificates.of(outcome.bottleneck) if proven else None,
            )
        )
    makespans = np.array([schedule.makespan for schedule in schedules])
    objective = task.risk.value(makespans, scenarios.probability)
    bound, estimate = max(float(answer.bound), 0.0), None
    if answer.samples is not None:
        low, high = task.risk.interval(makespans, scenarios.probability, answer.samples)
        estimate = Estimate(
            seed=options.seed, samples=answer.samples, confidence=CONFIDENCE, low=low, high=high
        )
    # A bound well above the method's own plan is a fault, and is left for the checker to name.
    if estimate is not None or bound <= objective * (1 + BOUND_NOISE):
        bound = min(bound, objective)
    greedy = sum(outcome.greedy for outcome in answer.outcomes)
    return Plan(
        method=method,
        status="estimated" if estimate else "optimal" if is_proven(objective, bound) else "feasible",
        objective=objective,
        bound=bound,
        seconds=0.0,
        open=open_ids,
        scenarios=tuple(schedules),
        risk=task.risk,
        max_open=None if options.max_open in (None, instance.max_open) else options.max_open,
        fixed_open=bool(options.open),
        split=lowered.split,
        fingerprint=instance.fingerprint,
        haul=haul,
        estimate=estimate,
        details=answer.details | ({"greedy_scenarios": greedy} if greedy else {}),
    )


class _Certificates:
    """Bottlenecks as point ids, each built once."""

    def __init__(self, instance: Instance, lowered: Lowered) -> None:
        self._ids = np.array(instance.point_ids, object)[lowered.points]
        self._known: dict[bytes, tuple[str, ...]] = {}

    def of(self, points: Mask | None) -> tuple[str, ...] | None:
        if points is None:
            return None
        if (key := points.tobytes()) not in self._known:
            self._known[key] = tuple(self._ids[points])
        return self._known[key]
