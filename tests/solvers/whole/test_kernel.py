"""Kernel search: its buckets, promotion and dropping, and what it may claim."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest

from mip_reference import Solution
from scheloc_cp import InfeasibleError, Recipe, generate, read_instance, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.whole.kernel.loads import Kernel
from scheloc_cp.solvers.whole.kernel.subproblems import CpSubproblems, MilpSubproblems
from tests import brute_force
from tests.cases import OPTIMA, REGRESSION, build

both_solvers = pytest.mark.parametrize("kernel_solver", ["cp", "milp"])


@pytest.fixture
def no_relaxation(monkeypatch):
    """The relaxation runs out of time, so the kernel holds each point's earliest load."""
    monkeypatch.setattr(MilpSubproblems, "relax", lambda whole, cutoff, clock: Solution(whole.size))


def test_buckets_ascend_by_reduced_cost_and_then_by_release():
    members, cost = np.array([1, 0, 0, 0, 0], bool), np.array([0, 3, 1, math.inf, 1])
    kernel = Kernel(members, cost, np.array([0, 0, 9, 0, 8]), bucket_length=2, drop_count=0)
    assert [bucket.tolist() for bucket in kernel.buckets] == [[4, 2], [1]]
    assert kernel.with_bucket(1).tolist() == [True, True, False, False, False]


def test_only_the_first_kernel_is_dropped_and_only_after_a_run_of_idleness():
    kernel = Kernel(np.array([1, 1, 0], bool), np.zeros(3), np.zeros(3), bucket_length=1, drop_count=1)
    assert kernel.promote(np.array([0, 1, 1], bool)) == 1
    uses = [[0, 0, 0], [0, 1, 0], [0, 0, 0]]
    assert [kernel.drop_idle(np.array(used, bool)) for used in uses] == [0, 1, 0]
    assert kernel.members.tolist() == [False, True, True]


@pytest.mark.parametrize("name", ["travel-12x5", "rules-all", "rules-events", "rules-stock"])
def test_stored_optima_with_fast_loading(name):
    result = solve(read_instance(REGRESSION / f"{name}.json"), "mpoks")
    assert result.objective == pytest.approx(OPTIMA[name]["expected"], rel=1e-4)
    assert result.bound <= OPTIMA[name]["expected"] * (1 + 1e-8)


def test_the_relaxation_settles_the_papers_recipe():
    result = solve(read_instance(REGRESSION / "paper-10x4.json"), "mpoks")
    assert result.plan.details["source"] == "relaxation"
    assert [step["step"] for step in result.trace] == ["relaxation"]


def test_a_bucket_improves_the_plan_and_loads_are_dropped():
    instance = generate(8, 4, seed=17, recipe=Recipe(rate=(200, 600)))
    result = solve(instance, "mpoks", drop_count=0)
    assert result.objective == pytest.approx(brute_force.optimum(instance), rel=1e-4)
    steps = list(pairwise(result.trace))
    assert any(b["bucket"] and b["promoted"] and b["objective"] < a["objective"] for a, b in steps)
    assert any(step["dropped"] for step in result.trace)
    assert all(b["kernel_size"] == a["kernel_size"] + b["promoted"] - b["dropped"] for a, b in steps)
    assert result.plan.details["source"] == "kernel"


@both_solvers
@pytest.mark.usefixtures("no_relaxation")
class TestWithoutRelaxation:
    def test_a_restricted_optimum_is_no_bound(self, kernel_solver):
        # D1 alone ends at 1 + 50 / 10 = 6, and with D2 at 3.
        options = {"formulation": "paper", "kernel_solver": kernel_solver}
        instance = build([[1, 2]], [50], [10, 30])
        kernel_only = solve(instance, "mpoks", bucket_count=0, **options)
        assert (kernel_only.objective, kernel_only.status) == (pytest.approx(6), "feasible")
        assert kernel_only.bound <= 3
        assert "did not finish" in kernel_only.plan.details["notes"][0]
        whole = solve(instance, "mpoks", **options)
        assert (whole.objective, whole.status) == (pytest.approx(3, rel=1e-4), "optimal")

    def test_an_infeasible_first_kernel_takes_buckets_until_it_has_a_plan(self, kernel_solver):
        # The nearest depots differ, and only one may open: D2 loads P2 from 1 to 2, and P1 from 3 to 4.
        instance = build([[1, 3], [5, 1]], [10, 10], [10, 10], max_open=1)
        result = solve(instance, "mpoks", formulation="paper", kernel_solver=kernel_solver, bucket_length=1)
        assert [step["objective"] for step in result.trace[:3]] == [None, None, pytest.approx(4)]


@both_solvers
@pytest.mark.parametrize("split", [True, False])
def test_the_optimum_lies_between_bound_and_objective(split, kernel_solver):
    for seed in range(25):
        instance = random_small_instance(seed, 5, 3, split)
        if (optimum := brute_force.optimum(instance)) == math.inf:
            with pytest.raises(InfeasibleError):
                solve(instance, "mpoks", kernel_solver=kernel_solver)
        else:
            result = solve(instance, "mpoks", kernel_solver=kernel_solver)
            assert result.bound * (1 - 1e-7) <= optimum <= result.objective * (1 + 1e-7)
            assert result.objective <= optimum * 1.01


@both_solvers
@pytest.mark.parametrize("method", ["mpo", "mpoks"])
def test_the_papers_methods_report_the_water_bound_but_do_not_stop_at_it(method, kernel_solver, monkeypatch):
    # Water filling gives the optimum: from 1 and 2 h, at 10 and 30 an hour, the 50 are loaded by 3 h.
    solves = []
    kind = MilpSubproblems if kernel_solver == "milp" else CpSubproblems
    real = kind.solve
    monkeypatch.setattr(kind, "solve", lambda *given: solves.append(1) or real(*given)._replace(bound=0.0))
    monkeypatch.setattr(MilpSubproblems, "relax", lambda whole, cutoff, clock: Solution(whole.size))
    instance = build([[1, 2, 9]], [50], [10, 30, 10])
    options = {"bucket_length": 1} if method == "mpoks" else {}
    result = solve(instance, method, formulation="paper", kernel_solver=kernel_solver, **options)
    assert result.bound == pytest.approx(3, rel=1e-5)
    assert len(solves) == (3 if method == "mpoks" else 1)  # the last bucket comes after the optimum


def test_the_trace_is_in_the_json_and_in_the_terminal(run):
    result = run("solve", REGRESSION / "tiny-mixed.json", "--method", "mpoks", "--trace", "--json")
    assert "kernel size" in result.stderr
    assert json.loads(result.stdout)["details"]["trace"][0]["step"] == "relaxation"
