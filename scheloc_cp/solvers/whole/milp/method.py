"""The method `milp`: the paper's model P, or its tight formulation, solved by SCIP."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mip_reference.open_sets import list_open_sets
from mip_reference.solving import BOUND_SLACK
from scheloc_cp.problem.types import Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.solver_call import run_call
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.milp import build_and_solve
from scheloc_cp.solvers.whole.answers import expected_served, greedy_answer
from scheloc_cp.solvers.whole.incumbent import ModelIncumbent, Solved, solver_gap
from scheloc_cp.solvers.whole.milp.data import ModelData
from scheloc_cp.solvers.whole.milp.models import choose_model, meeting_most_need
from scheloc_cp.solvers.whole.rounds import solve_in_rounds
from scheloc_cp.solvers.whole.scope import Scope, is_tight

SERVED_TOLERANCE = 5e-7  # of the amount served; half of what a plan may claim, and above SCIP's tolerance


def run(task: Task) -> Answer:
    """Under a shortage, a first model finds the least unmet need, and the second is held to it."""
    lowered, solver = task.lowered, MilpSolver(task)
    if not lowered.shares_shortage:
        incumbent = ModelIncumbent(task)
    else:
        task.progress(Progress("meeting the most need"))
        if (fullest := meeting_most_need(solver.data, task.clock)) is None:
            return replace(ModelIncumbent(task).answer(), least_unmet=False)
        solver = MilpSolver(task, fullest)
        incumbent = ModelIncumbent(task, expected_served(fullest) * (1 - SERVED_TOLERANCE))
        if is_tight(task.options):
            incumbent.consider(greedy_answer(fullest), "greedy")
    return solve_in_rounds(incumbent, solver, "solving model P with SCIP")


class MilpSolver:
    """The `WholeSolver` of `mip_reference`, for plans that meet as much need as any `fullest` depots."""

    def __init__(self, task: Task, fullest: OpenSet | None = None) -> None:
        self._task, self._fullest = task, fullest
        self._model, size = choose_model("P", task.lowered, task.options)
        self.size = size._asdict()
        self.data = ModelData.of(Scope.of(task.lowered, task.options), task.options, fullest)

    def open_sets(self, most: int) -> Ints:
        problem = self.data.problem
        return list_open_sets(problem.must_open, problem.max_open, problem.cost, problem.budget, most)

    def lower_bound(self, depots: Ints) -> float:
        problem = self.data.problem
        return float(problem.objective(problem.bounds_with(depots))) * (1 - BOUND_SLACK)

    def solve(self, scope: Scope, cutoff: float, clock: Clock, report: Callable[[Solved], bool]) -> None:
        options = self._task.options
        data = ModelData.of(scope, options, self._fullest)
        call = partial(
            build_and_solve, self._model, None, options.seed, data.problem, cutoff, gap=solver_gap(self._task)
        )
        size = sum(self._model.largest_size(*data.problem.shape))
        run_call(call, size, clock, lambda solution: report(data.read(solution)))
