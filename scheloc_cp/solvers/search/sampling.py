"""Too many scenarios to list: sample average approximation.

The depots are chosen on one sample and measured on a fresh one, so that their estimate is unbiased.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Ints
from scheloc_cp.problem.validation import MAX_PLAN_LOADS
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.draws import FEWEST_DRAWS, PATIENCE_SECONDS, draw, sampled, seconds_per_scenario
from scheloc_cp.solvers.core.events import MOST_AT_RISK, Scenarios, scenario_count
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import Pool

MOST_LISTED = 20_000  # over all events; each costs a flow for every open set that may win


def needs_sampling(task: Task, depots: Ints | None = None) -> bool:
    """Whether `depots`, or else any open set, must be sampled."""
    lowered, options = task.lowered, task.options
    at_risk = lowered.most_at_risk if depots is None else lowered.events.at_risk(depots)
    if len(lowered.events) * lowered.mean_loads > MAX_PLAN_LOADS:
        raise UnsupportedError(
            f"{len(lowered.events):,} scenarios x {lowered.mean_loads:,.0f} loads is past the limit of "
            f"{MAX_PLAN_LOADS:,} loads in a plan",
            remedy="list fewer scenarios",
        )
    if options.samples is not None or at_risk.max() > MOST_AT_RISK:
        return True
    in_time = max(options.time_limit, PATIENCE_SECONDS) / seconds_per_scenario(lowered)
    most = min(MOST_LISTED, MAX_PLAN_LOADS / lowered.mean_loads, in_time)
    return scenario_count(at_risk) > max(most, 2 * len(lowered.events) + FEWEST_DRAWS)


SEARCH_DRAWS = 200  # enough to rank open sets, which share the draws
SAMPLED_PLAN_LOADS = 2_000_000  # a few seconds of building and checking


def search_sample(task: Task) -> Scenarios:
    """A Latin hypercube in each event: a depot is down in its due share, so none is chosen for luck."""
    events, rng = task.lowered.events, np.random.default_rng(task.options.seed)
    wanted = np.clip(SAMPLED_PLAN_LOADS // task.lowered.mean_points, FEWEST_DRAWS, SEARCH_DRAWS)
    counts, depots = np.ceil(wanted * events.probability).astype(np.int64), np.arange(len(events.recovery))
    strata = (np.tile((np.arange(count)[:, None] + 0.5) / count, len(depots)) for count in counts)
    uniform = np.vstack([rng.permuted(each, axis=0) for each in strata])
    event = np.repeat(np.arange(len(events)), counts)
    return events.drawn(event, uniform, depots, (events.probability / counts)[event])


def estimate(task: Task, engine: Engine, pool: Pool, pilot: Evaluation, bound: float) -> Answer:
    """Schedule fresh draws for the pilot's depots: as many as the target margin needs, and time allows."""
    open_set, events, seed = pilot.open_set, task.lowered.events, task.options.seed
    wanted = task.options.samples or _draws_needed(task, pool, pilot)
    if wanted * task.lowered.mean_loads > MAX_PLAN_LOADS:
        raise UnsupportedError(
            Message(Setting("samples", wanted), f" is past the limit of {MAX_PLAN_LOADS:,} loads in a plan"),
            remedy="draw fewer",
        )
    evaluation = Evaluation(task, pool, open_set, sampled(events, open_set.depots, wanted, seed))
    evaluation.inherit(pilot)
    # Merging keeps the order of first appearance, so the solved scenarios always cover a prefix of the draws.
    evaluation.solve(engine, np.inf, in_order=True)
    solved = dict(zip(evaluation.scenarios.identities(), evaluation.outcomes, strict=True))
    keys = draw(events, open_set.depots, wanted, seed).identities()
    used = max(next((index for index, key in enumerate(keys) if solved[key] is None), wanted), FEWEST_DRAWS)
    if used < wanted:
        whole, evaluation = (
            evaluation,
            Evaluation(task, pool, open_set, sampled(events, open_set.depots, used, seed)),
        )
        evaluation.inherit(whole)
    evaluation.fill_gaps()
    return replace(evaluation.answer(bound), samples=used)


TARGET_MARGIN = 0.004  # half the 95% interval, as a share of the objective
USUAL_DRAWS = 200, 10_000


def _draws_needed(task: Task, pool: Pool, pilot: Evaluation) -> int:
    """Fixed from the search's own sample, so that the fresh one does not decide when it ends."""
    lowered, worst = task.lowered, task.lowered.events.worst
    all_down = worst.of_depots(pilot.open_set.depots)
    makespans = np.append(
        pilot.makespans, Evaluation(task, pool, pilot.open_set, all_down).lower_bounds.max()
    )
    probability, (draws, most) = np.append(pilot.scenarios.probability, 0.0), USUAL_DRAWS
    most = min(max(int(SAMPLED_PLAN_LOADS / lowered.mean_loads), FEWEST_DRAWS), most)
    while draws < most and task.risk.margin(makespans, probability, draws) > TARGET_MARGIN * pilot.objective:
        draws += draws // 10
    return min(draws, most)
