"""`--method cp`."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.greedy import greedy_outcomes
from scheloc_cp.solvers.core.lowering import Lowered, OpenSet
from scheloc_cp.solvers.core.task import Answer, Outcome, ScenarioJob, ScenarioSolver, Task
from scheloc_cp.solvers.engines.cp.scenario import GRID_TOLERANCE, Scenario, improve
from scheloc_cp.solvers.methods import auto_method
from scheloc_cp.solvers.search.run import search_depots

MAX_INTERVALS = 250_000


def run(task: Task) -> Answer:
    if not task.lowered.split:
        from scheloc_cp.solvers.engines.packing.method import run_unsplit

        return run_unsplit(task)
    if task.options.scheduler is not None:
        raise UnsupportedError("method cp honours --scheduler only with split: false (--no-split)")
    size = scenario_model_size(task.lowered, "cp")
    answer = search_depots(task, CpSolver(task))
    return replace(answer, details=answer.details | {"model": size})


def scenario_model_size(lowered: Lowered, method: str) -> dict[str, int]:
    """The most variables and constraints of one scenario's model. Refuses one that is too large."""
    if (intervals := len(lowered.demand) * lowered.open_count) > MAX_INTERVALS:
        raise UnsupportedError(
            f"method {method} would need {intervals:,} intervals for a scenario, "
            f"and its limit is {MAX_INTERVALS:,}; use --method {auto_method(lowered)}"
        )
    # Per pair: presence, amount and start; the interval, its chain row and the amount's link to presence.
    return {"variables": 3 * intervals + 1, "constraints": 3 * intervals + len(lowered.demand)}


class CpSolver(ScenarioSolver):
    """Solves as many scenarios at once as there are workers, each from a greedy schedule."""

    tolerance = GRID_TOLERANCE
    costly = True

    def __init__(self, task: Task) -> None:
        self._task = task
        self.largest_batch = task.options.worker_count

    def solve(self, open_set: OpenSet, jobs: Sequence[ScenarioJob]) -> list[Outcome]:
        with ThreadPoolExecutor(len(jobs)) as threads:
            return list(threads.map(partial(self._solve_one, open_set), jobs))

    def _solve_one(self, open_set: OpenSet, job: ScenarioJob) -> Outcome:
        bound, bottleneck = find_bottleneck(open_set, job.downtime, job.bottleneck)
        start = (greedy_outcomes(open_set, job.downtime[None], split=True) or [Outcome(np.inf, 0.0)])[0]
        scenario = Scenario(open_set, job.downtime, seed=self._task.options.seed)
        return improve(scenario, replace(start, bound=bound, bottleneck=bottleneck), self._task.clock)
