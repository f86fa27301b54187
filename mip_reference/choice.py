"""What is decided beforehand: w_k opens a depot, and q_k is the share of H_k that is placed there."""

import math
from typing import NamedTuple

import numpy as np

from mip_reference.filling import Floats
from mip_reference.problem import Problem
from mip_reference.program import Program

DUST = 1e-11  # rounding noise in q, which would send trucks for nothing


class Choice(NamedTuple):
    """The variables w and q. There is no q unless the stock is to be placed."""

    open: list[int]
    placed: list[int]

    def stock(self, values: Floats, problem: Problem) -> Floats | None:
        """The amount that a solution places at each depot, if there is any to place."""
        shares = values[self.placed]
        return np.where(shares > DUST, shares, 0.0) * problem.holding if self.placed else None


def add_choice(program: Program, problem: Problem) -> Choice:
    """Σ_k w_k ≤ m, Σ_k cost_k w_k ≤ budget, q_k ≤ w_k and Σ_k H_k q_k ≤ total stock."""
    opened = [program.binary(("w", k), low=float(must)) for k, must in enumerate(problem.must_open)]
    program.at_most(("max_open",), dict.fromkeys(opened, 1.0), problem.max_open)
    if problem.budget < math.inf:
        program.at_most(("budget",), dict(zip(opened, problem.cost_in_budgets, strict=True)), 1.0)
    if problem.total_stock is None:
        return Choice(opened, [])
    placed = [program.continuous(("q", depot), high=1.0) for depot in range(len(opened))]
    for depot, (share, is_open) in enumerate(zip(placed, opened, strict=True)):
        program.at_most(("hold", depot), {share: 1.0, is_open: -1.0}, 0.0)
    holdings = (problem.holding / (problem.total_stock or 1.0)).tolist()
    program.at_most(("total_stock",), dict(zip(placed, holdings, strict=True)), 1.0)
    return Choice(opened, placed)
