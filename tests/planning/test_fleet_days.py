"""Sheets with a fleet: where each truck is when the day is planned again."""

from dataclasses import replace
from random import Random

import pytest

from scheloc_cp import Dispatch, InfeasibleError, InputError, ListedScenario, TruckType, dispatch, solve
from scheloc_cp.problem.day.checker import sheet_faults
from scheloc_cp.problem.day.state import DayLog, DayState, EarlierSheet
from tests.cases import build
from tests.planning.days import assert_no_truck_is_in_two_places, random_day, whole_day
from tests.plans import saved


def shuttle(**fields):
    """One truck at D1 takes 10 t to P1, which needs 20 t and is 1 h from D1 and 2 h from D2.

    Loading takes 1 h and unloading 0.5 h. It arrives at hour 2, is back at 3.5, and arrives again at 5.5.
    """
    fields.setdefault("fleet", [TruckType(id="T", capacity=10, depot="D1")])
    return build([[1, 2]], [20], [10, 10], unloading_hours=0.5, **fields)


@pytest.fixture(scope="module")
def planned():
    instance = shuttle()
    plan = solve(instance, open=["D1", "D2"], workers=1).plan
    return instance, plan


def trips(sheet):
    return [(load.truck, load.depot, round(load.start, 4), round(load.amount, 4)) for load in sheet.by_truck]


def test_a_sheet_names_the_truck(planned):
    sheet = dispatch(*planned)
    assert trips(sheet) == [("T", "D1", 0, 10), ("T", "D1", 3.5, 10)]
    assert list(sheet.to_frame()["truck"]) == ["T", "T"]
    assert "The trips of each truck truck from start leave deliver to" in " ".join(sheet.text().split())


@pytest.mark.parametrize(
    ("hour", "start"),
    [
        (1.5, 2.5 + 2),  # on its way to P1: it unloads, and drives to D2
        (2.75, 2.75 + 0.25 + 2),  # a quarter of an hour back towards D1: it turns round
        (4, 4 + 1 + 2),  # loading at D1: it drives there through P1
    ],
)
def test_a_truck_goes_to_the_other_depot_from_where_it_is(planned, hour, start):
    sheet = dispatch(*planned, ["D1=lost"], at=hour, done=dispatch(*planned))
    assert trips(sheet) == [("T", "D2", start, 10)]
    assert sheet.bound == pytest.approx(start + 1 + 2, rel=1e-4)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_file_remembers_where_a_truck_was_sent(planned, tmp_path, kind):
    # Turned round at 2.75, it is at D2 at hour 5. If D2 fails then and D1 is back, D1 is 3 h away.
    dispatch(*planned, ["D1=lost"], at=2.75, done=dispatch(*planned)).write(path := tmp_path / f"rest.{kind}")
    assert trips(dispatch(*planned, ["D1=lost"], at=3, done=path)) == [("T", "D2", 5, 10)]
    assert trips(dispatch(*planned, ["D2=lost"], at=5, done=path)) == [("T", "D1", 8, 10)]


def test_a_truck_that_is_reported_late_comes_back_late(planned, tmp_path):
    (path := tmp_path / "sheet.csv").write_text(
        "depot,point,amount,start,end,arrive,truck\nD1,P1,10,0,1,3,T\nD1,P1,10,3.5,4.5,5.5,T\n"
    )
    assert trips(dispatch(*planned, at=2, done=path)) == [("T", "D1", 4.5, 10)]


def test_a_truck_starts_from_a_home_that_is_not_open():
    instance = shuttle(fleet=[TruckType(id="T", capacity=20, depot="D2")])
    sheet = dispatch(instance, solve(instance, open=["D1"], workers=1).plan, afresh=True, down=["D1=1"])
    assert trips(sheet) == [("T", "D1", 2 + 1, 20)]


@pytest.fixture(scope="module")
def pair():
    """Two trucks: the first is loaded by hour 1 and arrives at 2, and the second an hour later."""
    instance = build(
        [[1]], [20], [10], depot_fields={"stock": [30]}, fleet=[TruckType(id="T", capacity=10, count=2)]
    )
    plan = solve(instance, workers=1).plan
    first = dispatch(instance, plan)
    return instance, plan, first, [load.truck for load in first.trucks]


def test_a_load_on_a_truck_that_is_out_is_planned_again(pair):
    instance, plan, first, (early, late) = pair
    sheet = dispatch(instance, plan, at=1.5, done=first, truck_out=[early])
    assert trips(sheet) == [(late, "D1", 1, 10), (late, "D1", 4, 10)]
    assert f"10 t for P1 was on {early} when it went out of service" in sheet.text()
    with pytest.raises(InfeasibleError, match="too little stock left for P1"):
        dispatch(instance, plan, at=1.5, done=first, truck_out=[early], stock={"D1": 25})


