"""An accepted gap ends a run sooner, and leaves every claim true."""

import pytest

from scheloc_cp import generate, solve
from scheloc_cp.solvers.engines import milp
from scheloc_cp.solvers.engines.cp import windows
from tests.cases import RULE_OPTIMA, rule_case


@pytest.mark.parametrize(
    ("method", "module", "solver"), [("cp", windows, "run_cp_sat"), ("milp-scenario", milp, "last_found")]
)
def test_a_greedy_schedule_within_the_gap_needs_no_solver(method, module, solver, monkeypatch):
    instance = generate(30, 4, 2, seed=1)
    optimum = solve(instance).objective
    monkeypatch.setattr(module, solver, None)
    result = solve(instance, method, gap=0.2, workers=1)
    assert result.bound <= optimum < result.objective <= result.bound / 0.8
    assert result.status == "feasible"


@pytest.mark.parametrize("method", ["cp", "milp-scenario"])
def test_full_trucks_stop_within_the_gap(method):
    result = solve(rule_case("full-tiny-round"), method, gap="30%", workers=1)
    assert (
        result.bound
        <= RULE_OPTIMA["full-tiny-round"]["expected"] * (1 + 1e-6)
        <= result.objective * (1 + 2e-6)
    )
    assert 1e-4 < result.gap <= 0.3
