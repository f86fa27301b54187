"""Solving with a fleet: the choice of depots, the ways to stop, and what is refused."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, InputError, Recipe, TruckType, UnsupportedError, generate, solve
from scheloc_cp.problem.checker import check_plan
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.problem.risk import Risk
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.fleet import annealing, scenario_search
from scheloc_cp.solvers.fleet.contender import Contender
from scheloc_cp.solvers.fleet.depot_choice import FleetSearch, _Branch, _Leaf
from scheloc_cp.solvers.fleet.truck_hours import MedianRelaxation
from tests import brute_force
from tests.cases import INSTANCES, build

ONE_TRUCK = {"fleet": [TruckType(id="T", capacity=10)], "unloading_hours": 1, "trip": "deliver"}


def town_and_outpost(**fields):
    """The town needs three loads, the outpost one. D1 is in the town, and D2 halfway.

    One truck needs 4 + 3 + 4 hours from D1, and 4 + 3 + 3 x 4 + 2 from D2. Ample trucks prefer D2.
    """
    return build([[0, 2], [4, 2]], [30, 10], [10, 10], max_open=1, **ONE_TRUCK | fields)


def district(trucks):
    return generate(7, 3, 2, seed=2, recipe=Recipe(demand=(8, 24), trucks=trucks, unloading=0.5))


@pytest.mark.parametrize("method", ["auto", "milp-scenario"])
def test_few_trucks_open_the_depot_near_the_weight(method):
    plan = solve(town_and_outpost(), method).plan
    assert (plan.open, plan.status, plan.objective) == (("D1",), "optimal", pytest.approx(11))


@pytest.mark.parametrize("objective", ["expected", "worst", "cvar"])
@pytest.mark.parametrize("rules", [(), ("events", "bays"), ("shortage",), ("goods", "budget")])
def test_both_methods_agree_with_the_brute_force(rules, objective):
    seed = 10 * len(rules) + len(objective)
    drawn = (random_small_instance(each, 2, 2, always=[*rules, "fleet"]) for each in range(seed, seed + 99))
    known = ((instance, brute_force.optimum(instance, objective)) for instance in drawn)
    instance, hours = next(pair for pair in known if 0 < pair[1] < np.inf)
    for method in ("cp", "milp-scenario"):
        result = solve(instance, method, objective=objective, workers=1)
        assert (result.status, result.objective) == ("optimal", pytest.approx(hours, rel=1e-4))


@pytest.mark.bounds(
    "scheloc_cp.solvers.fleet.truck_hours:MedianRelaxation.lower_bound",
    "scheloc_cp.solvers.fleet.truck_hours:MedianRelaxation.branch_bound[0]",
    "scheloc_cp.solvers.fleet.contender:Contender.bound",
    "scheloc_cp.solvers.fleet.contender:Contender.quick_bound",
    "scheloc_cp.solvers.fleet.depot_choice:_Branch.bound",
    "scheloc_cp.solvers.fleet.depot_choice:_Leaf.bound",
)
def test_the_bounds_on_depots_are_exact_where_only_the_hours_count():
    """Each depot is 1 h from its own point and 3 h from the other, and one truck serves both."""
    instance = build([[1, 3], [3, 1]], [10, 10], [10, 10], max_open=1, **ONE_TRUCK)
    assert brute_force.optimum(instance) == pytest.approx(hours := 2 + 3 + 3)
    task, first = Task(Lowered.of(instance, Options()), Options(), Clock(np.inf)), np.array([0])
    search, contender = FleetSearch(task, None), Contender(task, OpenSet(task.lowered, first))
    only_first = task.lowered.choices.branch(first, first[:0])
    assert contender.quick_bound(task.clock) == pytest.approx(hours)
    assert _Branch(search, only_first, task.clock).bound() <= hours
    assert _Leaf(search, first, task.clock).bound() <= hours
    # With one point the saving of the last trip is the same at every depot, so the p-median is exact too.
    lowered = Lowered.of(build([[1, 1]], [30], [10, 10], max_open=1, **ONE_TRUCK), Options())
    search = FleetSearch(replace(task, lowered=lowered), None)
    assert _Leaf(search, first, task.clock).bound() == pytest.approx(3 + 5 + 2)
    assert _Branch(search, lowered.choices.root, task.clock).bound() == pytest.approx(3 + 5 + 2)


@pytest.mark.parametrize("objective", ["expected", "worst", "cvar"])
def test_the_lagrangian_bound_is_below_that_of_every_open_set(objective):
    recipe = Recipe(events=4, trucks=["2x10", "1x25"], opening_cost=(1, 3), budget=4)
    lowered = Lowered.of(generate(20, 7, 3, seed=1, recipe=recipe), Options())
    relaxation, root = MedianRelaxation(lowered, Risk(objective)), lowered.choices.root
    least = min(relaxation.lower_bound(row[row >= 0]) for row in root.open_sets())
    assert relaxation.lower_bound(np.arange(7)) < relaxation.branch_bound(root)[0] <= least + 1e-9


def test_ample_trucks_give_the_answer_of_no_fleet_without_a_search(monkeypatch):
    monkeypatch.setattr(annealing, "load_compiled", None)
    unlimited = solve(INSTANCES / "district.json", trip="deliver", truck_capacity=10).plan
    plan = solve(INSTANCES / "district.json", trucks="80x10").plan
    assert (plan.status, plan.open) == ("optimal", unlimited.open)
    assert plan.objective == pytest.approx(unlimited.objective)


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(annealing, "load_compiled", lambda *_: None)


@pytest.mark.usefixtures("uncompiled")
def test_without_numba_the_search_stalls_says_so_and_repeats_with_any_workers(monkeypatch):
    monkeypatch.setattr(scenario_search, "FEWEST_STEPS", 0)
    monkeypatch.setattr(scenario_search, "LEAST_GAIN", 1e3)
    one, two = (solve(district("2x10"), workers=count, open=["D1"]).plan for count in (1, 2))
    assert one.status == "feasible" and "stopped by itself" in one.details["notes"][0]
    assert one.scenarios == two.scenarios and one.gap < 0.1


@pytest.mark.usefixtures("uncompiled")
def test_a_gap_ends_the_search_early():
    plan = solve(district("2x10"), gap=0.5).plan
    assert 0 < plan.gap <= 0.5 and not plan.details.get("notes")


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("options", [{}, {"objective": "worst"}, {"samples": 30}])
def test_a_run_that_is_stopped_at_once_still_has_a_plan(options):
    (stop := threading.Event()).set()
    result = solve(district(["1x20@D1", "2x5"]), stop=stop, **options)
    assert result.interrupted and 0 < result.bound <= result.objective
    assert (result.status == "estimated") == ("samples" in options)


@pytest.mark.parametrize("method", ["cp", "milp-scenario"])
def test_a_sliver_of_stock_gets_its_trip_under_a_shortage(method):
    stock = {"stock": [5e5, 1e-5]}
    fleet = ONE_TRUCK | {"fleet": [TruckType(id="T", capacity=1e6)]}
    plan = solve(
        build([[1, 2]], [1e6], [1e6, 1e6], depot_fields=stock, shortage="share", **fleet), method
    ).plan
    assert plan.objective == pytest.approx(2 + 1 + 1 + 0.5 + 1)


@pytest.mark.parametrize("method", ["cp", "milp-scenario"])
def test_too_few_trucks_for_the_regions_are_named_as_the_cause(method):
    with pytest.raises(InfeasibleError, match="regions"):
        solve(build([[1, None], [None, 1]], [5, 5], [10, 10], **ONE_TRUCK), method)


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ([], "fleet: has no trucks"),
        ([TruckType(id="T", capacity=10, count=0)], "count.*1 or more"),
        ([TruckType(id="T", capacity=10, depot="D9")], "D9"),
        ([TruckType(id="T", capacity=1e-4)], "400,000 trips, past the limit"),
        ([TruckType(id="T", capacity=1, count=2), TruckType(id="T-1", capacity=1)], "two trucks are named"),
    ],
)
def test_a_wrong_fleet_is_refused(fleet, words):
    with pytest.raises(InputError, match=words):
        town_and_outpost(fleet=fleet)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trucks": "0x10"}, "^trucks: '0x10' carries nothing"),
        ({"trucks": "2x10@D9"}, "^trucks: no depot has the id 'D9'"),
        ({"trucks": "2x10", "full_trucks": True}, "cannot be used with a fleet"),
        ({"unloading": 1}, "^unloading: counts only where trucks deliver"),
    ],
)
def test_a_wrong_option_for_trucks_is_named(options, words):
    with pytest.raises((InputError, UnsupportedError), match=words):
        solve(build([[1]], [10], [10]), **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"split": False}, "together with"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "scheduler"),
        (
            {"method": "milp-scenario", "trucks": "1x1"},
            "milp-scenario cannot honour a fleet that makes about 40",
        ),
    ],
)
def test_what_a_fleet_cannot_have_is_refused_by_name(options, words):
    with pytest.raises(UnsupportedError, match=words):
        solve(town_and_outpost(), **options)


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"unloading_hours": 1.5}, "truck away"),
        ({"fleet": [TruckType(id="T", capacity=10, depot="D2")]}, "truck away"),
        ({"fleet": [TruckType(id="T", capacity=9)]}, "truck capacity"),
        ({"fleet": [TruckType(id="U", capacity=10)]}, "unknown truck"),
    ],
)
def test_the_checker_knows_trucks(fields, rule):
    other, plan = town_and_outpost(**fields), solve(town_and_outpost()).plan
    assert {fault.rule for fault in check_plan(other, replace(plan, fingerprint=other.fingerprint))} == {rule}
