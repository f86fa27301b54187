"""Amounts of 1e-5 beside 1e6: every plan is valid, and what `solve` saves, `verify` accepts."""

import pytest

from scheloc_cp import InfeasibleError, check_plan, read_plan, solve, write_instance, write_plan
from scheloc_cp.problem.proof.verdict import check_proof
from scheloc_cp.problem.random_instances import random_small_instance, with_extreme_amounts
from scheloc_cp.problem.rules import RULES
from tests.cases import build

# Searches that run to a time limit on some draws are left to benchmarks/round_trips.py.
QUICK_RULES = sorted(RULES.keys() - {"total_stock", "fleet", "full_trucks"})


def draw(seed):
    plain = random_small_instance(seed, rules=QUICK_RULES, always=["shortage"] * (seed % 2))
    return with_extreme_amounts(plain, seed)


def test_the_draws_hold_both_sizes_in_one_instance():
    demands = [each.demands[each.demands > 0] for each in map(draw, range(100))]
    assert sum(each.max(initial=0) > 1e10 * each.min(initial=1) for each in demands) >= 5


def test_random_plans_are_accepted_once_saved(tmp_path):
    proofs = 0
    for seed in range(150):
        try:
            write_plan(solve(instance := draw(seed), workers=1).plan, tmp_path / "plan.json")
        except InfeasibleError:
            assert instance.shortage != "share", seed
            continue
        proof = check_proof(instance, plan := read_plan(tmp_path / "plan.json"))
        assert (plan.status, check_plan(instance, plan), proof.fault) == ("optimal", [], ""), seed
        proofs += bool(proof.open_sets)
    assert proofs > 75


@pytest.mark.parametrize("method", ["auto", "cp", "milp-scenario", "milp"])
def test_a_sliver_of_stock_is_fetched_however_far(method, run, tmp_path):
    """Need comes before time, so the 0.00001 t at D2 is handed out too, though it is 5 h away."""
    instance = build([[1, 5]], [60], [40, 40], depot_fields={"stock": [40, 1e-5]}, shortage="share")
    write_instance(instance, source := tmp_path / "instance.json")
    saved = tmp_path / "plan.json"
    assert run("solve", source, "--method", method, "-o", saved).exit_code == 0
    assert read_plan(saved).objective == pytest.approx(5, rel=1e-6)
    assert run("verify", source, saved).exit_code == 0


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_sliver_of_total_stock_is_placed(method):
    plan = solve(build([[4]], [1e6], [80], total_stock=2e-5, shortage="share"), method, workers=1).plan
    assert (plan.stock["D1"], plan.objective) == pytest.approx((2e-5, 4))


@pytest.mark.parametrize("method", ["auto", "cp", "milp-scenario"])
def test_stock_is_used_up_exactly_beside_tiny_shares(method):
    """D2 is down for 6 h, and then loads all its 38.2 t."""
    depots = {"stock": [113.5, 38.2], "disruption_probability": [0, 1], "recovery_hours": [0, 6]}
    travel = [[0.737, None], [1.607, 1.039], [0.369, None], [1.508, 2.365], [1.527, 0.664]]
    demands = [1.745e-5, 43.615, 2.399e-5, 1.104e-5, 1.42e6]
    instance = build(travel, demands, [4000, 6000], depot_fields=depots, shortage="share")
    assert solve(instance, method, workers=1).objective == pytest.approx(6 + 38.2 / 6000)


@pytest.mark.parametrize("sliver", [3e-5, 7e-6, 2e-6])
def test_the_verifier_waits_for_any_sliver_that_the_solver_waits_for(sliver):
    """All stock must be handed out, so D2's sliver, some 1e-11 of the whole, sets the makespan."""
    instance = build([[0, 8]], [2e6], [2e6, 2e6], depot_fields={"stock": [7e5, sliver]}, shortage="share")
    plan = solve(instance, workers=1).plan
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(8))
    assert check_proof(instance, plan).open_sets == 1


@pytest.mark.parametrize("method", ["auto", "cp", "milp-scenario", "milp"])
def test_a_huge_stock_is_not_stretched_to_cover_a_tiny_need(method):
    """P1 takes all that D1 holds, so P2 must drive the 5 h to D2."""
    instance = build([[1, None], [0.5, 5]], [1e6, 1e-5], [1e6, 20], depot_fields={"stock": [1e6, 1e-5]})
    assert solve(instance, method, workers=1).objective == pytest.approx(5)


def test_rounding_that_keeps_a_slow_depot_busy_costs_only_the_certificate():
    """D2 loads P2 from 2 h to 3 h, but each part in 10¹² of D1's stock would save it 0.1 h."""
    instance = build([[1, None], [0.5, 2]], [1e6, 1e-5], [1e6, 1e-5], depot_fields={"stock": [1e6, 1e-5]})
    plan = solve(instance, workers=1).plan
    assert 2.6 <= plan.bound <= plan.objective <= 3.001
    assert (plan.scenarios[0].certificate, plan.proof) == (None, None)
