"""The reference MILP as an engine under the depot search."""

import math

import pytest

from scheloc_cp import InfeasibleError, read_instance, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.core import solver_call
from tests import brute_force
from tests.cases import OPTIMA, REGRESSION, build
from tests.solvers.whole.test_models import assert_proves


@pytest.mark.parametrize("objective", ["expected", "worst"])
@pytest.mark.parametrize("name", ["paper-10x4", "travel-12x5", "rules-all"])
def test_stored_optima(name, objective):
    result = solve(read_instance(REGRESSION / f"{name}.json"), "milp-scenario", objective=objective)
    assert_proves(result, OPTIMA[name][objective])
    assert "greedy_scenarios" not in result.plan.details


@pytest.mark.parametrize("split", [True, False])
def test_random_instances_equal_brute_force(split):
    for seed in range(15):
        instance = random_small_instance(seed, 5, 3, split)
        if (optimum := brute_force.optimum(instance)) == math.inf:
            with pytest.raises(InfeasibleError):
                solve(instance, "milp-scenario")
        else:
            assert_proves(solve(instance, "milp-scenario"), optimum)


def test_a_large_scenario_goes_to_a_child(monkeypatch):
    monkeypatch.setattr(solver_call, "MOST_IN_PROCESS", 0)
    assert_proves(solve(build([[1, 2]], [50], [10, 30]), "milp-scenario"), 3)  # 20 at D1 and 30 at D2
