"""CP-SAT looks for an open set that keeps the rows of a trial."""

from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.choices import NOBODY, Choices
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, has_solution, run_cp_sat
from scheloc_cp.solvers.search.covering.dominance import undominated

ROW_UNITS = 2**36
PARAMETERS: dict[str, Any] = CHAIN_PARAMETERS | {"linearization_level": 2, "stop_after_first_solution": True}


class UndecidedError(Exception):
    """The clock ended before a trial had its answer."""


class CoverModel:
    """After a proof of none, `needed_rows` are those that it rests on."""

    def __init__(self, choices: Choices, seed: int) -> None:
        self._choices, self._seed = choices, seed
        self._cost = choices.cost * (choices.budget < np.inf)
        self._too_dear: list[Ints] = []
        self.needed_rows: Ints = np.zeros(0, np.int64)

    def choose(self, shares: Floats, clock: Clock) -> Ints | None:
        """An open set in which the shares of every row add up to 1, or None if there is none."""
        choices = self._choices
        self.needed_rows, depots = undominated(shares, self._cost, choices.must_open, clock)
        while (chosen := self._solve(shares[self.needed_rows][:, depots], depots, clock)) is not None:
            if choices.money_left(chosen) >= 0:
                return filled(choices, chosen)
            self._too_dear.append(chosen)
        return None

    def _solve(self, shares: Floats, depots: Ints, clock: Clock) -> Ints | None:
        """Rounding only lets more open sets through, so a proof of none still holds."""
        if clock.expired:
            raise UndecidedError
        choices, model = self._choices, cp_model.CpModel()
        is_open = [model.new_int_var(int(required), 1, "") for required in choices.must_open[depots]]

        def weighted(units: Floats | Mask) -> cp_model.LinearExpr:
            useful = np.flatnonzero(units).tolist()
            return cp_model.LinearExpr.weighted_sum(
                [is_open[k] for k in useful], units[useful].astype(int).tolist()
            )

        model.add((scarce := weighted(np.ones(len(depots)))) <= choices.size)
        if choices.budget < np.inf:
            limit = max(choices.budget, 1e-300)
            spent = weighted(np.floor(np.minimum(choices.cost[depots], 2 * limit) / limit * ROW_UNITS))
            model.add(spent <= ROW_UNITS + 1)
            scarce = spent if choices.size < choices.most else scarce
        for dear in self._too_dear:
            model.add(weighted(np.isin(depots, dear)) < len(dear))
        for row in shares:
            if (row[row > 0] >= 1).all():
                model.add_bool_or([is_open[k] for k in np.flatnonzero(row).tolist()])
            else:
                model.add(weighted(np.ceil(row * ROW_UNITS)) >= ROW_UNITS)
        model.minimize(scarce)  # any solution will do, but only an objective lets the LP prune and fix
        solver, status = run_cp_sat(model, clock, pace=1.0, random_seed=self._seed, **PARAMETERS)
        if status == cp_model.INFEASIBLE:
            return None
        if not has_solution(status):
            raise UndecidedError
        return depots[np.flatnonzero([solver.value(variable) for variable in is_open])]


def filled(choices: Choices, depots: Ints) -> Ints:
    """With the cheapest depots that can still join."""
    full = choices.filled(depots[None], -choices.cost)[0]
    return np.sort(full[full != NOBODY])
