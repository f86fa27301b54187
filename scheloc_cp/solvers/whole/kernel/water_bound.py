"""A bound on the whole problem from water filling alone, which lets a heuristic stop at a proven optimum."""

from collections.abc import Sequence

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine, Job
from scheloc_cp.solvers.search.branching import branch_on_depots
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.relaxation import root_bound


def water_bound(task: Task, pool: Pool) -> float:
    """The least bound of any open set: a depot search that takes each scenario's bound for its makespan."""
    search = DepotSearch(task, _BoundsOnly(), pool)
    search.prove(root_bound(task, pool))
    branch_on_depots(search)
    return search.lower_bound


class _BoundsOnly(Engine):
    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        found = (find_bottleneck(job.scenario, job.bottleneck) for job in jobs)
        return [Outcome(bound, bound, bottleneck=points) for bound, points in found]
