"""A CP-SAT model of which depots open, to which each kind of trial adds its own rows."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.choices import Choices, members
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat
from scheloc_cp.solvers.search.covering.bisection import UndecidedError

ROW_UNITS = 2**36  # a row's right-hand side as a whole number
PARAMETERS: dict[str, Any] = CHAIN_PARAMETERS | {"linearization_level": 2, "stop_after_first_solution": True}


class DepotModel:
    """`is_open` has a variable for each of `depots`, and the `model` keeps the choices' limits.

    Rounding to whole numbers must only let more open sets through, so that a proof of none still holds.
    """

    def __init__(self, choices: Choices, depots: Ints) -> None:
        self._choices, self._depots, self.model = choices, depots, cp_model.CpModel()
        self.is_open = [self.model.new_int_var(int(must), 1, "") for must in choices.must_open[depots]]
        self.model.add((scarce := self.weighted(np.ones(len(depots)))) <= choices.size)
        if choices.budget < np.inf:
            limit = max(choices.budget, 1e-300)
            spent = self.weighted(np.floor(np.minimum(choices.cost[depots], 2 * limit) / limit * ROW_UNITS))
            self.model.add(spent <= ROW_UNITS + 1)
            scarce = spent if choices.size < choices.most else scarce
        self.model.minimize(scarce)  # any solution will do, but only an objective lets the LP prune and fix

    def weighted(self, units: Floats | Mask) -> cp_model.LinearExpr:
        """The sum of the open depots' whole `units`."""
        useful = np.flatnonzero(units).tolist()
        return cp_model.LinearExpr.weighted_sum(
            [self.is_open[k] for k in useful], units[useful].astype(int).tolist()
        )

    def require_one_of(self, helpful: Floats | Mask) -> None:
        self.model.add_bool_or([self.is_open[k] for k in np.flatnonzero(helpful).tolist()])

    def solve(self, clock: Clock, seed: int) -> Ints | None:
        """A maximal open set that holds a solution's, or None if there is none. `solver` then has its values.

        Raises `UndecidedError` if the clock ends first.
        """
        while not clock.expired:
            self.solver, status = run_cp_sat(self.model, clock, pace=1.0, random_seed=seed, **PARAMETERS)
            if status == cp_model.INFEASIBLE:
                return None
            if not has_solution(status):
                break
            chosen = np.array([self.solver.value(variable) for variable in self.is_open], bool)
            if self._choices.money_left(self._depots[chosen]) >= 0:
                return maximal(self._choices, self._depots[chosen])
            self.model.add(self.weighted(chosen) < int(chosen.sum()))  # it kept the budget only as rounded
        raise UndecidedError


def maximal(choices: Choices, depots: Ints) -> Ints:
    """The depots, with the cheapest others that can still join."""
    return members(choices.filled(depots[None], -choices.cost)[0])
