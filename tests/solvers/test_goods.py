"""Several goods: cases that a reader can work out, stored optima, and the brute force."""

import csv
import math
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as changed

from scheloc_cp import (
    Good,
    InfeasibleError,
    InputError,
    Recipe,
    UnsupportedError,
    generate,
    read_instance,
    solve,
)
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.engines.flow import goods as flow_of_goods
from tests import brute_force
from tests.cases import REGRESSION, build

EXACT = ("auto", "cp", "milp-scenario")
RICE, TENTS, SOAP = (Good(id=name) for name in ("rice", "tents", "soap"))
with open(REGRESSION / "goods" / "optima.csv", newline="") as file:
    OPTIMA = {row["file"]: (float(row["unmet"]), float(row["expected"])) for row in csv.DictReader(file)}


def stocked(travel, needs, stocks, goods=(RICE, TENTS), rate=10, **fields):
    return build(travel, needs, [rate] * len(stocks), depot_fields={"stock": stocks}, goods=goods, **fields)


def only_schedule(instance, method="auto"):
    plan = solve(instance, method, workers=1).plan
    assert plan.status == "optimal"
    (schedule,) = plan.scenarios
    return schedule


def received(schedule):
    """Pieces by (point, good)."""
    pieces = Counter()
    for load in schedule.loads:
        pieces.update({(load.point, good): count for good, count in load.goods.items()})
    return dict(pieces)


@pytest.mark.parametrize("method", EXACT)
class TestWorkedCases:
    def test_a_good_comes_from_the_far_depot_that_holds_it(self, method):
        """The near depot has weight enough, but no tents: 5 h there, and 0.2 h of loading."""
        instance = stocked([[1, 5]], [{"rice": 10, "tents": 2}], [{"rice": 99}, {"tents": 2}])
        assert only_schedule(instance, method).makespan == pytest.approx(5.2, rel=1e-5)

    def test_two_goods_that_only_one_depot_holds_share_its_bay(self, method):
        """Each good alone takes at most 1 h, and so do the summed weights. But D1 must load 20."""
        need, rice = {"rice": 10, "tents": 10, "soap": 10}, {"rice": 10}
        instance = stocked([[0, 0, 0]], [need], [need, rice, rice], (RICE, TENTS, SOAP))
        assert only_schedule(instance, method).makespan == pytest.approx(2, rel=1e-5)

    def test_each_good_is_shared_on_its_own(self, method):
        """There is rice for all, and tents for a quarter. P2, which needs no tents, loses nothing."""
        needs = [{"rice": 10, "tents": 6}, {"rice": 10}, {"tents": 2}]
        schedule = only_schedule(
            stocked([[1]] * 3, needs, [{"rice": 50, "tents": 2}], shortage="share"), method
        )
        expected = {("P1", "rice"): 10, ("P2", "rice"): 10, ("P1", "tents"): 1.5, ("P3", "tents"): 0.5}
        assert received(schedule) == pytest.approx(expected)
        assert schedule.unmet == pytest.approx({"P1": 4.5, "P3": 1.5})

    def test_need_comes_before_time_by_good(self, method):
        """D1 is nearer and holds more, but 8 of its 18 are of no use: it leaves 10 unmet, and D2 only 4."""
        stocks = [{"rice": 18}, {"rice": 8, "tents": 8}]
        instance = stocked([[1, 9]], [{"rice": 10, "tents": 10}], stocks, shortage="share", max_open=1)
        plan = solve(instance, method, workers=1).plan
        assert (plan.open, plan.expected_unmet) == (("D2",), pytest.approx(4))


def test_people_become_pieces_by_each_ration():
    goods = [Good(id="rice", weight=0.05, per_person=0.25), Good(id="tents", weight=0.04, per_person=0.2)]
    schedule = only_schedule(stocked([[1]], [1000], [None], goods))
    assert received(schedule) == pytest.approx({("P1", "rice"): 250, ("P1", "tents"): 200})
    assert schedule.makespan == pytest.approx(1 + (12.5 + 8) / 10)


@pytest.mark.parametrize(
    ("fields", "loads"),
    [({"truck_capacity": 10}, 2), ({"truck_volume": 20}, 5), ({"truck_capacity": 3, "truck_volume": 20}, 7)],
)
def test_weight_or_volume_cuts_loads_and_costs_no_time(fields, loads):
    """20 t fill 100 m³."""
    goods = [Good(id="rice", volume=1), Good(id="tents", volume=9)]
    schedule = only_schedule(stocked([[1]], [{"rice": 10, "tents": 10}], [None], goods, **fields))
    assert (len(schedule.loads), schedule.makespan) == (loads, pytest.approx(3))


def test_a_good_without_volume_needs_one_truck_beside_a_bulky_one():
    needs, goods = [{"rice": 50}, {"tents": 5}], [RICE, Good(id="tents", volume=9)]
    schedule = only_schedule(stocked([[1], [1]], needs, [None], goods, truck_volume=20))
    assert Counter(load.point for load in schedule.loads) == {"P1": 1, "P2": 3}


def test_a_volume_in_the_wrong_unit_is_refused():
    with pytest.raises(
        InputError, match=r"truck_volume: 1e-06 m³ needs about 90,000,000 loads.*cubic metres"
    ):
        stocked([[1]], [{"tents": 10}], [None], [RICE, Good(id="tents", volume=9)], truck_volume=1e-6)


