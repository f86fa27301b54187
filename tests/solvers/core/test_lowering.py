"""Events, fair shares, budgets and options, on cases that a reader can work out."""

import threading

import numpy as np
import pytest

from scheloc_cp import (
    InfeasibleError,
    InputError,
    ListedScenario,
    Recipe,
    generate,
    read_plan,
    solve,
    write_plan,
)
from scheloc_cp.solvers import finishing
from scheloc_cp.solvers.core.fair_shares import fair_shares
from tests.cases import build, valley


def test_shares_rise_together_until_the_stock_in_reach_ends():
    """The first point has only 2 of its 10. The next two share 9 of 12, and the last is cut off."""
    reach = np.array([[1, 0], [1, 1], [0, 1], [0, 0]], bool)
    assert fair_shares(reach, np.array([10.0, 8, 4, 5]), np.array([2.0, 9])) == pytest.approx(
        [0.2, 0.75, 0.75, 0]
    )


def test_need_comes_before_time():
    """The near depot would be done after 2 h, but holds less."""
    instance = build([[1, 5]], [40], [10, 10], 1, {"stock": [10, 30]}, shortage="share")
    plan = solve(instance).plan
    assert (plan.open, plan.expected_unmet, plan.objective) == (("D2",), 10, pytest.approx(8))
    assert plan.scenarios[0].unmet == {"P1": 10}


def test_an_event_in_which_nobody_needs_anything_takes_no_time():
    events = [
        ListedScenario(name="undisrupted", probability=0.75),
        ListedScenario(name="flood", probability=0.25, demand={"P1": 30}),
    ]
    plan = solve(build([[1]], [0], [10], scenarios=events)).plan
    assert [(each.event, each.makespan) for each in plan.scenarios] == [
        ("undisrupted", 0),
        ("flood", pytest.approx(4)),
    ]
    assert plan.objective == pytest.approx(1)


def test_a_budget_may_buy_two_slow_depots_or_one_fast():
    fields = {"opening_cost": [5, 5, 9]}
    assert solve(build([[0] * 3], [60], [10, 10, 15], depot_fields=fields, budget=10)).plan.open == (
        "D1",
        "D2",
    )
    assert solve(build([[0] * 3], [60], [10, 10, 15], depot_fields=fields), budget=9).plan.open == ("D3",)


@pytest.mark.parametrize(
    ("fields", "options", "words"),
    [
        (
            {"opening_cost": [7, 4], "must_open": [True, False]},
            {"budget": 6},
            "D1 must open and cost 7, but the budget is 6",
        ),
        ({"opening_cost": [7, 4]}, {"budget": 3}, "cheapest depot costs 4, but the budget is 3"),
        ({"stock": [10, 20]}, {}, "need 40 t, .* at most 30 t .*shortage='share'"),
        ({}, {"total_stock": 25}, "need 40 t, but total_stock is 25 t"),
    ],
)
def test_infeasibility_has_the_figures(fields, options, words):
    with pytest.raises(InfeasibleError, match=words):
        solve(build([[1, 1]], [40], [10, 10], depot_fields=fields), **options)


def test_infeasibility_names_the_event():
    events = [ListedScenario(name="quake", probability=1, lost=["D1"])]
    with pytest.raises(InfeasibleError, match=r"in event 'quake', P1 \(demand 5 t\) cannot reach any depot"):
        solve(build([[1]], [5], [10], scenarios=events))


def test_sampling_covers_events_and_risks():
    instance = generate(12, 5, 4, 1, Recipe(rate=(200, 200), events=6, event_points=8))
    exact = solve(instance).plan
    estimates = [solve(instance, open=exact.open, samples=200, seed=seed).plan for seed in range(20)]
    assert sum(plan.estimate.low <= exact.objective <= plan.estimate.high for plan in estimates) >= 17
    assert all(len({each.event for each in plan.scenarios}) == 6 for plan in estimates)


def test_a_plan_that_would_hold_an_interrupted_run_is_sampled(monkeypatch):
    monkeypatch.setattr(finishing, "seconds_per_scenario", lambda *_: 0.02)
    stop, instance = threading.Event(), generate(30, 9, 9, 1)
    plan = solve(instance, stop=stop, progress=lambda now: "haul" in now.stage and stop.set()).plan
    assert (plan.status, plan.estimate.samples) == ("estimated", 50)
    assert plan.details["notes"] == ["No time was left to build all 512 schedules."]
    assert plan.objective == pytest.approx(solve(instance, least_haul=False).objective, rel=0.1)


@pytest.mark.parametrize("no", [False, 0, np.False_])
def test_any_false_value_forbids_splits(no):
    assert solve(build([[0, 0]], [40], [20, 20]), split=no).objective == pytest.approx(2)


def test_numpy_options_work_as_pythons_do(tmp_path):
    numbers = {
        "max_open": np.int64(2),
        "seed": np.int32(3),
        "samples": np.int64(30),
        "cvar_level": np.float32(0.5),
    }
    plan = solve(valley(), objective="cvar", time_limit=np.float32(9), open=np.array(["D1"]), **numbers).plan
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan
    with pytest.raises(InputError, match="split: must be True or False"):
        solve(valley(), split="no")
