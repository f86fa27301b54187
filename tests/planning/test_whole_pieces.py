"""Sheets with goods."""

import csv
import math
from dataclasses import replace

import pytest

from scheloc_cp import Good, InputError, TruckType, dispatch, solve
from scheloc_cp.planning.whole_pieces import in_whole_pieces
from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.day.truckload import Truckload, totals
from tests.cases import build
from tests.planning.days import pieces, random_day, room_left, whole_day
from tests.plans import saved

RICE, TENTS = Good(id="rice", weight=0.1, per_person=1), Good(id="tents", weight=0.3, per_person=0.5)


def camp(*needs, goods=(RICE, TENTS), stock=None, **fields):
    """One depot loads 1 t an hour, for points that are 1 h, 2 h and so on away."""
    travel = [[hours] for hours in range(1, len(needs) + 1)]
    return build(travel, needs, [1], depot_fields={"stock": [stock]}, goods=goods, **fields)


def sheet_of(instance, **facts):
    return dispatch(instance, solve(instance, workers=1).plan, workers=1, **facts)


def assert_within_limits(instance, loads):
    assert all(count == int(count) > 0 for load in loads for count in load.goods.values())
    assert all(load.amount == pytest.approx(instance.weight_of(load.goods)) for load in loads)
    assert all(min(room_left(instance, load)) > -1e-8 for load in loads)
    for (depot, good), count in pieces(loads, "depot").items():
        stock = instance.depots[instance.depot_index[depot]].stock
        assert stock is None or count <= stock[good]


@pytest.mark.parametrize("seed", range(30))
def test_rounding_keeps_every_limit_and_misses_a_piece_only_where_one_forbids_it(seed):
    instance = random_day(seed, goods=True, fleet=seed % 6 == 0)
    plan = solve(instance, workers=1, gap=0.3).plan
    loads = dispatch(instance, plan).trucks
    assert_within_limits(instance, loads)
    got, taken = pieces(loads, "point"), pieces(loads, "depot")
    planned = pieces(plan.scenarios[0].loads, "point")
    assert got.keys() <= planned.keys()
    for (point, good_id), due in planned.items():
        assert got[point, good_id] < due + 1
        if got[point, good_id] <= due - 1:
            good = instance.goods[instance.good_ids.index(good_id)]
            for load in (load for load in loads if load.point == point):
                (weight, volume), stock = (
                    room_left(instance, load),
                    instance.depots[instance.depot_index[load.depot]].stock,
                )
                assert (
                    weight < good.weight
                    or volume < good.volume
                    or taken[load.depot, good_id] + 1 > stock[good_id]
                )


@pytest.mark.parametrize("seed", range(1, 13))
def test_a_day_that_is_planned_again_brings_each_good_once(seed):
    instance = replace(random_day(seed, goods=True), shortage="share")
    plan = solve(instance, workers=1).plan
    first = dispatch(instance, plan)
    at = 0.4 * first.makespan
    rest = dispatch(instance, plan, {"D1": at + 1} if "D1" in plan.open else (), at=at, done=first, workers=1)
    assert_within_limits(instance, whole_day(rest))
    before, after = pieces(first.trucks, "point"), pieces(whole_day(rest), "point")
    forbidden = {each[:2] for each in (*first.left_out, *rest.left_out)}
    assert all(abs(after[key] - before[key]) <= 1 for key in (before | after).keys() - forbidden)


def rounded(instance, *cargoes):
    """The pieces of loads, each given as its depot, its point and its pieces."""
    loads = [
        Truckload(depot, point, instance.weight_of(goods), goods=goods) for depot, point, goods in cargoes
    ]
    state = DayState(sheet_of(instance).day)
    return [load.goods for load in in_whole_pieces(state, loads, totals(instance, loads)[0])]


def test_light_pieces_make_room_for_a_heavy_one():
    # Two full trucks of 1 t have a tent and a half each. One must take two tents, and hand over some rice.
    half = {"tents": 1.5, "rice": 5.5}
    found = rounded(camp({"tents": 3, "rice": 11}, truck_capacity=1), ("D1", "P1", half), ("D1", "P1", half))
    assert sorted(found, key=lambda goods: goods["tents"]) == [
        {"tents": 1, "rice": 7},
        {"tents": 2, "rice": 4},
    ]