def test_the_haul_is_the_least_that_the_stock_allows():
    """P3 sets the makespan. P1 and P2 each have rice next door, and D1's one tent saves P1 most."""
    travel, need = [[1, 4], [2, 1], [9, 9]], {"rice": 1, "tents": 1}
    plan = solve(
        stocked(travel, [need, need, {"rice": 1}], [{"rice": 9, "tents": 1}, {"rice": 9, "tents": 9}])
    ).plan
    assert plan.haul == pytest.approx(2 * 1 + 2 * 1 + 9)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("name", OPTIMA)
def test_stored_optima(name, method):
    plan = solve(read_instance(REGRESSION / "goods" / name), method, workers=1).plan
    assert plan.status == "optimal"
    assert (plan.expected_unmet or 0, plan.objective) == pytest.approx(OPTIMA[name], rel=1e-5)


@pytest.mark.parametrize("seed", range(45))
def test_agrees_with_brute_force(seed):
    rules = ("stock", "must_open", "events", "shortage", "budget", "trip", "bays", "truck_capacity")
    instance = random_small_instance(seed, 4, 3, rules=rules, always=["goods"])
    method, objective = EXACT[seed % 3], ("expected", "worst", "cvar")[seed // 3 % 3]
    unmet, hours = brute_force.best(instance, objective)
    if hours == math.inf:
        with pytest.raises(InfeasibleError):
            solve(instance, method, objective=objective, workers=1)
        return
    plan = solve(instance, method, objective=objective, workers=1).plan
    assert plan.status == "optimal"
    assert (plan.expected_unmet or 0, plan.objective) == pytest.approx((unmet, hours), rel=1e-4, abs=1e-6)
    assert plan.bound <= hours * (1 + 1e-7)


@pytest.mark.parametrize(("stock", "shortage"), [((0, 200), "share"), ((0, 600), "refuse")])
def test_the_search_passes_over_no_better_depots(stock, shortage):
    """Every open set is solved on its own, with no bound between them."""
    recipe = Recipe(rate=(300, 600), probability=(0, 0), goods=3, stock=stock, shortage=shortage)
    instance, plans = generate(10, 7, 3, 1, recipe), []
    for depots in (each for each in brute_force.open_sets(instance) if len(each) == 3):
        try:
            plans.append(solve(instance, open=[instance.depot_ids[k] for k in depots], least_haul=False).plan)
        except InfeasibleError:
            assert shortage == "refuse"
    best = min((round(plan.expected_unmet or 0, 6), plan.objective) for plan in plans)
    plan = solve(instance).plan
    assert (plan.expected_unmet or 0, plan.objective) == pytest.approx(best, rel=1e-6)


def test_one_good_is_the_plain_problem_with_its_proof():
    plain = generate(12, 4, 2, 1, Recipe(rate=(200, 200), stock=(200, 400)))
    in_sacks = replace(
        plain,
        goods=[Good(id="rice", weight=0.5)],
        points=[changed(point, demand={"rice": 2 * point.demand}) for point in plain.points],
        depots=[changed(depot, stock={"rice": 2 * depot.stock}) for depot in plain.depots],
    )
    plan = solve(in_sacks).plan
    np.testing.assert_array_equal(plan.makespans, solve(plain).plan.makespans)
    assert plan.proof is not None


def test_ample_stock_needs_no_linear_program(monkeypatch):
    monkeypatch.setattr(flow_of_goods, "_GoodsProgram", None)
    assert (
        solve(generate(20, 4, 2, 1, Recipe(rate=(200, 200), goods=5, stock=(2000, 3000)))).status == "optimal"
    )


@pytest.mark.parametrize("method", EXACT)
def test_a_stop_leaves_a_plan_and_a_true_bound(method):
    stop = threading.Event()
    stop.set()
    early = solve(read_instance(REGRESSION / "goods" / "goods-tiny.json"), method, stop=stop)
    assert 0 < early.bound <= OPTIMA["goods-tiny.json"][1] * (1 + 1e-6) <= early.objective * (1 + 2e-6)


def test_the_good_that_falls_short_is_named():
    with pytest.raises(InfeasibleError, match=r"need 6 of tents.* at most 2 "):
        solve(stocked([[1]], [{"rice": 1, "tents": 6}], [{"rice": 50, "tents": 2}]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"total_stock": 10}, "placing a total stock"),
        ({"split": False}, "one depot for each point"),
        ({"truck_capacity": 5, "full_trucks": True}, "full trucks"),
        ({"method": "milp"}, "method milp cannot honour"),
    ],
)
def test_what_cannot_go_with_several_goods_is_refused_by_name(options, words):
    with pytest.raises(UnsupportedError, match=words) as refusal:
        solve(stocked([[1]], [{"rice": 1, "tents": 6}], [None]), **options)
    assert "several goods" in str(refusal.value)


@pytest.mark.parametrize("method", EXACT)
def test_slivers_of_need_and_stock_do_not_spoil_the_proof(method):
    """D1 alone holds more than a sliver of tents and soap, and loads both in 2 h."""
    need, sliver = dict.fromkeys(("rice", "tents", "soap"), 1e6), {"tents": 1e-6, "soap": 2e-6}
    stocks = [dict.fromkeys(need, 2e6), sliver | {"rice": 1e6}, sliver | {"rice": 1e6}]
    instance = stocked([[0, 0, 0], [1, 1, 1]], [need, sliver], stocks, (RICE, TENTS, SOAP), rate=1e6)
    assert only_schedule(instance, method).makespan == pytest.approx(2, rel=1e-5)
