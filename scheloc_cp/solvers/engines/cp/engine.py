"""CP-SAT as the engine for demands that may be split."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.greedy import greedy_outcome
from scheloc_cp.solvers.engines.cp.windows import GRID_TOLERANCE, Setup, improve
from scheloc_cp.solvers.engines.engine import Engine, Job


class CpEngine(Engine):
    """Solves as many scenarios at once as there are workers, each from a greedy schedule."""

    tolerance = GRID_TOLERANCE
    costly = True

    def __init__(self, workers: int, seed: int) -> None:
        self.largest_batch, self._seed = workers, seed

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        with ThreadPoolExecutor(len(jobs)) as threads:
            return list(threads.map(lambda job: self._solve_one(job, clock), jobs))

    def _solve_one(self, job: Job, clock: Clock) -> Outcome:
        bound, bottleneck = find_bottleneck(job.scenario, job.bottleneck)
        start = replace(greedy_outcome(job.scenario, split=True), bound=bound, bottleneck=bottleneck)
        return improve(job.scenario, Setup(seed=self._seed), start, clock)
