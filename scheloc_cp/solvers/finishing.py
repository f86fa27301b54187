"""From a method's answer to one with loads in every scenario, in the time that is left.

The search needs only makespans. The winner's loads are then built where the search could skip them, and given
the least haul. Neither step changes a makespan. If they cannot be built in time, a sample of them is kept.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Answer, Outcome
from scheloc_cp.solvers.core.draws import FEWEST_DRAWS, PATIENCE_SECONDS, sampled, seconds_per_scenario
from scheloc_cp.solvers.core.events import MOST_AT_RISK
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.engine import Job

GRACE_SECONDS = 1.0  # even a run that is out of time, or interrupted, gets a moment to tidy its loads
# Enough to repay sending the open set to the workers, yet few enough for those to join in soon.
BATCH_POINTS, MOST_BATCHED = 60_000, 32


def finishing_seconds(lowered: Lowered, least_haul: bool) -> float:
    """A rough forecast of the time to build and check the plan, which is kept back from the search."""
    scenarios = min(lowered.most_scenarios, max(2**MOST_AT_RISK, len(lowered.events)))
    return scenarios * seconds_per_scenario(lowered, least_haul)


def finish(task: Task, answer: Answer, least_haul: bool, clock: Clock) -> Answer:
    """The answer with amounts in every outcome, of least haul if asked, as far as `clock` allows."""
    answer = _within_time(task, answer, clock)
    left = clock.remaining - len(answer.scenarios) * seconds_per_scenario(task.lowered)
    tidying = Clock(left, clock.stop) if left > GRACE_SECONDS else Clock(GRACE_SECONDS)
    if least_haul:
        answer = _within_time(task, _with_least_haul(task, answer, tidying), clock)
    return _with_amounts(task, answer, Clock(max(tidying.remaining, PATIENCE_SECONDS)))


def _within_time(task: Task, answer: Answer, clock: Clock) -> Answer:
    """A sample of the answer's scenarios, where building and checking them all would hold the run."""
    events, each = task.lowered.events, seconds_per_scenario(task.lowered)
    draws = max(int(max(clock.remaining, GRACE_SECONDS) / each), FEWEST_DRAWS)
    count = len(answer.scenarios)
    if count * each <= clock.remaining + PATIENCE_SECONDS or count <= draws + 2 * len(events):
        return answer
    draws = min(draws, answer.samples or draws)
    scenarios = sampled(events, answer.depots, draws, task.options.seed)
    known = dict(zip(answer.scenarios.identities(), answer.outcomes, strict=True))
    outcomes = [known[key] for key in scenarios.identities()]
    notes = [*answer.details.get("notes", ()), f"No time was left to build all {count:,} schedules."]
    return replace(
        answer,
        scenarios=scenarios,
        outcomes=outcomes,
        samples=draws,
        details=answer.details | {"notes": notes},
    )


def _batches(task: Task, answer: Answer, indices: list[int], stage: str) -> Iterator[list[int]]:
    """These scenarios in batches for the workers, likeliest first, with progress for each."""
    indices = sorted(indices, key=lambda index: -answer.scenarios.probability[index])
    size = min(max(int(BATCH_POINTS / task.lowered.mean_points), 2), MOST_BATCHED)
    for first in range(0, len(indices), size):
        task.progress(Progress(f"{stage}: scenario {first:,} of {len(indices):,}"))
        yield indices[first : first + size]


def _with_least_haul(task: Task, answer: Answer, clock: Clock) -> Answer:
    outcomes, done = list(answer.outcomes), 0
    waiting = [
        index
        for index, outcome in enumerate(outcomes)
        if outcome.makespan > 0 and not (outcome.timetable or outcome.least_haul)
    ]
    for batch in _batches(task, answer, waiting, "shortening the haul"):
        if clock.expired:
            break
        items = [(answer.open_set.scenario(answer.scenarios, index), outcomes[index]) for index in batch]
        shorter = task.workers.map(_shorten_haul, (task.lowered.split, clock), items, clock)
        for index, amounts in zip(batch, shorter, strict=True):
            outcomes[index] = replace(outcomes[index], amounts=amounts or outcomes[index].amounts)
            done += amounts is not None or not clock.expired
    hurried = {"scenarios_without_least_haul": len(waiting) - done} if done < len(waiting) else {}
    return replace(answer, outcomes=outcomes, details=answer.details | hurried)


def _shorten_haul(shared: tuple[bool, Clock], item: tuple[Scenario, Outcome]) -> Amounts | None:
    from scheloc_cp.solvers.engines.flow.goods import least_haul_of_goods
    from scheloc_cp.solvers.engines.flow.haul import least_haul
    from scheloc_cp.solvers.engines.packing.haul import shorten_haul
    from scheloc_cp.solvers.engines.trucks import packing

    (split, clock), (scenario, outcome) = shared, item
    if scenario.yard.full_trucks:
        return outcome.amounts and packing.shorten_haul(scenario, outcome.amounts, split)
    if scenario.by_good is not None:
        return least_haul_of_goods(scenario, outcome.makespan, clock)
    if split:
        return least_haul(scenario, outcome.makespan, clock)
    return outcome.amounts and shorten_haul(scenario, outcome.amounts)


def _with_amounts(task: Task, answer: Answer, clock: Clock) -> Answer:
    """Run the flows that the search could skip. Past `clock`, a scenario borrows loads of the same impact."""
    scenarios, outcomes = answer.scenarios, list(answer.outcomes)
    impacts = scenarios.impact.tolist()
    spare = {impact: each.amounts for impact, each in zip(impacts, outcomes, strict=True) if each.amounts}
    waiting = [index for index, outcome in enumerate(outcomes) if not outcome.amounts]
    for batch in _batches(task, answer, waiting, "building loads"):
        own = [index for index in batch if not clock.expired or impacts[index] not in spare]
        items = [(answer.open_set.scenario(scenarios, index), outcomes[index]) for index in own]
        built = dict(zip(own, task.workers.map(_flow_amounts, None, items), strict=True))
        for index in batch:
            amounts = built.get(index) or spare[impacts[index]]
            outcomes[index] = replace(outcomes[index], amounts=amounts, greedy=index not in built)
            spare.setdefault(impacts[index], amounts)
    return replace(answer, outcomes=outcomes)


def _flow_amounts(_: None, item: tuple[Scenario, Outcome]) -> Amounts | None:
    from scheloc_cp.solvers.engines.flow.engine import solve_job

    scenario, outcome = item
    assert outcome.bottleneck is not None
    return solve_job(Clock(math.inf), Job(scenario, outcome.bound, outcome.bottleneck)).amounts
