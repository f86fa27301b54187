"""`--method cp-full`."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mip_reference import Problem, Size, Solution
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat
from scheloc_cp.solvers.engines.solver_call import Report
from scheloc_cp.solvers.whole.cp_full.model import Values, WholeModel
from scheloc_cp.solvers.whole.data import ModelData, count_text, is_tight, largest_shape
from scheloc_cp.solvers.whole.incumbent import Incumbent
from scheloc_cp.solvers.whole.rounds import solve_in_rounds

MAX_INTERVALS = 200_000
RELATIVE_GAP = 1e-5
REPORTING_SHARE = 0.2


def run(task: Task) -> Answer:
    lowered, options = task.lowered, task.options
    if (intervals := math.prod(largest_shape(lowered, options))) > MAX_INTERVALS:
        raise UnsupportedError(
            f"method cp-full would need {count_text(intervals)} intervals, "
            f"and its limit is {MAX_INTERVALS:,}; use --method auto"
        )
    incumbent, data = Incumbent(task), ModelData.of(lowered, options)
    size = Size(3 * intervals, 4 * intervals)  # about right, if building is cut short
    return solve_in_rounds(
        task, data, incumbent, partial(_solve, options), size, "solving one model with CP-SAT"
    )


def _solve(
    options: Options, problem: Problem, cutoff: float, clock: Clock, report: Report[Solution]
) -> Solution:
    if not problem.floors.all():  # some need is out of every depot's reach
        return Solution(Size(0, 0), np.inf)
    if cutoff == np.inf and not problem.split and is_tight(options):
        # Whether the stock holds the demands is no matter of time, and extreme rates would blur the grid.
        packed = _run(options, _timeless(problem), cutoff, clock, lambda found: found.share is not None)
        if packed.bound == np.inf:
            return packed
        report(replace(packed, bound=0.0))
    return _run(options, problem, cutoff, clock, report)


def _timeless(problem: Problem) -> Problem:
    travel, rate = (
        np.where(problem.travel < np.inf, 0.0, np.inf),
        np.full(len(problem.rate), problem.need.max()),
    )
    return replace(problem, travel=travel, downtime=0 * problem.downtime, rate=rate)


def _run(
    options: Options, problem: Problem, cutoff: float, clock: Clock, report: Report[Solution]
) -> Solution:
    whole = WholeModel(problem, is_tight(options), cutoff)
    reporter = _Reporter(whole, report)
    report(Solution(reporter.size))
    solver, status = run_cp_sat(
        whole.model,
        clock,
        reporter,
        random_seed=options.seed,
        absolute_gap_limit=whole.steps(RELATIVE_GAP * float(problem.probability @ problem.floors)),
        **_search_parameters(problem, options),
    )
    if has_solution(status):
        return reporter.read(solver)
    bound = np.inf if status == cp_model.INFEASIBLE else whole.hours(solver.best_objective_bound)
    return Solution(reporter.size, bound)


def _search_parameters(problem: Problem, options: Options) -> dict[str, Any]:
    """With splits, the tight LP's solution is nearly a plan, so one worker follows it."""
    if not is_tight(options):
        return {"linearization_level": 2}  # at the default level it comes down one tick at a time
    if problem.split:
        return CHAIN_PARAMETERS | {"search_branching": cp_model.LP_SEARCH}
    return CHAIN_PARAMETERS | {"num_workers": options.worker_count}


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes solutions on, but spends only a small share of the time on that."""

    def __init__(self, whole: WholeModel, report: Report[Solution]) -> None:
        super().__init__()
        self._whole, self._report, self._pause = whole, report, Clock(0)
        proto = whole.model.proto
        self.size = Size(len(proto.variables), len(proto.constraints))

    def read(self, values: Values) -> Solution:
        whole = self._whole
        bound = whole.hours(values.best_objective_bound)
        return Solution(self.size, bound, open=whole.opened(values), share=whole.amounts(values))

    def on_solution_callback(self) -> None:
        if self._pause.expired:
            reporting = Clock(0)
            if self._report(self.read(self)):
                self.stop_search()
            self._pause = Clock(reporting.elapsed / REPORTING_SHARE)
