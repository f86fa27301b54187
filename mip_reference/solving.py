"""Solving a model with SCIP."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from mip_reference.model import Model
from mip_reference.problem import Floats
from mip_reference.program import Program, Size

RELATIVE_GAP = 1e-5
BOUND_SLACK = 1e-6  # ten times the solvers' tolerances
POLL_SECONDS = 0.05
LONGEST_SECONDS = 1e9


@dataclass(frozen=True)
class Limits:
    """`deadline` is a `time.time()`. A solve also ends once `stopped()` is true, or after SCIP's `nodes`.

    `gap` is the relative gap at which SCIP may stop.
    """

    deadline: float = math.inf
    stopped: Callable[[], bool] = lambda: False
    seed: int = 0
    nodes: int | None = None
    gap: float = 0.0

    @property
    def reached(self) -> bool:
        return self.stopped() or time.time() >= self.deadline

    @property
    def milliseconds(self) -> int:
        """At least 1, as solvers take 0 for no limit."""
        return max(int(1000 * min(self.deadline - time.time(), LONGEST_SECONDS)), 1)


@dataclass(frozen=True)
class Solution:
    """`bound` is in hours: 0 when nothing is proven, infinite when the model has no solution.

    The arrays are None when no solution was found. `open` holds w. `share` holds y/d by (scenario, point,
    depot), and a relaxation has a `reduced_cost` for each of those loads. `stock` is what the model
    placed at each depot. `finished` is false if the solve was cut short.
    """

    size: Size
    bound: float = 0.0
    finished: bool = False
    open: Floats | None = None
    share: Floats | None = None
    reduced_cost: Floats | None = None
    stock: Floats | None = None


def solve(model: Model, limits: Limits | None = None) -> Solution:
    """The best solution within the limits."""
    response, finished = run_scip(model.program, limits or Limits())
    if not response.variable_value:
        return Solution(model.size, math.inf if finished else 0.0, finished)
    values = np.array(response.variable_value)
    bound = max(response.best_objective_bound * model.objective_unit * (1 - BOUND_SLACK), 0.0)
    opened, shares = values[model.open], model.shares(values)
    return Solution(model.size, bound, finished, opened, shares, stock=model.stock(values))


def run_scip(
    program: Program, limits: Limits, gap: float = RELATIVE_GAP, cuts: bool = True
) -> tuple[linear_solver_pb2.MPSolutionResponse, bool]:
    """The response, which has values if there is a solution, and whether the solve ran to its end."""
    solver = load_solver("SCIP", program)
    solver.SetSolverSpecificParametersAsString(
        "misc/catchctrlc = FALSE\n"  # it would swallow Ctrl-C and print to stdout
        f"randomization/randomseedshift = {limits.seed}\n"
        f"limits/totalnodes = {-1 if limits.nodes is None else limits.nodes}\n"
        + ("" if cuts else "separating/maxrounds = 0\nseparating/maxroundsroot = 0\n")
    )
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, max(gap, limits.gap))
    response = run_within(solver, limits, parameters)
    return response, response.status in (
        linear_solver_pb2.MPSOLVER_OPTIMAL,
        linear_solver_pb2.MPSOLVER_INFEASIBLE,
    )


def load_solver(name: str, program: Program) -> pywraplp.Solver:
    solver = pywraplp.Solver.CreateSolver(name)
    if fault := solver.LoadModelFromProto(program.proto):
        raise RuntimeError(f"{name} refused the model: {fault}")
    return solver


def response_of(solver: pywraplp.Solver) -> linear_solver_pb2.MPSolutionResponse:
    """A copy of the last solve's values, which the solver forgets at the next edit."""
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    return response


def run_within(
    solver: pywraplp.Solver, limits: Limits, *parameters: pywraplp.MPSolverParameters
) -> linear_solver_pb2.MPSolutionResponse:
    """Solve in a thread: Python handles a signal only in the main one, and only while that runs Python."""
    solver.SetTimeLimit(limits.milliseconds)
    thread = threading.Thread(target=solver.Solve, args=parameters, daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not limits.reached:
            thread.join(POLL_SECONDS)
    finally:
        while thread.is_alive():
            solver.InterruptSolve()
            thread.join(POLL_SECONDS)
    return response_of(solver)
