"""CP-SAT on one scenario, its grid, and `--method cp` against the stored optima."""

import itertools
import math

import numpy as np
import pytest
from ortools.sat.python import cp_model

from scheloc_cp import UnsupportedError, read_instance, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core import solver_call
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.cp import windows
from scheloc_cp.solvers.engines.cp.grid import Grid
from scheloc_cp.solvers.engines.cp.model import ScenarioModel
from tests import brute_force
from tests.cases import OPTIMA, REGRESSION, all_open, build, valley


@pytest.mark.parametrize(("name", "objective"), list(zip(OPTIMA, itertools.cycle(["expected", "worst"]))))
def test_stored_optima(name, objective):
    result = solve(read_instance(REGRESSION / f"{name}.json"), "cp", objective=objective)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMA[name][objective], rel=1e-5)
    assert result.bound <= OPTIMA[name][objective] + 1e-8


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_the_model_alone_finds_and_proves_the_optimum(seed, split):
    """With no start and a poor bound, so that nothing but CP-SAT can have done it."""
    instance = random_small_instance(seed, most_points=5, most_depots=3, split=split)
    scenario, downtime = all_open(instance)
    optimum = brute_force.makespan(instance, dict(enumerate(downtime)))
    if optimum > 0:
        poor = Outcome(math.inf, min(optimum, 5) / 7)
        found = windows.improve(scenario, windows.Setup(split), poor, Clock(30))
        assert found.makespan == pytest.approx(optimum, rel=1e-5)
        assert optimum * (1 - 1e-5) <= found.bound <= optimum * (1 + 1e-10)


def test_the_model_has_an_optional_interval_per_pair_and_a_no_overlap_per_depot():
    scenario, _ = all_open(build([[1, 2], [2, 1], [3, None]], [10, 20, 30], [5, 7]))
    model = cp_model.CpModel()
    ScenarioModel(model, scenario, Grid.of(scenario, 6, 20))
    intervals = [row for row in model.proto.constraints if row.has_interval()]
    assert [len(row.enforcement_literal) for row in intervals] == [1] * 5
    assert sum(row.has_no_overlap() for row in model.proto.constraints) == 2


def test_amounts_as_people_write_them_are_exact_on_the_grid():
    scenario = Scenario.of(np.zeros((2, 1)), np.array([0.1, 0.7]), np.ones(1), np.array([0.8]))
    grid = Grid.of(scenario, 0.8, 1)
    assert grid.demand[1] == 7 * grid.demand[0]
    assert 0 <= grid.stock[0] - grid.demand.sum() <= 1


@pytest.mark.parametrize(
    ("instance", "hours"),
    [
        (build([[1, 2], [1, 3]], [1e9, 0.001], [1e9, 0.001]), 2),
        (build([[1, 1]], [30], [1e-3, 1e9]), 1),
        (build([[0, 0]] * 2, [0.001, 1e6], [10, 30]), 25_000),
        (build([[1, 9]], [10], [10, 10], depot_fields={"stock": [9.9999, None]}), 9.00001),
    ],
)
def test_magnitudes_far_apart_and_stock_just_short(instance, hours):
    result = solve(instance, "cp")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(hours, rel=1e-5)


def test_a_large_model_is_solved_in_its_own_process(monkeypatch):
    monkeypatch.setattr(solver_call, "MOST_IN_PROCESS", 0)
    result = solve(build([[1, 2]], [60], [20, 20]), "cp")
    assert (result.objective, result.status) == (pytest.approx(3), "optimal")


def test_the_scheduler_is_refused_where_it_would_be_ignored():
    with pytest.raises(UnsupportedError, match="cp honours scheduler only with split=False"):
        solve(valley(), "cp", scheduler="tcp://127.0.0.1:1")
