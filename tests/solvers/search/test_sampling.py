"""Estimated plans."""

from dataclasses import replace

import pytest
from msgspec.structs import replace as changed

from scheloc_cp import Recipe, check_plan, generate, read_plan, solve, write_plan

FAST = Recipe(rate=(300, 300))


@pytest.mark.parametrize(("objective", "level"), [("expected", None), ("cvar", 0.5)])
def test_the_interval_holds_the_exact_value_about_19_times_in_20(objective, level):
    instance = generate(8, 4, 4, seed=1, recipe=FAST)
    options = {"objective": objective, "cvar_level": level, "least_haul": False}
    exact = solve(instance, **options).objective
    estimates = [solve(instance, samples=400, seed=seed, **options).plan.estimate for seed in range(100)]
    # 95 are expected, give or take 2.2; all 100 would mean that the interval is too wide.
    assert 88 <= sum(estimate.low <= exact <= estimate.high for estimate in estimates) <= 99


@pytest.mark.parametrize(
    ("options", "chance"),
    [({}, 0.004), ({"objective": "cvar", "cvar_level": 0.99}, 0.1), ({"objective": "cvar"}, 0.3)],
)
def test_the_interval_allows_for_what_few_draws_miss(options, chance):
    instance = generate(4, 3, 3, seed=1, recipe=Recipe(rate=(300, 300), probability=(chance, chance)))
    exact = solve(instance, **options).objective
    estimates = [solve(instance, samples=30, seed=seed, **options).plan.estimate for seed in range(40)]
    assert sum(each.low - 1e-9 <= exact <= each.high + 1e-9 for each in estimates) >= 37


def test_thirteen_uncertain_depots_are_sampled_and_never_optimal(tmp_path):
    instance = generate(150, 14, 13, seed=2)
    plan = solve(instance, least_haul=False).plan
    assert plan.status == "estimated"
    assert plan.estimate.high - plan.estimate.low < 0.01 * plan.objective
    assert plan.undisrupted_makespan < plan.objective < plan.worst_makespan
    # Loading outlasts every disruption, so the mean is linear: (D / θ + the sum of mean first releases) / m.
    first = instance.travel.min(axis=0)
    waits = [
        first[k] + depot.disruption_probability * max(depot.recovery_hours - first[k], 0)
        for k, depot in enumerate(instance.depots)
    ]
    exact = (sum(point.demand for point in instance.points) / 20 + sum(sorted(waits)[:13])) / 13
    assert plan.objective == pytest.approx(exact, rel=0.01)
    assert plan.bound == pytest.approx(min(exact, plan.objective), rel=1e-6)
    write_plan(plan, tmp_path / "plan.json")
    assert check_plan(instance, read_plan(tmp_path / "plan.json")) == []


def test_many_depots_that_never_fail_are_not_sampled():
    assert solve(generate(20, 16, 15, recipe=Recipe(probability=(0, 0)))).status == "optimal"


def test_the_worst_case_of_a_sampled_plan_is_exact():
    instance = generate(8, 5, 4, seed=4, recipe=FAST)
    sampled = solve(instance, objective="worst", samples=30)
    assert sampled.status == "estimated"
    assert sampled.objective == pytest.approx(solve(instance, objective="worst").objective)


def test_the_checker_draws_the_sample_again():
    instance = generate(6, 4, 4, seed=1, recipe=FAST)
    plan = solve(instance, samples=100, seed=7).plan
    assert solve(instance, samples=100, seed=7).plan.scenarios == plan.scenarios

    def rules(**fields):
        return {fault.rule for fault in check_plan(instance, replace(plan, **fields))}

    assert "probability" in rules(estimate=changed(plan.estimate, seed=8))
    assert rules(estimate=changed(plan.estimate, high=plan.objective)) == {"estimate"}
    assert rules(status="optimal", bound=plan.objective) == {"status"}
