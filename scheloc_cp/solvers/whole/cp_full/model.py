"""One CP-SAT model with a literal per depot and an optional interval per scenario, depot and point.

Each scenario is the interval model of `engines.cp` over all candidates, and a load may be present only at an
open depot. Every figure is rounded so as to relax the problem, so CP-SAT's bound is a true one.
"""

from itertools import compress

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import BUDGET_SLACK
from scheloc_cp.solvers.engines.cp.grid import Grid
from scheloc_cp.solvers.engines.cp.model import LoadVariables, ScenarioModel
from scheloc_cp.solvers.whole.cp_full.problem import CpProblem

FINENESS = 100.0  # a grid is finest at its lower bound, and here makespans lie well above that
WEIGHT_STEPS = 1e7  # the objective's whole weights add up to about this
LARGEST_OBJECTIVE = 2**52
BUDGET_STEPS = 2**44  # costs are rounded down to these, so no affordable set is left out

Values = cp_model.CpSolver | cp_model.CpSolverSolutionCallback


class FreeOrderModel(ScenarioModel):
    """The textbook scenario: every load has its own start, and NoOverlap alone keeps them apart."""

    def _add_queue(self, depot: int, points: list[int]) -> list[LoadVariables]:
        model, grid = self._model, self._grid
        earliest_end, per_tick = int(grid.clock_at_bound[depot]), int(grid.units_per_tick[depot])
        latest = earliest_end + per_tick * grid.ticks
        queue, intervals = [], []
        for point in points:
            release, demand = int(self._release[point, depot]), int(grid.demand[point])
            present, amount = model.new_bool_var(""), model.new_int_var(0, demand, "")
            start, end = (model.new_int_var(min(release, latest), latest, "") for _ in range(2))
            model.add(amount <= demand * present)
            model.add(amount >= (1 if self._split else demand) * present)
            intervals.append(model.new_optional_interval_var(start, amount, end, present, ""))
            model.add(end <= earliest_end + per_tick * self.ticks).only_enforce_if(present)
            queue.append(LoadVariables(point, depot, present, amount, start))
        model.add_no_overlap(intervals)
        return queue


