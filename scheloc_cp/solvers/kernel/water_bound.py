"""A bound on the whole problem from water filling alone, which lets a heuristic stop at a proven optimum."""

from collections.abc import Sequence

from scheloc_cp.solvers.arrays import OpenSet
from scheloc_cp.solvers.search.bottlenecks import find_bottleneck
from scheloc_cp.solvers.search.branching import branch_and_bound
from scheloc_cp.solvers.search.contest import Contest
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.task import Outcome, ScenarioJob, ScenarioSolver, Task


def water_bound(task: Task, pool: Pool) -> float:
    """The least bound of any open set: a depot search that takes each scenario's bound for its makespan."""
    contest = Contest(task, _BoundsOnly(), pool)
    return contest.bound(branch_and_bound(contest, 0.0))


class _BoundsOnly(ScenarioSolver):
    def solve(self, open_set: OpenSet, jobs: Sequence[ScenarioJob]) -> list[Outcome]:
        found = (find_bottleneck(open_set, job.downtime, job.bottleneck) for job in jobs)
        return [Outcome(bound, bound, bottleneck=points) for bound, points in found]
