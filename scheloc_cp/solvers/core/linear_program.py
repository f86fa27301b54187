"""A linear program, perhaps with integer variables: built from arrays, and solved within the clock."""

from functools import partial
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.waiting import run_interruptibly
from scheloc_cp.solvers.core.solver_call import last_found

LP_DISCOUNT = 20  # GLOP starts and stops promptly, so an LP may be this much larger and need no child

Numbers = Floats | float
Indices = Ints | int


class LinearSolution(NamedTuple):
    """What a solve found. No solution costs less than `bound`, which is infinite if there is none.

    `values` is None, and `objective` infinite, unless a solution was found. `duals` has one entry for each
    row of a program without integers.
    """

    values: Floats | None = None
    objective: float = np.inf
    bound: float = -np.inf
    duals: Floats = np.zeros(0)


class LinearProgram:
    """A minimisation whose cost is bounded below. GLOP solves it, or SCIP if any variable is an integer.

    Variables and rows are indices, and numbers broadcast against them. To cover a need of 5 at least cost:

        x = program.variables(2, high=4.0, cost=np.array([1.0, 3.0]))
        program.add(program.rows(1, low=5.0), x)
        program.solve(clock).values[x]  # [4, 1]

    `low`, `high`, `cost` and `integer` are arrays by variable, which may be changed between solves.
    """

    def __init__(self) -> None:
        self.low, self.high, self.cost = np.zeros(0), np.zeros(0), np.zeros(0)
        self.integer = np.zeros(0, bool)
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._terms: list[Floats] = [np.zeros((3, 0))]
        self._row_count = 0

    def variables(
        self,
        count: int,
        low: Numbers = 0.0,
        high: Numbers = np.inf,
        cost: Numbers = 0.0,
        integer: bool = False,
    ) -> Ints:
        """The indices of `count` new variables."""
        self.low = np.append(self.low, np.broadcast_to(low, count))
        self.high = np.append(self.high, np.broadcast_to(high, count))
        self.cost = np.append(self.cost, np.broadcast_to(cost, count))
        self.integer = np.append(self.integer, np.full(count, integer))
        return np.arange(len(self.low) - count, len(self.low))

    def rows(self, count: int, low: Numbers = -np.inf, high: Numbers = np.inf) -> Ints:
        """The indices of `count` new rows, each a sum that must lie between `low` and `high`."""
        self._rows.append(np.array(np.broadcast_arrays(low, high, np.zeros(count))[:2]))
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def add(self, rows: Indices, variables: Indices, coefficients: Numbers = 1.0) -> None:
        """Add the term `coefficient x variable` to each row. Terms of the same variable add up."""
        self._terms.append(np.array(np.broadcast_arrays(rows, variables, coefficients), float).reshape(3, -1))

    def solve(self, clock: Clock, gap: float = 0.0, dual_simplex: bool = False) -> LinearSolution:
        """The optimum, or what was found when the clock ended. With integers, `gap` is near enough.

        The `dual_simplex` method is the quicker one where no cost is negative and few rows bind.
        """
        columns = np.array([self.low, self.high, self.cost, self.integer])
        call = partial(_solve, columns, np.hstack(self._rows), np.hstack(self._terms), gap, dual_simplex)
        size = (len(self.low) + self._row_count) // (1 if self.integer.any() else LP_DISCOUNT)
        return last_found(call, size, clock) or LinearSolution()


def _solve(
    columns: Floats, rows: Floats, terms: Floats, gap: float, dual_simplex: bool, clock: Clock, _: object
) -> LinearSolution:
    from ortools.linear_solver import linear_solver_pb2, pywraplp
    from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, to_mpmodel_proto
    from scipy.sparse import csr_matrix

    low, high, cost, integer = columns
    matrix = csr_matrix((terms[2], terms[:2].astype(np.int64)), (rows.shape[1], len(low)))
    matrix.sum_duplicates()  # SciPy 1.13.0 does not do so by itself
    matrix.eliminate_zeros()
    model = ModelBuilderHelper()
    model.fill_model_from_sparse_data(low, high, cost, rows[0], rows[1], matrix)
    for variable in np.flatnonzero(integer).tolist():
        model.set_var_integrality(variable, True)
    solver = pywraplp.Solver.CreateSolver("SCIP" if integer.any() else "GLOP")
    if fault := solver.LoadModelFromProto(to_mpmodel_proto(model)):
        raise RuntimeError(f"the linear program is invalid: {fault}")
    parameters = pywraplp.MPSolverParameters()
    if integer.any():
        solver.SetSolverSpecificParametersAsString("misc/catchctrlc = FALSE")
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
    elif dual_simplex:
        solver.SetSolverSpecificParametersAsString("use_dual_simplex: true")
    solver.SetTimeLimit(int(1000 * min(clock.remaining, 1e6)) + 1)

    status = run_interruptibly(lambda: solver.Solve(parameters), solver.InterruptSolve, clock)

    if status == solver.INFEASIBLE:
        return LinearSolution(bound=np.inf)
    if status != solver.OPTIMAL and not (integer.any() and status == solver.FEASIBLE):
        return LinearSolution()
    solver.FillSolutionResponseProto(found := linear_solver_pb2.MPSolutionResponse())
    bound = found.best_objective_bound if integer.any() else found.objective_value
    return LinearSolution(
        np.array(found.variable_value), found.objective_value, bound, np.array(found.dual_value)
    )