def test_what_it_has_delivered_stays_done_and_its_loading_starts_again(pair):
    instance, plan, first, (early, late) = pair
    assert not dispatch(instance, plan, at=2, done=first, truck_out=[early]).trucks
    sheet = dispatch(instance, plan, at=1.5, done=first, truck_out=[late])
    assert [(load.truck, load.start, load.changed, load.number) for load in sheet.trucks] == [
        (early, pytest.approx(3), "truck", "D1-2")
    ]


def test_a_driver_is_told_of_a_trip_that_another_takes(pair):
    instance, plan, first, (_, late) = pair
    sheet = dispatch(instance, plan, at=0.5, done=first, truck_out=[late], start="2027-03-01 06:00")
    (slip,) = (each for each in sheet.waybills(["drivers"]).split("<section") if f">{late}<" in each)
    assert "any more:</strong> <bdi>D1-2</bdi>" in slip
    assert "No further trip." in slip
    assert "This is the rest from 2027-03-01 06:30;" in sheet.text()


def test_a_downtime_may_be_a_whole_number(pair):
    instance = replace(pair[0], scenarios=[ListedScenario(name="quake", probability=1, down={"D1": 2})])
    assert dispatch(instance, solve(instance, workers=1).plan, event="quake").makespan == pytest.approx(5)


def test_a_truck_may_be_out_from_the_morning(pair):
    instance, plan, _, (early, late) = pair
    assert trips(dispatch(instance, plan, truck_out=early)) == [(late, "D1", 0, 10), (late, "D1", 3, 10)]
    with pytest.raises(InfeasibleError, match="every truck is out"):
        dispatch(instance, plan, truck_out=[early, late])
    assert dispatch(instance, plan, truck_out=[early, late], shortage="share").short[0].unmet == 20


def test_trucks_on_the_day_replace_the_plan_s(run, tmp_path):
    files = saved(tmp_path, build([[1]], [20], [10]))
    ran = run("dispatch", *files, "--trucks", "1x10", "--unloading", 0.5, "--gap", "1%")
    assert "The last delivery arrives after 5 h 30 min (2 loads, 20 t, on 1 truck)." in ran.stdout
    assert "--truck-out T: there is no fleet" in run("dispatch", *files, "--truck-out", "T").stderr


def test_trucks_that_are_unknown(pair, tmp_path):
    instance, plan, first, _ = pair
    with pytest.raises(InputError, match="no truck is called 't-1'; did you mean 'T-1'"):
        dispatch(instance, plan, truck_out=["t-1"])
    with pytest.raises(InputError, match="made for other trucks"):
        dispatch(instance, plan, at=1, done=first, trucks=["3x10"])
    (path := tmp_path / "sheet.csv").write_text("depot,point,amount,start,end\nD1,P1,10,0,1\n")
    with pytest.raises(InputError, match="no column is headed 'truck'"):
        dispatch(instance, plan, at=1, done=path)


def test_the_checker_knows_where_a_truck_is(planned):
    first = dispatch(*planned)
    state = DayState.of(first.day, EarlierSheet(first.trucks, {}, DayLog()), 1.5)
    (load,) = state.waiting
    assert not list(sheet_faults(state, [load]))
    early = load._replace(start=3, end=4, leave=4, arrive=5)
    assert [fault.rule for fault in sheet_faults(state, [early])] == ["arrival"]


@pytest.mark.parametrize("seed", range(5))
def test_through_two_mishaps_no_truck_is_in_two_places(seed):
    instance, rng = random_day(seed, goods=seed % 2, fleet=True), Random(seed)
    plan = solve(instance, workers=1, gap=0.3).plan
    first = sheet = dispatch(instance, plan)
    calm = dispatch(instance, plan, at=0.3 * first.makespan, done=first, gap=0.3)
    assert calm.makespan <= first.makespan * (1 + 1e-6)
    for share, out in (0.25, []), (0.6, ["van-1"]):
        at = share * first.makespan
        down = {rng.choice(plan.open): at + rng.choice([0.2, 3])}
        sheet = dispatch(instance, plan, down, at=at, done=sheet, truck_out=out, shortage="share", gap=0.3)
        sheet = Dispatch.from_json(sheet.json())
        assert_no_truck_is_in_two_places(instance, whole_day(sheet))
        assert all(load.truck not in out and (load.state or load.start >= at) for load in sheet.trucks)
        numbers = [load.number for load in (*sheet.done.rows, *sheet.trucks)]
        assert len(set(numbers)) == len(numbers)


def test_with_time_to_spare_only_the_trips_of_the_truck_that_is_out_change():
    # The truck for P3 decides the day, and the other three have hours to spare for P1 and P2.
    instance = build(
        [[0.5], [0.6], [9]], [20, 20, 10], [100], fleet=[TruckType(id="T", capacity=10, count=4)]
    )
    plan = solve(instance, workers=1).plan
    first = dispatch(instance, plan)
    out = next(load.truck for load in first.trucks if load.point == "P1")
    sheet = dispatch(instance, plan, at=0, done=first, truck_out=[out])
    assert {load.number for load in sheet.trucks if load.changed} == {
        load.number for load in first.trucks if load.truck == out
    }