def test_one_point_leaves_the_last_piece_of_a_depot_to_another():
    # Each depot holds one tent. P1 is first, and could take either; but P2 only has loads from D1 and D2,
    # and P3 from D1 and D3, so whatever is taken first, all three can be served.
    stock = {"stock": [{"tents": 1}] * 3}
    instance = build([[1] * 3] * 3, [{"tents": 1}] * 3, [1] * 3, depot_fields=stock, goods=[TENTS, RICE])
    pairs = ("D1", "P1"), ("D2", "P1"), ("D3", "P2"), ("D2", "P2"), ("D1", "P3"), ("D3", "P3")
    assert rounded(instance, *((*pair, {"tents": 0.5}) for pair in pairs)) == [{"tents": 1}] * 3


def test_scarce_pieces_go_to_the_largest_remainders():
    sheet = sheet_of(
        camp({"tents": 4}, {"tents": 3}, {"tents": 2}, {"tents": 1}, stock={"tents": 2}, shortage="share")
    )
    assert pieces(sheet.trucks, "point") == {("P1", "tents"): 1, ("P2", "tents"): 1}


def test_pieces_that_do_not_fit_get_more_trucks():
    # By weight, 100 tents fill 30 trucks of 1 t. But each takes only three.
    sheet = sheet_of(camp({"tents": 100}, truck_capacity=1))
    assert [load.goods["tents"] for load in sheet.trucks] == [3] * 33 + [1]
    assert (sheet.left_out, sheet.makespan) == ([], pytest.approx(31))


def test_a_piece_that_fits_on_no_trip_of_a_fleet_is_named_and_sent_later():
    instance = camp({"tents": 10}, fleet=[TruckType(id="T", capacity=1)], trip="deliver")
    sheet = sheet_of(instance)
    assert [load.goods for load in sheet.trucks] == [{"tents": 3}] * 3
    assert "Some whole pieces fit on no truck, or are not in stock: 1 of tents, for P1." in sheet.heading()
    assert [load.goods for load in sheet_of(instance, at=9, done=sheet).trucks] == [{"tents": 1}]


@pytest.mark.parametrize("name", ["tents", "=1", "start", "Done (kits)", "007"])
def test_a_column_for_each_good_is_read_back_by_good(run, tmp_path, name):
    files = saved(tmp_path, camp({"rice": 4, name: 2}, {"rice": 10}, goods=[RICE, Good(id=name, weight=0.3)]))
    run("dispatch", *files, "-o", path := tmp_path / "sheet.csv")
    header, first, second = csv.reader(path.read_text("utf-8-sig").splitlines())
    heading = {"=1": "'=1", "start": "pieces of start", "Done (kits)": "pieces of Done (kits)"}.get(
        name, name
    )
    assert (header[-3:], first[-3:], second[-3:]) == (
        ["rice", heading, "done"],
        ["4", "2", ""],
        ["10", "0", ""],
    )
    first[-2] = "1"  # the load went one piece short
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, first, second])
    with pytest.warns(UserWarning, match="row 2.*is 1, but its pieces count: 0.7"):
        rest = dispatch(*files, at=2, done=path)
    assert pieces(rest.trucks, "point") == {("P1", name): 1, ("P2", "rice"): 10}


def test_the_day_s_needs_and_stock_are_by_good():
    instance = camp(2, 2, stock={"rice": 50, "tents": 50}, shortage="share")
    sheet = sheet_of(instance, needs={"P1": 10, "P2": {"tents": 5}}, stock=["D1=tents:4"])
    assert pieces(sheet.trucks, "point") == {("P1", "rice"): 10, ("P1", "tents"): 2, ("P2", "tents"): 2}
    assert math.isclose(sum(each.unmet for each in sheet.short), 6 * 0.3)
    for stock, message in (["D1=4"], "write D1=GOOD:PIECES"), ({"D1": {"tent": 4}}, "did you mean 'tents'"):
        with pytest.raises(InputError, match=message):
            sheet_of(instance, stock=stock)
