"""A model's LP relaxation, solved by scenario (Benders decomposition): far quicker than in one piece.

Scenarios share only w, which here takes in the placed stock q. A master LP proposes w. Each scenario's LP
answers with its makespan and the slope of that in w, a cut for the master. The master's value is a bound
after every round, and in the end the optimum.
The duals of the whole LP are those of the cuts, mixed by the master's duals, and so are its reduced costs.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2

from mip_reference.choice import add_choice
from mip_reference.model import SCALED_OBJECTIVE, Model
from mip_reference.problem import Floats, Problem
from mip_reference.program import Program, Size
from mip_reference.solving import BOUND_SLACK, RELATIVE_GAP, Limits, Solution, load_solver, run_within

STRAY_PENALTY = 100.0  # time units for each unit by which a scenario leaves the master's w
MOST_ROUNDS = 200
SLOPE_DIGITS = 9  # rounding noise such as 1e-17 would ruin the scaling of the master


class _Cut(NamedTuple):
    """A scenario's LP at `at`: C_s ≥ makespan + slope · (w − at), in hours."""

    scenario: int
    at: Floats
    makespan: float
    slope: Floats
    share: Floats
    reduced_cost: Floats


class _UnsolvedError(Exception):
    """An LP ended without an optimum. It proves nothing, unless it is `infeasible`."""

    def __init__(self, infeasible: bool = False) -> None:
        self.infeasible = infeasible


def relax(
    model: type[Model],
    problem: Problem,
    cutoff: float = math.inf,
    limits: Limits | None = None,
    report: Callable[[Solution], object] = lambda _: None,
) -> Solution:
    """The optimum of the relaxation, or its last round within the limits. `report` hears of each round."""
    if problem.unmet is not None:
        raise ValueError("`unmet` ties the scenarios together, so they cannot be relaxed one by one")
    limits = limits or Limits()
    solution = Solution(model.largest_size(*problem.shape))
    master = _Master(problem)
    try:
        scenarios = [
            _ScenarioLp(model, problem, scenario, upper_bound, limits)
            for scenario, upper_bound in enumerate(problem.upper_bounds(cutoff))
        ]
        solution = Solution(_joint_size([scenario.size for scenario in scenarios], master.shared))
        choice, best = _centre(problem), math.inf
        for _ in range(MOST_ROUNDS):
            cuts = [scenario.cut_at(choice) for scenario in scenarios]
            if (value := float(problem.objective(np.array([cut.makespan for cut in cuts])))) < best:
                best, (opened, placed) = value, np.split(choice, [len(problem.rate)])
                stock = placed * problem.holding if len(placed) else None
                solution = replace(
                    solution, open=opened, stock=stock, share=np.array([cut.share for cut in cuts])
                )
            choice, bound, reduced_cost = master.solve_with(cuts, limits)
            solution = replace(solution, bound=bound * (1 - BOUND_SLACK), reduced_cost=reduced_cost)
            if bound >= best * (1 - RELATIVE_GAP):
                return replace(solution, finished=True)
            report(solution)
    except _UnsolvedError as error:
        if error.infeasible:
            return Solution(solution.size, math.inf, finished=True)
    return solution


def _centre(problem: Problem) -> Floats:
    """The first w: the free depots share the places equally, and all share the stock."""
    fixed = problem.must_open
    opened = np.where(fixed, 1.0, min((problem.max_open - fixed.sum()) / max((~fixed).sum(), 1), 1.0))
    if len(problem.open_sets):
        opened = _membership(problem).mean(axis=1)
    if problem.total_stock is None:
        return opened
    return np.append(opened, opened * min(problem.total_stock / (opened @ problem.holding or 1.0), 1.0))


def _membership(problem: Problem) -> Floats:
    """By (depot, open set): 1 where the set has the depot."""
    return (problem.open_sets == np.arange(len(problem.rate))[:, None, None]).any(axis=2).astype(float)


def _joint_size(sizes: list[Size], shared: Size) -> Size:
    """Every scenario's model has its own w and its own rows for it, which the whole model has once."""
    return Size(*(np.sum(sizes, axis=0) - np.multiply(shared, len(sizes) - 1)).tolist())


