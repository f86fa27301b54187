"""Too many scenarios to list: choose the depots on one sample, and measure them on a fresh one."""

import numpy as np

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.scenarios import MAX_UNCERTAIN_DEPOTS, Disruptions, Scenarios
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.task import Answer, ScenarioSolver, Task
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import Pool

MAX_PLAN_LOADS = 25_000_000
SEARCH_DRAWS = 200
FEWEST_DRAWS, MOST_DRAWS = 200, 10_000
SAMPLED_PLAN_LOADS = 2_000_000
TARGET_MARGIN = 0.004
FEWEST_AT_TIME_LIMIT = 30


def needs_sampling(task: Task, depots: Ints | None = None) -> bool:
    """Whether `depots`, or else any open set, must be sampled."""
    lowered = task.lowered
    count = lowered.most_scenarios if depots is None else lowered.disruptions.count(depots)
    too_large = count * len(lowered.demand) > MAX_PLAN_LOADS
    if lowered.disruptions.listed is None:
        return task.options.samples is not None or count > 2**MAX_UNCERTAIN_DEPOTS or too_large
    if task.options.samples is not None:
        raise UnsupportedError(
            "--samples draws independent disruptions, but this instance lists its scenarios"
        )
    if too_large:
        raise UnsupportedError(
            f"{count:,} scenarios x {len(lowered.demand):,} points is past the limit of "
            f"{MAX_PLAN_LOADS:,} loads in a plan; list fewer scenarios"
        )
    return False


def search_sample(task: Task) -> Scenarios:
    """A Latin hypercube: each depot is down in its due share of the draws, so none is chosen for its luck."""
    disruptions = task.lowered.disruptions
    count = int(np.clip(SAMPLED_PLAN_LOADS // len(task.lowered.demand), FEWEST_AT_TIME_LIMIT, SEARCH_DRAWS))
    strata = np.tile((np.arange(count)[:, None] + 0.5) / count, len(disruptions.probability))
    uniform = np.random.default_rng(task.options.seed).permuted(strata, axis=0)
    return Scenarios(np.full(count, 1 / count), (uniform < disruptions.probability) * disruptions.recovery)


def estimate(task: Task, solver: ScenarioSolver, pool: Pool, pilot: Evaluation, bound: float) -> Answer:
    """Schedule fresh draws for the pilot's depots: as many as the target margin needs, and time allows."""
    depots, disruptions = pilot.depots, task.lowered.disruptions
    wanted = task.options.samples or _draws_needed(task, pool, pilot)
    if wanted * len(task.lowered.demand) > MAX_PLAN_LOADS:
        raise UnsupportedError(
            f"--samples {wanted:,} is past the limit of {MAX_PLAN_LOADS:,} loads in a plan"
        )
    draws = disruptions.draw(depots, wanted, task.options.seed)
    evaluation = Evaluation(task, pool, depots, _with_extremes(disruptions, depots, draws, wanted))
    evaluation.inherit(pilot)
    # Merging keeps the order of first appearance, so the solved scenarios always cover a prefix of the draws.
    evaluation.solve(solver, np.inf, in_order=True)
    solved = {
        row.tobytes()
        for row, outcome in zip(evaluation.scenarios.downtime, evaluation.outcomes, strict=True)
        if outcome
    }
    used = next((index for index, row in enumerate(draws.downtime) if row.tobytes() not in solved), wanted)
    if used < wanted:
        used = max(used, FEWEST_AT_TIME_LIMIT)
        whole, evaluation = (
            evaluation,
            Evaluation(task, pool, depots, _with_extremes(disruptions, depots, draws, used)),
        )
        evaluation.inherit(whole)
    evaluation.fill_gaps()
    evaluation.offer_spare()
    answer = evaluation.answer(bound)
    return Answer(answer.depots, answer.scenarios, answer.outcomes, bound, samples=used)


def _draws_needed(task: Task, pool: Pool, pilot: Evaluation) -> int:
    """Fixed from the search's own sample, so that the fresh one does not decide when it ends."""
    all_down = Scenarios.certain(task.lowered.disruptions.most_downtime[pilot.depots])
    worst = Evaluation(task, pool, pilot.depots, all_down).bound
    makespans, probability = np.append(pilot.makespans, worst), np.append(pilot.scenarios.probability, 0.0)
    most = min(max(SAMPLED_PLAN_LOADS // len(task.lowered.demand), FEWEST_AT_TIME_LIMIT), MOST_DRAWS)
    draws = FEWEST_DRAWS
    while draws < most and task.risk.margin(makespans, probability, draws) > TARGET_MARGIN * pilot.objective:
        draws += draws // 10
    return min(draws, most)


def _with_extremes(disruptions: Disruptions, depots: Ints, draws: Scenarios, count: int) -> Scenarios:
    """The best and the worst scenario, with no weight of their own, then the first `count` draws; merged."""
    downtime = np.vstack(
        [disruptions.least_downtime[depots], disruptions.most_downtime[depots], draws.downtime[:count]]
    )
    return Scenarios(np.concatenate([[0, 0], np.full(count, 1 / count)]), downtime).seen_by(
        np.arange(len(depots))
    )
