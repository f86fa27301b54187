"""The first question where stock may run short: how little of the need can be left unmet?"""

import numpy as np

from mip_reference.choice import add_choice
from mip_reference.filling import Floats
from mip_reference.model import SCALED_OBJECTIVE
from mip_reference.problem import Problem
from mip_reference.program import Program
from mip_reference.solving import Limits, run_scip

UNMET_SLACK = 2e-7  # of the expected need; keeps the best choices inside the model, whatever the rounding


def shares_alike(problem: Problem) -> bool:
    """Whether each scenario's needy points all reach the same depots, so that they get equal shares."""
    needed = (problem.need > 0)[..., None] & (problem.available > 0)[:, None, :]
    return bool(np.isfinite(problem.drive[needed]).all())


def least_unmet(problem: Problem, limits: Limits) -> tuple[float, Floats, Floats | None] | None:
    """The value for `Problem.unmet`, with the w and the stock that reach it; None unless that is proven.

    Maximises Σ_s P_s D_s f_s, where D_s is the whole need, f_s ≤ 1 and D_s f_s ≤ Σ_k a_sk H_k q_k.
    Where the stock is given, w_k stands for q_k.
    """
    program = Program(named=False)
    opened, placed = add_choice(program, problem)
    total = problem.need.sum(axis=1)
    expected = float(problem.probability @ total)
    for scenario in np.flatnonzero(total).tolist():
        share = program.continuous(("f", scenario), high=1.0)
        covered = problem.available[scenario] / total[scenario]
        terms = dict(zip(placed or opened, -(covered if placed else np.minimum(covered, 1.0)), strict=True))
        program.at_most(("stock", scenario), terms | {share: 1.0}, 0.0)
        program.minimise(
            {share: -SCALED_OBJECTIVE * problem.probability[scenario] * total[scenario] / expected}
        )
    response, finished = run_scip(program, limits, gap=UNMET_SLACK / 10)
    if not finished or not response.variable_value:
        return None
    values = np.array(response.variable_value)
    unmet = expected * (1 + response.objective_value / SCALED_OBJECTIVE + UNMET_SLACK)
    return unmet, values[opened], values[placed] * problem.holding if placed else None
