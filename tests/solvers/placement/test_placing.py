"""Placing a total stock, against optima worked out by hand, by other solvers and by the brute force."""

import math
import threading
from dataclasses import replace

import pytest

from scheloc_cp import ListedScenario, solve
from scheloc_cp.errors import InfeasibleError, UnsupportedError
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.placement import branching, shares
from tests import brute_force
from tests.cases import RULE_OPTIMA, build, rule_case

OTHER_RULES = ("stock", "must_open", "budget", "trip", "bays", "truck_capacity")


def drawn(seed):
    always = ["total_stock", *["events"] * (seed % 2), *["shortage"] * (seed % 4 > 1)]
    instance = random_small_instance(seed, 4, 3, rules=OTHER_RULES, always=always)
    return replace(instance, max_open=max(instance.max_open, 2)), ("expected", "worst", "cvar")[seed % 3]


def assert_best(instance, objective):
    unmet, value = brute_force.best(instance, objective)
    if value == math.inf:
        with pytest.raises(InfeasibleError):
            solve(instance, objective=objective, workers=1)
        return
    heard = []
    plan = solve(instance, objective=objective, workers=1, progress=heard.append).plan
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(value, rel=1e-4)
    assert (plan.expected_unmet or 0) == pytest.approx(unmet, abs=1e-5)
    assert max([plan.bound, *(each.bound or 0 for each in heard)]) <= value * (1 + 1e-6)
    assert sum(plan.stock.values()) <= instance.total_stock * (1 + 1e-12)


@pytest.mark.parametrize("name", [name for name in RULE_OPTIMA if name.startswith("place-")])
def test_known_optima(name):
    instance = rule_case(name)
    plan = solve(instance, workers=1).plan
    assert (plan.method, plan.status) == ("flow", "optimal")
    assert plan.objective == pytest.approx(RULE_OPTIMA[name]["expected"], abs=4e-6)
    assert (plan.expected_unmet or 0) == pytest.approx(RULE_OPTIMA[name]["unmet"])
    assert sum(plan.stock.values()) == pytest.approx(instance.total_stock)


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_the_brute_force(seed):
    assert_best(*drawn(seed))


def test_several_sets_compete_in_each_pattern_of_failures():
    risks = {"disruption_probability": [0.57, 0.21], "recovery_hours": [3, 5]}
    assert_best(build([[3, 4], [4, 1]], [38, 5], [10, 10], depot_fields=risks, total_stock=43), "expected")


@pytest.mark.parametrize("seed", range(60, 72))
def test_the_ways_of_large_instances_agree_too(seed, monkeypatch):
    monkeypatch.setattr(branching, "MOST_LISTED", 1)
    monkeypatch.setattr(branching, "MOST_BYTES", 0)
    assert_best(*drawn(seed))


@pytest.mark.parametrize("seed", range(2, 34, 4))
def test_the_bound_is_true_without_exact_shares(seed, monkeypatch):
    monkeypatch.setattr(shares, "MOST_SLOTS_FOR_SUBSETS", 0)
    instance, objective = drawn(seed)
    plan = solve(instance, objective=objective, workers=1, time_limit=0.3).plan
    assert plan.bound <= brute_force.optimum(instance, objective) * (1 + 1e-6)


def two_valleys(total, **fields):
    """Each point is 1 h from its own depot and 9 h from the other."""
    return build([[1, 9], [9, 1]], [31.7, 68.3], [100, 100], total_stock=total, **fields)


def test_an_optimum_on_an_edge_is_hit_exactly():
    plan = solve(two_valleys(100)).plan
    assert plan.stock == {"D1": 31.7, "D2": 68.3}
    assert plan.objective == pytest.approx(1.683)


@pytest.mark.parametrize("total", [113, 1e9])
def test_spare_stock_is_placed_in_round_figures(total):
    plan = solve(two_valleys(total)).plan
    assert plan.objective == pytest.approx(1.683)
    assert sum(plan.stock.values()) == total
    assert any(amount % 10 == 0 for amount in plan.stock.values())


def test_stock_that_an_event_halves_is_held_twice():
    flood = ListedScenario(name="flood", probability=1, stock_left={"D1": 0.5})
    assert solve(two_valleys(131.7, scenarios=[flood])).plan.stock == {"D1": 63.4, "D2": 68.3}


def test_need_comes_before_time():
    """The near depot would lose half of what it holds, so all goes to the far one: 9 h + 50 / 100."""
    flood = ListedScenario(name="flood", probability=1, stock_left={"D1": 0.5})
    plan = solve(build([[1, 9]], [80], [100, 100], total_stock=50, shortage="share", scenarios=[flood])).plan
    assert (plan.stock, plan.expected_unmet) == ({"D2": 50}, pytest.approx(30))
    assert plan.objective == pytest.approx(9.5)


def test_scenarios_that_the_total_load_decides_use_the_placed_stock():
    """With D1 down until 5 h, 17 (T - 5) + 7 T = 79; the even split would end after 7.3 h."""
    risks = {"disruption_probability": [0.12, 0], "recovery_hours": [5, 5]}
    instance = build([[1, 0], [2, 1], [1, 1]], [52, 12, 15], [17, 7], depot_fields=risks, total_stock=79)
    assert solve(instance, objective="cvar").objective == pytest.approx(164 / 24, rel=1e-6)


def test_given_depots_keep_their_place_even_when_empty():
    instance = build([[1, 9, 2]], [80], [100] * 3, total_stock=50, shortage="share")
    assert solve(instance, open=["D2", "D3"]).plan.stock == {"D2": 0, "D3": 50}


def test_no_stock_at_all_leaves_all_need_unmet():
    plan = solve(two_valleys(0, shortage="share")).plan
    assert (plan.status, plan.objective, plan.expected_unmet) == ("optimal", 0, 100)


def test_a_total_that_serves_each_event_but_not_all_is_infeasible():
    events = [
        ListedScenario(name=name, probability=0.5, lost=[depot]) for name, depot in (("a", "D1"), ("b", "D2"))
    ]
    with pytest.raises(InfeasibleError, match="total stock of 150"):
        solve(two_valleys(150, scenarios=events))


@pytest.mark.parametrize("name", ["place-short", "place-events"])
def test_a_stopped_run_has_a_plan_and_a_true_bound(name):
    stop = threading.Event()
    result = solve(
        rule_case(name), stop=stop, progress=lambda now: now.stage.startswith("plac") and stop.set()
    )
    assert result.interrupted
    assert result.bound <= RULE_OPTIMA[name]["expected"] <= result.objective + 1e-6


def test_sampling_is_refused_by_name():
    with pytest.raises(UnsupportedError, match=r"total_stock.*samples"):
        solve(two_valleys(100), samples=50)
    risks = {"disruption_probability": [0.1] * 13, "recovery_hours": [2] * 13}
    with pytest.raises(UnsupportedError, match=r"total_stock.*8,192 are too many"):
        solve(build([[1] * 13], [5], [1] * 13, depot_fields=risks, total_stock=9))