class WholeModel:
    """Each scenario has its own grid, between its lower bound and the upper one that `cutoff` gives."""

    def __init__(self, problem: CpProblem, tight: bool, cutoff: float) -> None:
        self.model, self._problem, scenarios = cp_model.CpModel(), problem, problem.scenarios
        ranges = zip(scenarios, problem.lower_bounds, problem.upper_bounds(cutoff), strict=True)
        self._grids = [Grid.of(*each, FINENESS) for each in ranges]
        self._open = self._choose_depots()
        self._scenarios = [
            (ScenarioModel if tight else FreeOrderModel)(self.model, scenario, grid, problem.split)
            for scenario, grid in zip(scenarios, self._grids, strict=True)
        ]
        for scenario, grid, data in zip(self._scenarios, self._grids, scenarios, strict=True):
            self._load_at_open_depots(scenario)
            if tight:
                self._add_load_rows(scenario, grid, data.release.min(axis=0))
        if tight and problem.open_set_bounds.size:
            self._end_after_open_sets_bound()
        self._offset, self._step = self._minimise_worst() if problem.worst else self._minimise_expected()

    def _choose_depots(self) -> list[cp_model.IntVar]:
        """Σ_k w_k ≤ m and Σ_k cost_k w_k ≤ budget."""
        choices = self._problem.choices
        opened = [self.model.new_bool_var("") for _ in choices.cost]
        self.model.add(cp_model.LinearExpr.sum(opened) <= choices.most)
        self.model.add_bool_and(opened[depot] for depot in np.flatnonzero(choices.must_open))
        if choices.budget < np.inf:
            shares = np.minimum(choices.cost / max(choices.budget, 1e-100), 2.0)  # 2 rules a depot out too
            costs = (shares * BUDGET_STEPS * (1 - BUDGET_SLACK)).astype(np.int64).tolist()
            self.model.add(cp_model.LinearExpr.weighted_sum(opened, costs) <= BUDGET_STEPS)
        return opened

    def _load_at_open_depots(self, scenario: ScenarioModel) -> None:
        for load in scenario.loads:
            self.model.add_implication(load.present, self._open[load.depot])

    def _add_load_rows(self, scenario: ScenarioModel, grid: Grid, first_release: Floats) -> None:
        """Σ_j y_jk ≤ θ_k ((L − min_j r_jk)⁺ w_k + e_k), with e_k = w_k (C − L), so Σ_k e_k ≤ m (C − L).

        Without them, the LP relaxation would let every candidate work until the makespan C.
        """
        model, overtimes = self.model, []
        by_bound = np.maximum(grid.clock_at_bound - grid.clock(first_release), 0).tolist()
        for depot, (opened, queue) in enumerate(zip(self._open, scenario.queues, strict=True)):
            overtimes.append(overtime := model.new_int_var(0, grid.ticks, ""))
            model.add(overtime <= scenario.ticks)
            model.add(overtime <= grid.ticks * opened)
            capacity = by_bound[depot] * opened + int(grid.units_per_tick[depot]) * overtime
            model.add(cp_model.LinearExpr.sum([load.amount for load in queue]) <= capacity)
        model.add(cp_model.LinearExpr.sum(overtimes) <= self._problem.choices.most * scenario.ticks)

    def _end_after_open_sets_bound(self) -> None:
        """C_s ≥ Σ_O L_sO λ_O, where the literal λ_O says that the open set is O."""
        model, problem, open_sets = self.model, self._problem, self._problem.open_sets()
        picks = [model.new_bool_var("") for _ in open_sets]
        model.add_exactly_one(picks)
        for depot, opened in enumerate(self._open):
            model.add(opened == sum(compress(picks, (open_sets == depot).any(axis=1))))
        for scenario, grid, bounds, data in zip(
            self._scenarios, self._grids, problem.open_set_bounds, problem.scenarios, strict=True
        ):
            above = np.clip((bounds - grid.lower_bound) / grid.tick - 1e-3, 0, grid.ticks + 1)
            ticks = np.ceil(above).astype(np.int64)
            model.add(scenario.ticks >= cp_model.LinearExpr.weighted_sum(picks, ticks.tolist()))
            self._start_after_release(scenario, grid, grid.clock(data.release), picks, ticks)

    def _start_after_release(
        self, scenario: ScenarioModel, grid: Grid, release: Ints, picks: list[cp_model.IntVar], ticks: Ints
    ) -> None:
        """start_jk ≥ Σ_O min(r_jk, L_sO) λ_O, present or not. It shows the LP the late releases."""
        at_set_bounds = grid.clock_at_bound[:, None] + grid.units_per_tick[:, None] * ticks
        for load in scenario.loads:
            at_bound = int(grid.clock_at_bound[load.depot])
            late = np.minimum(release[load.point, load.depot], at_set_bounds[load.depot]) - at_bound
            if late.max() > 0:
                self.model.add(
                    load.start >= at_bound + cp_model.LinearExpr.weighted_sum(picks, late.tolist())
                )

    def _minimise_expected(self) -> tuple[float, float]:
        """Weights are rounded down, and a makespan of τ ticks is more than τ − 1 ticks above L_s."""
        probability = self._problem.probability
        weights = probability * [grid.tick for grid in self._grids]
        largest = weights @ [grid.ticks for grid in self._grids]
        step = max(weights.sum() / WEIGHT_STEPS, largest / LARGEST_OBJECTIVE)
        ticks = [scenario.ticks for scenario in self._scenarios]
        self.model.minimize(cp_model.LinearExpr.weighted_sum(ticks, (weights // step).astype(int).tolist()))
        return float(probability @ self._problem.lower_bounds - weights.sum()), float(step)

    def _minimise_worst(self) -> tuple[float, float]:
        grid = self._grids[0]
        worst = self.model.new_int_var(0, grid.ticks, "")
        for scenario in self._scenarios:
            self.model.add(scenario.ticks <= worst)
        self.model.minimize(worst)
        return grid.lower_bound - grid.tick, grid.tick

    def hours(self, objective_bound: float) -> float:
        """The real bound that follows from one on the model's objective."""
        return self._offset + self._step * objective_bound

    def steps(self, hours: float) -> float:
        """A difference in hours, in units of the model's objective."""
        return hours / self._step

    def opened(self, values: Values) -> Floats:
        return np.array([values.value(opened) for opened in self._open], float)

    def amounts(self, values: Values) -> list[Floats]:
        """For each scenario, by (point, depot) and in its load units."""
        pairs = zip(self._scenarios, self._problem.scenarios, strict=True)
        return [scenario.amounts(values).matrix(data) for scenario, data in pairs]
