"""The first question where stock may run short: how little of the need can be left unmet?"""

from dataclasses import replace

import numpy as np

from mip_reference.choice import add_choice
from mip_reference.model import SCALED_OBJECTIVE
from mip_reference.problem import Problem
from mip_reference.program import Program
from mip_reference.solving import Limits, Solution, run_scip

GAP = 1e-7  # of the amount served


def unequal_shares(problem: Problem) -> list[int]:
    """The scenarios whose needy points do not all reach the same depots, so that fair shares may differ."""
    needed = (problem.need > 0)[..., None] & (problem.available > 0)[:, None, :]
    return np.flatnonzero((needed & np.isinf(problem.drive)).any(axis=(1, 2))).tolist()


def serving_at_least(problem: Problem, served: float) -> Problem:
    """The problem in which plans are expected to hand out `served` or more.

    All points get one share, so each scenario's demands may be scaled together. They are cut to what can be
    served at all, or else a solver would take a share of 1e-11 for none.
    """
    most = np.where(problem.most_served > 0, problem.most_served, problem.most_served.max() or 1.0)
    demand = problem.need * (most / problem.need.sum(axis=1))[:, None]
    return replace(problem, demand=demand, unmet=max(float(problem.probability @ most) - served, 0.0))


def least_unmet(problem: Problem, limits: Limits) -> Solution:
    """The depots and the stock that serve the most, where there are no `unequal_shares`.

    Maximises Σ_s P_s D_s f_s, with f_s ≤ 1 and D_s f_s ≤ Σ_k a_sk H_k q_k. For a given stock, q_k is w_k.
    D_s is the most that can be served and not the whole need, beside which a small stock would be lost.
    """
    program = Program(named=False)
    choice = opened, placed = add_choice(program, problem)
    total = problem.most_served
    expected = float(problem.probability @ total)
    for scenario in np.flatnonzero(total).tolist():
        share = program.continuous(("f", scenario), high=1.0)
        covered = problem.available[scenario] / total[scenario]
        terms = dict(zip(placed or opened, -(covered if placed else np.minimum(covered, 1.0)), strict=True))
        program.at_most(("stock", scenario), terms | {share: 1.0}, 0.0)
        program.minimise(
            {share: -SCALED_OBJECTIVE * problem.probability[scenario] * total[scenario] / expected}
        )
    response, finished = run_scip(program, limits, GAP)
    if not len(values := np.array(response.variable_value)):
        return Solution(program.size)
    return Solution(program.size, 0.0, finished, values[opened], stock=choice.stock(values, problem))
