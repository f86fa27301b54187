"""A linear program, built from arrays and solved by GLOP within the clock."""

from functools import partial
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.solver_call import last_found


class Solution(NamedTuple):
    values: Floats
    duals: Floats


class Program:
    """A minimisation. Variables and rows are indices, and numbers broadcast against them."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.zeros((3, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._terms: list[Floats] = [np.zeros((3, 0))]
        self._variable_count = self._row_count = 0

    def variables(
        self, count: int, low: Floats | float = 0.0, high: Floats | float = np.inf, cost: Floats | float = 0.0
    ) -> Ints:
        self._columns.append(np.array(np.broadcast_arrays(low, high, cost, np.zeros(count))[:3]))
        self._variable_count += count
        return np.arange(self._variable_count - count, self._variable_count)

    def rows(self, count: int, low: Floats | float = -np.inf, high: Floats | float = np.inf) -> Ints:
        self._rows.append(np.array(np.broadcast_arrays(low, high, np.zeros(count))[:2]))
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def add(self, rows: Ints, variables: Ints, coefficients: Floats | float = 1.0) -> None:
        self._terms.append(np.array(np.broadcast_arrays(rows, variables, coefficients), float).reshape(3, -1))

    def solve(self, clock: Clock) -> Solution | None:
        """None if it is infeasible, or the clock ends first."""
        call = partial(_solve, np.hstack(self._columns), np.hstack(self._rows), np.hstack(self._terms))
        return last_found(call, self._variable_count + self._row_count, clock)


def _solve(columns: Floats, rows: Floats, terms: Floats, clock: Clock, _: object) -> Solution | None:
    from ortools.linear_solver.python.model_builder_helper import (
        ModelBuilderHelper,
        ModelSolverHelper,
        SolveStatus,
    )
    from scipy.sparse import csr_matrix

    model, solver = ModelBuilderHelper(), ModelSolverHelper("glop")
    matrix = csr_matrix((terms[2], terms[:2].astype(np.int64)), (rows.shape[1], columns.shape[1]))
    matrix.eliminate_zeros()
    model.fill_model_from_sparse_data(columns[0], columns[1], columns[2], rows[0], rows[1], matrix)
    solver.set_time_limit_in_seconds(min(clock.remaining, 1e6) + 1e-3)
    solver.solve(model)
    if solver.status() != SolveStatus.OPTIMAL:
        return None
    return Solution(np.array(solver.variable_values()), np.array(solver.dual_values()))
