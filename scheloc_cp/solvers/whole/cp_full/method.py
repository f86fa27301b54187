"""`--method cp-full`."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from mip_reference import Problem
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime import child
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Answer, Task
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat
from scheloc_cp.solvers.whole.cp_full.model import Values, WholeModel
from scheloc_cp.solvers.whole.incumbent import (
    Incumbent,
    count_text,
    instead,
    is_tight,
    scenario_count,
    to_answer,
    whole_problem,
)

MAX_INTERVALS = 200_000
MOST_INTERVALS_IN_PROCESS = 1000  # larger models overrun CP-SAT's time limit, so they get a process
GRACE_SECONDS = 1.0
RELATIVE_GAP = 1e-5
REPORTING_SHARE = 0.2
STAGE = "solving one model with CP-SAT"


class _Found(NamedTuple):
    """The state of a solve. `depots` and `amounts` are those of its best solution."""

    size: dict[str, int]
    bound: float = 0.0
    depots: Ints | None = None
    amounts: Floats | None = None


def run(task: Task) -> Answer:
    lowered, options = task.lowered, task.options
    if (intervals := scenario_count(lowered, options) * lowered.travel.size) > MAX_INTERVALS:
        raise UnsupportedError(
            f"method cp-full would need {count_text(intervals)} intervals, "
            f"and its limit is {MAX_INTERVALS:,}; use {instead(lowered)}"
        )
    incumbent, problem = Incumbent(task), whole_problem(lowered, options)
    size = {"variables": 3 * intervals, "constraints": 4 * intervals}  # about right, if building is cut short

    def take(found: _Found) -> bool:
        size.update(found.size)
        if found.depots is not None and found.amounts is not None:
            incumbent.offer(to_answer(lowered, problem.downtime, found.depots, found.amounts), "solver")
        incumbent.prove(found.bound)
        incumbent.report(STAGE)
        return incumbent.proven and found.depots is not None

    incumbent.report(STAGE)
    clock = incumbent.solver_clock()
    arguments = problem, options, incumbent.objective, time.time() + clock.remaining
    if intervals <= MOST_INTERVALS_IN_PROCESS:
        take(_solve(*arguments, clock.stop, take))
    elif not clock.expired:
        for found in child.run_in_child(clock, GRACE_SECONDS, _solve, *arguments):
            if take(found):
                break
    return incumbent.answer(model=size)


def _solve(
    problem: Problem,
    options: Options,
    cutoff: float,
    deadline: float,
    stop: threading.Event = child.interrupted,
    report: Callable[[_Found], bool | None] = child.send,
) -> _Found:
    """`report` hears of the solutions on the way, and returns True to end the search."""
    whole = WholeModel(problem, is_tight(options), cutoff)
    reporter = _Reporter(whole, report)
    report(_Found(reporter.size))
    solver, status = run_cp_sat(
        whole.model,
        Clock(deadline - time.time(), stop),
        reporter,
        random_seed=options.seed,
        absolute_gap_limit=whole.steps(RELATIVE_GAP * float(problem.probability @ problem.floors)),
        **_search_parameters(problem, options),
    )
    if has_solution(status):
        return reporter.read(solver)
    bound = np.inf if status == cp_model.INFEASIBLE else whole.hours(solver.best_objective_bound)
    return _Found(reporter.size, bound)


def _search_parameters(problem: Problem, options: Options) -> dict[str, Any]:
    """With splits, the tight LP's solution is nearly a plan, so one worker follows it."""
    if not is_tight(options):
        return {"linearization_level": 2}  # at the default level it comes down one tick at a time
    if problem.split:
        return CHAIN_PARAMETERS | {"search_branching": cp_model.LP_SEARCH}
    return CHAIN_PARAMETERS | {"num_workers": options.worker_count}


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes solutions on, but spends only a small share of the time on that."""

    def __init__(self, whole: WholeModel, report: Callable[[_Found], bool | None]) -> None:
        super().__init__()
        self._whole, self._report, self._pause = whole, report, Clock(0)
        proto = whole.model.proto
        self.size = {"variables": len(proto.variables), "constraints": len(proto.constraints)}

    def read(self, values: Values) -> _Found:
        whole = self._whole
        bound = whole.hours(values.best_objective_bound)
        return _Found(self.size, bound, whole.depots(values), whole.amounts(values))

    def on_solution_callback(self) -> None:
        if self._pause.expired:
            reporting = Clock(0)
            if self._report(self.read(self)):
                self.stop_search()
            self._pause = Clock(reporting.elapsed / REPORTING_SHARE)