class _ScenarioLp:
    """One scenario with w fixed. It may stray from w at a price, so that every w gets a cut."""

    def __init__(
        self, model: type[Model], problem: Problem, scenario: int, upper_bound: float, limits: Limits
    ) -> None:
        if limits.reached:
            raise _UnsolvedError
        self._scenario, self._limits = scenario, limits
        self._model = model(problem.alone(scenario), cutoff=upper_bound)
        self.size = self._model.size
        self._rows: list[int] = []
        self._strays: list[int] = []
        program = self._model.program
        program.drop_integrality()
        for depot, opened in enumerate(self._model.open + self._model.placed):
            above, below = (program.continuous((word, depot), high=0.0) for word in ("above", "below"))
            self._strays += above, below
            program.move_bounds(opened, -math.inf, math.inf)  # a bound would take the slope from the row
            self._rows.append(program.equal(("fix", depot), {opened: 1.0, above: -1.0, below: 1.0}, 0.0))
        program.minimise(dict.fromkeys(self._strays, STRAY_PENALTY * SCALED_OBJECTIVE))

    def cut_at(self, opened: Floats) -> _Cut:
        model = self._model
        for row, value in zip(self._rows, opened.tolist(), strict=True):
            model.program.move_equation(row, value)
        try:
            response = _solve_lp(model.program, self._limits)
        except _UnsolvedError:
            for stray in self._strays:
                model.program.move_bounds(stray, 0.0, math.inf)
            response = _solve_lp(model.program, self._limits)
        return _Cut(
            scenario=self._scenario,
            at=opened,
            makespan=response.objective_value * model.objective_unit,
            slope=np.array([response.dual_value[row] for row in self._rows]) * model.objective_unit,
            share=model.shares(np.array(response.variable_value))[0],
            reduced_cost=model.load_costs(np.array(response.reduced_cost))[0],
        )


class _Master:
    """Minimises the objective over w and the C_s, under the cuts. Each C_s counts time units."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._program = problem, Program(named=False)
        self._unit = problem.probability @ problem.time_unit / SCALED_OBJECTIVE
        self._cuts: dict[int, _Cut] = {}
        program = self._program
        opened, placed = add_choice(program, problem)
        self._open, self.shared = opened + placed, program.size
        program.drop_integrality()
        if problem.budget == math.inf:  # one more depot never hurts
            program.equal(("all_open",), dict.fromkeys(opened, 1.0), problem.max_open)
        elif picks := [program.continuous(("pick", index)) for index in range(len(problem.open_sets))]:
            program.equal(("pick_one",), dict.fromkeys(picks, 1.0), 1.0)
            for depot, member in zip(opened, _membership(problem), strict=True):
                program.equal(("picked",), dict(zip(picks, member, strict=True)) | {depot: -1.0}, 0.0)
        if problem.worst:
            self._makespans = [program.continuous(("W",))] * len(problem.lower_bounds)
            program.minimise({self._makespans[0]: SCALED_OBJECTIVE})
        else:
            self._makespans = [program.continuous(("C", s)) for s in range(len(problem.lower_bounds))]
            weights = problem.probability * problem.time_unit / self._unit
            program.minimise(dict(zip(self._makespans, weights, strict=True)))

    def solve_with(self, cuts: list[_Cut], limits: Limits) -> tuple[Floats, float, Floats]:
        """The next w, the bound in hours, and the reduced costs by (scenario, point, depot)."""
        units = self._problem.time_unit
        for cut in cuts:
            unit = units[cut.scenario]
            slope = (cut.slope / unit).round(SLOPE_DIGITS)
            terms = dict(zip(self._open, -slope, strict=True)) | {self._makespans[cut.scenario]: 1.0}
            row = self._program.at_least(("cut",), terms, cut.makespan / unit - slope @ cut.at)
            self._cuts[row] = cut
        response = _solve_lp(self._program, limits)
        costs = np.array([np.where(np.isinf(cut.reduced_cost), np.inf, 0.0) for cut in cuts])
        for row, cut in self._cuts.items():
            if (dual := response.dual_value[row]) > 0:
                costs[cut.scenario] += dual * self._unit / units[cut.scenario] * cut.reduced_cost
        opened = np.clip([response.variable_value[index] for index in self._open], 0.0, 1.0)
        return opened, response.objective_value * self._unit, costs


def _solve_lp(program: Program, limits: Limits) -> linear_solver_pb2.MPSolutionResponse:
    """GLOP checks its answer, and gets a second try where it fails that. CLP can call a wrong one optimal."""
    statuses = set()
    for settings in ("use_dual_simplex: true", "use_preprocessing: false use_scaling: false"):
        if limits.reached:
            raise _UnsolvedError
        solver = load_solver("GLOP", program)
        solver.SetSolverSpecificParametersAsString(settings)
        if (response := run_within(solver, limits)).status == linear_solver_pb2.MPSOLVER_OPTIMAL:
            return response
        statuses.add(response.status)
    raise _UnsolvedError(infeasible=statuses == {linear_solver_pb2.MPSOLVER_INFEASIBLE})
