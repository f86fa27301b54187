"""`--method cp-full`."""

import threading
import time
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from mip_reference import Problem
from scheloc_cp.problem.errors import UnsupportedError
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers import child
from scheloc_cp.solvers.clock import Clock
from scheloc_cp.solvers.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat
from scheloc_cp.solvers.cp_full.model import Values, WholeModel
from scheloc_cp.solvers.options import Options
from scheloc_cp.solvers.task import Answer, Task
from scheloc_cp.solvers.whole import (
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


class _Found(NamedTuple):
    """The state of a solve. `depots` and `amounts` are those of its best solution."""

    size: dict[str, int]
    bound: float = 0.0
    depots: Ints | None = None
    amounts: Floats | None = None


def run(task: Task) -> Answer:
    arrays, options = task.arrays, task.options
    if (intervals := scenario_count(arrays, options) * arrays.travel.size) > MAX_INTERVALS:
        raise UnsupportedError(
            f"method cp-full would need {count_text(intervals)} intervals, "
            f"and its limit is {MAX_INTERVALS:,}; use {instead(arrays)}"
        )
    incumbent, problem = Incumbent(task), whole_problem(arrays, options)
    incumbent.report("solving one model with CP-SAT")
    arguments = problem, options, incumbent.objective, time.time() + task.clock.remaining
    if intervals <= MOST_INTERVALS_IN_PROCESS:
        reports = iter([_solve(*arguments, task.clock.stop)])
    else:
        reports = child.run_in_child(task.clock, GRACE_SECONDS, _solve, *arguments)
    found = _Found({"variables": 3 * intervals, "constraints": 4 * intervals})  # if building is cut short
    for found in reports:
        if found.depots is not None and found.amounts is not None:
            incumbent.offer(to_answer(arrays, problem.downtime, found.depots, found.amounts), "solver")
        incumbent.prove(found.bound)
        incumbent.report("solving one model with CP-SAT")
    return incumbent.answer(model=found.size)


def _solve(
    problem: Problem,
    options: Options,
    cutoff: float,
    deadline: float,
    stop: threading.Event = child.interrupted,
) -> _Found:
    whole = WholeModel(problem, is_tight(options), cutoff)
    reporter = _Reporter(whole)
    child.send(_Found(reporter.size))
    parameters: dict[str, Any] = {
        "random_seed": options.seed,
        "absolute_gap_limit": whole.steps(RELATIVE_GAP * float(problem.probability @ problem.floors)),
    }
    parameters |= CHAIN_PARAMETERS if is_tight(options) else {"num_workers": options.worker_count}
    solver, status = run_cp_sat(whole.model, Clock(deadline - time.time(), stop), reporter, **parameters)
    if has_solution(status):
        return reporter.read(solver)
    bound = np.inf if status == cp_model.INFEASIBLE else whole.hours(solver.best_objective_bound)
    return _Found(reporter.size, bound)


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Sends solutions to the parent, which keeps them if this process has to be killed."""

    PAUSE_SECONDS = 1.0

    def __init__(self, whole: WholeModel) -> None:
        super().__init__()
        self._whole, self._pause = whole, Clock(0)
        proto = whole.model.proto
        self.size = {"variables": len(proto.variables), "constraints": len(proto.constraints)}

    def read(self, values: Values) -> _Found:
        whole = self._whole
        return _Found(
            self.size, whole.hours(values.best_objective_bound), whole.depots(values), whole.amounts(values)
        )

    def on_solution_callback(self) -> None:
        if self._pause.expired:
            child.send(self.read(self))
            self._pause = Clock(self.PAUSE_SECONDS)
