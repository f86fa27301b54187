"""`--method cp` with `split: false`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from scheloc_cp.errors import NoPlanError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.core.task import Answer, Outcome, Progress, ScenarioJob, ScenarioSolver, Task
from scheloc_cp.solvers.engines.cp.scenario import GRID_TOLERANCE
from scheloc_cp.solvers.engines.flow.scenario import FlowSolver
from scheloc_cp.solvers.engines.packing import local_search
from scheloc_cp.solvers.engines.packing.lanes import Lanes, open_lanes
from scheloc_cp.solvers.search.refining import Refiner
from scheloc_cp.solvers.search.run import search_depots
from scheloc_cp.solvers.search.state import SearchState

SPLIT_SHARE = 0.25
MOST_START_SECONDS = 0.5


def run_unsplit(task: Task) -> Answer:
    """Solve with splits first, for a bound and for the price of forbidding them."""
    with open_lanes(task.options) as lanes:
        split = _solve_with_splits(task)
        answer = search_depots(task, UnsplitSolver(task, lanes), first=split.depots if split else None)
    if split is None:
        return answer
    details = {"with_splits": {"objective": split.objective(task.risk), "bound": float(split.bound)}}
    return replace(answer, bound=max(answer.bound, split.bound), details=answer.details | details)


class UnsplitSolver(ScenarioSolver):
    """Gives every open set a quick schedule, and refines those that may still win."""

    tolerance = GRID_TOLERANCE
    largest_batch = 16
    leaves_gaps = True

    def __init__(self, task: Task, lanes: Lanes) -> None:
        self._task, self._refiner = task, Refiner(lanes, task.options.seed)

    def solve(self, open_set: OpenSet, jobs: Sequence[ScenarioJob]) -> list[Outcome]:
        task = self._task
        return task.workers.map(_start, (open_set, task.clock.remaining, task.options.seed), jobs)

    def refine(self, search: SearchState, clock: Clock, untried: float) -> None:
        self._refiner.refine(search, clock, untried)


def _start(shared: tuple[OpenSet, float, int], job: ScenarioJob) -> Outcome:
    open_set, seconds, seed = shared
    return local_search.start(open_set, job, Clock(min(seconds, MOST_START_SECONDS)), seed)


def _solve_with_splits(task: Task) -> Answer | None:
    relaxed = replace(
        task,
        lowered=replace(task.lowered, split=True),
        clock=task.clock.within(SPLIT_SHARE * task.clock.remaining),
        progress=lambda progress: task.progress(Progress(f"with splits: {progress.stage}")),
    )
    with suppress(NoPlanError):
        return search_depots(relaxed, FlowSolver(task.workers))
    return None
