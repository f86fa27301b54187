"""The method `cp-full`: the depot choice and every scenario in one model, solved by CP-SAT."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.solver_call import Report, run_call
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat
from scheloc_cp.solvers.whole.answers import answer_in, open_set_in
from scheloc_cp.solvers.whole.cp_full.model import Values, WholeModel
from scheloc_cp.solvers.whole.cp_full.problem import CpProblem
from scheloc_cp.solvers.whole.incumbent import ModelIncumbent, Solved, solver_gap
from scheloc_cp.solvers.whole.rounds import solve_in_rounds
from scheloc_cp.solvers.whole.scope import Scope, count_text, is_tight, largest_shape

MAX_INTERVALS = 200_000
RELATIVE_GAP = 1e-5
REPORTING_SHARE = 0.2


def run(task: Task) -> Answer:
    solver = CpSatSolver(task)
    return solve_in_rounds(ModelIncumbent(task), solver, "solving one model with CP-SAT")


class _Found(NamedTuple):
    """The model's size, a bound in hours, and any solution: the open depots and each scenario's loads."""

    size: dict[str, int]
    bound: float = 0.0
    solution: tuple[Floats, list[Floats]] | None = None


class CpSatSolver:
    """The `WholeSolver` of `WholeModel`. Raises `UnsupportedError` if the model would be too large."""

    def __init__(self, task: Task) -> None:
        if (intervals := math.prod(largest_shape(task.lowered, task.options))) > MAX_INTERVALS:
            raise UnsupportedError(
                f"method cp-full would need {count_text(intervals)} intervals, "
                f"and its limit is {MAX_INTERVALS:,}",
                remedy=Message("use ", Setting("method", "auto")),
            )
        self._task, self._problem = task, CpProblem.of(Scope.of(task.lowered, task.options), task.risk)
        self.size = {"variables": 3 * intervals, "constraints": 4 * intervals}

    def open_sets(self, most: int) -> Ints:
        return self._problem.open_sets(most)

    def lower_bound(self, depots: Ints) -> float:
        return self._task.risk.value(self._problem.bounds_with(depots), self._problem.probability)

    def solve(self, scope: Scope, cutoff: float, clock: Clock, report: Callable[[Solved], bool]) -> None:
        def take(found: _Found) -> bool:
            if found.solution is None:
                return report(Solved(None, found.bound, found.size))
            opened, loads = found.solution
            return report(
                Solved(answer_in(scope, open_set_in(scope, opened), loads), found.bound, found.size)
            )

        task, problem = self._task, CpProblem.of(scope, self._task.risk)
        size = 7 * sum(scenario.release.size for scenario in problem.scenarios)
        run_call(partial(_solve, task.options, solver_gap(task), problem, cutoff), size, clock, take)


def _solve(
    options: Options, gap: float, problem: CpProblem, cutoff: float, clock: Clock, report: Report[_Found]
) -> _Found:
    if np.isinf(problem.lower_bounds).any():
        return _Found({"variables": 0, "constraints": 0}, np.inf)
    if cutoff == np.inf and not problem.split and is_tight(options):
        # Whether the stock holds the demands is no matter of time, and extreme rates would blur the grid.
        packed = _run(options, gap, problem.without_time(), cutoff, clock, lambda found: bool(found.solution))
        if packed.bound == np.inf:
            return packed
        report(packed._replace(bound=0.0))
    return _run(options, gap, problem, cutoff, clock, report)


def _run(
    options: Options, gap: float, problem: CpProblem, cutoff: float, clock: Clock, report: Report[_Found]
) -> _Found:
    whole = WholeModel(problem, is_tight(options), cutoff)
    reporter = _Reporter(whole, report)
    report(_Found(reporter.size))
    gap_hours = max(gap, RELATIVE_GAP) * float(problem.probability @ problem.lower_bounds)
    solver, status = run_cp_sat(
        whole.model,
        clock,
        reporter,
        random_seed=options.seed,
        absolute_gap_limit=whole.steps(gap_hours),
        **_search_parameters(problem, options),
    )
    if has_solution(status):
        return reporter.read(solver)
    bound = np.inf if status == cp_model.INFEASIBLE else whole.hours(solver.best_objective_bound)
    return _Found(reporter.size, bound)


def _search_parameters(problem: CpProblem, options: Options) -> dict[str, Any]:
    """CP-SAT's settings. With splits, the tight LP's solution is nearly a plan, so one worker follows it."""
    if not is_tight(options):
        return {"linearization_level": 2}  # at the default level it comes down one tick at a time
    if problem.split:
        return CHAIN_PARAMETERS | {"search_branching": cp_model.LP_SEARCH}
    return CHAIN_PARAMETERS | {"num_workers": options.worker_count}


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes solutions on, but spends only a small share of the time on that."""

    def __init__(self, whole: WholeModel, report: Report[_Found]) -> None:
        super().__init__()
        self._whole, self._report, self._pause = whole, report, Clock(0)
        proto = whole.model.proto
        self.size = {"variables": len(proto.variables), "constraints": len(proto.constraints)}

    def read(self, values: Values) -> _Found:
        whole = self._whole
        bound = whole.hours(values.best_objective_bound)
        return _Found(self.size, bound, (whole.opened(values), whole.amounts(values)))

    def on_solution_callback(self) -> None:
        if self._pause.expired:
            reporting = Clock(0)
            if self._report(self.read(self)):
                self.stop_search()
            self._pause = Clock(reporting.elapsed / REPORTING_SHARE)
