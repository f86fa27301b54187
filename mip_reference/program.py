"""A linear program under construction, and running a solver on it. Variables are plain indices."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ortools.linear_solver import linear_solver_pb2, pywraplp

RELATIVE_GAP = 1e-5
POLL_SECONDS = 0.05
LONGEST_SECONDS = 1e9

Name = tuple[str, *tuple[int, ...]]
Terms = Mapping[int, float]


@dataclass(frozen=True)
class Limits:
    """`deadline` is a `time.time()`. A solve also ends once `stopped()` is true."""

    deadline: float = math.inf
    stopped: Callable[[], bool] = lambda: False
    seed: int = 0


class Program:
    """A minimisation. With `named`, the name `("y", 0, 4, 2)` becomes `y_1_5_3`."""

    def __init__(self, named: bool) -> None:
        self.proto = linear_solver_pb2.MPModelProto()
        self._named = named

    def continuous(self, name: Name, low: float = 0.0, high: float = math.inf) -> int:
        variable = self.proto.variable.add(lower_bound=low, upper_bound=high)
        if self._named:
            variable.name = _spell(name)
        return len(self.proto.variable) - 1

    def binary(self, name: Name, low: float = 0.0) -> int:
        index = self.continuous(name, low, 1.0)
        self.proto.variable[index].is_integer = True
        return index

    def at_most(self, name: Name, terms: Terms, limit: float) -> None:
        self._row(name, terms, -math.inf, limit)

    def at_least(self, name: Name, terms: Terms, limit: float) -> None:
        self._row(name, terms, limit, math.inf)

    def equal(self, name: Name, terms: Terms, value: float) -> None:
        self._row(name, terms, value, value)

    def _row(self, name: Name, terms: Terms, low: float, high: float) -> None:
        row = self.proto.constraint.add(
            var_index=list(terms), coefficient=list(terms.values()), lower_bound=low, upper_bound=high
        )
        if self._named:
            row.name = _spell(name)

    def minimise(self, terms: Terms) -> None:
        for index, coefficient in terms.items():
            self.proto.variable[index].objective_coefficient = coefficient

    def solve(self, limits: Limits, relaxed: bool) -> linear_solver_pb2.MPSolutionResponse:
        """SCIP for the integer program. For its relaxation CLP, as SCIP gives no reduced costs."""
        solver = pywraplp.Solver.CreateSolver("CLP" if relaxed else "SCIP")
        if fault := solver.LoadModelFromProto(self.proto):
            raise RuntimeError(f"the solver refused the model: {fault}")
        parameters = pywraplp.MPSolverParameters()
        if not relaxed:
            parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, RELATIVE_GAP)
            # SCIP would swallow Ctrl-C and print to stdout.
            solver.SetSolverSpecificParametersAsString(
                f"misc/catchctrlc = FALSE\nrandomization/randomseedshift = {limits.seed}\n"
            )
        seconds = min(limits.deadline - time.time(), LONGEST_SECONDS)
        solver.SetTimeLimit(max(int(1000 * seconds), 1))  # 0 would mean no limit
        _run_until_stopped(solver, parameters, limits.stopped)
        response = linear_solver_pb2.MPSolutionResponse()
        solver.FillSolutionResponseProto(response)
        return response


def _run_until_stopped(
    solver: pywraplp.Solver, parameters: pywraplp.MPSolverParameters, stopped: Callable[[], bool]
) -> None:
    """Python handles a signal only in the main thread, and only while that thread runs Python."""
    thread = threading.Thread(target=solver.Solve, args=(parameters,), daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not stopped():
            thread.join(POLL_SECONDS)
    finally:
        while thread.is_alive():
            solver.InterruptSolve()
            thread.join(POLL_SECONDS)


def _spell(name: Name) -> str:
    word, *indices = name
    return "_".join([word, *(str(index + 1) for index in indices)])
