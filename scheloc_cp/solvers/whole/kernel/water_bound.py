"""A bound on the whole problem from water filling alone, which lets a heuristic stop at a proven optimum."""

from collections.abc import Sequence

from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.core.task import Outcome, ScenarioJob, ScenarioSolver, Task
from scheloc_cp.solvers.search.branching import branch_and_bound
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.state import SearchState


def water_bound(task: Task, pool: Pool) -> float:
    """The least bound of any open set: a depot search that takes each scenario's bound for its makespan."""
    search = SearchState(task, _BoundsOnly(), pool)
    return search.bound(branch_and_bound(search, 0.0))


class _BoundsOnly(ScenarioSolver):
    def solve(self, open_set: OpenSet, jobs: Sequence[ScenarioJob]) -> list[Outcome]:
        found = (find_bottleneck(open_set, job.downtime, job.bottleneck) for job in jobs)
        return [Outcome(bound, bound, bottleneck=points) for bound, points in found]
