"""Solving one model of all scenarios: first with the most promising depots, then with all that may win."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mip_reference import Problem, Size, Solution
from scheloc_cp.problem.types import Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.solver_call import Call, Report, run_call
from scheloc_cp.solvers.whole.answers import answer_in
from scheloc_cp.solvers.whole.data import ModelData, is_tight
from scheloc_cp.solvers.whole.incumbent import Incumbent
from scheloc_cp.solvers.whole.narrowing import Narrowed

FIRST_ROUND_SHARE = 0.5  # of the time, if other depots may still win

ModelSolver = Callable[[Problem, float, Clock, Report[Solution]], Solution]
"""Builds and solves the model of a problem, given the objective of a known plan."""


def solve_in_rounds(
    task: Task, data: ModelData, incumbent: Incumbent, solver: ModelSolver, size: Size, stage: str
) -> Answer:
    """`size` is the most that the model can have. The paper's formulation gets one round, as it stands."""
    sizes = [size]

    def take(solution: Solution) -> bool:
        sizes.append(solution.size)
        incumbent.offer(answer_in(solution, data), "solver")
        incumbent.prove(solution.bound)
        incumbent.report(stage)
        return incumbent.proven and incumbent.source == "solver"

    def run(call: Call[Solution]) -> None:
        run_call(call, sum(size), incumbent.solver_clock(), take)

    incumbent.report(stage)
    if is_tight(task.options):
        guess = incumbent.best.depots if incumbent.best else greedy_depots(task.lowered)
        run(partial(_solve_narrowed, solver, guess, data.problem, incumbent.objective))
        if not incumbent.proven:
            run(partial(_solve_narrowed, solver, None, data.problem, incumbent.objective))
    else:
        run(partial(solver, data.problem, np.inf))
    return incumbent.answer(model=sizes[-1]._asdict())


def _solve_narrowed(
    solver: ModelSolver,
    guess: Ints | None,
    problem: Problem,
    cutoff: float,
    clock: Clock,
    report: Report[Solution],
) -> Solution:
    narrowed = Narrowed.of(problem, cutoff, guess, clock)
    if narrowed.floor == np.inf:
        return Solution(Size(0, 0), np.inf, finished=True)
    if narrowed.outside < cutoff:
        clock = clock.within(FIRST_ROUND_SHARE * clock.remaining)
    return narrowed.widen(solver(narrowed.part, cutoff, clock, lambda found: report(narrowed.widen(found))))
