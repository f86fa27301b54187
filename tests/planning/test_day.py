"""Sheets for an event and for the day's own facts."""

from dataclasses import replace

import pytest

from scheloc_cp import Drive, InfeasibleError, InputError, InvalidPlanError, ListedScenario, dispatch, solve
from scheloc_cp.planning import sheets
from scheloc_cp.problem.random_instances import random_small_instance
from tests import brute_force
from tests.cases import build
from tests.plans import renamed, saved, twins

EVENTS = [
    ListedScenario(
        name="flood", probability=0.5, demand={"P1": 10, "P2": 0}, travel=[Drive("P1", "D1", None)]
    ),
    ListedScenario(name="quake", probability=0.5, lost=["D2"]),
]


def sheet_for(instance, *down, **facts):
    return dispatch(instance, solve(instance, workers=1).plan, *down, workers=1, **facts)


def loads(sheet):
    return [(truck.depot, truck.point, round(truck.amount, 5)) for truck in sheet.trucks]


@pytest.mark.parametrize(
    ("facts", "hours", "planned"),
    [
        ({"event": "flood"}, 2 + 1, True),
        ({"event": "quake"}, 1 + 4, True),
        ({"event": "quake", "down": ["D1=90min"]}, 1.5 + 4, False),
        ({"event": "quake", "down": {"D2": 0}}, 3, False),
        ({"event": "flood", "needs": {"P1": "5000 kg"}}, 2 + 0.5, False),
        ({"cut": ["P1,D1"]}, 2 + 2, False),
        ({"cut": [("P1", "D1"), ("P2", "D1")]}, 1 + 4, False),
        ({"stock": {"D1": 5}}, 1 + 3.5, False),
        ({"event": "quake", "trip": "deliver"}, 4 + 1, False),
    ],
)
def test_the_facts_of_the_day(facts, hours, planned):
    sheet = sheet_for(twins(scenarios=EVENTS), **facts)
    assert (sheet.makespan, sheet.bound is None) == (pytest.approx(hours), planned)


def test_needs_from_a_file_and_depots_by_name(run, tmp_path):
    files = saved(tmp_path, renamed(twins(), "name", ["Old quay", "Barn", "Elm", "Oak"]))
    (tmp_path / "needs.csv").write_text("village;need (kg)\nElm;5000\n")
    ran = run("dispatch", *files, "--needs", tmp_path / "needs.csv", "--down", "old quay=lost")
    assert "loaded after 3 h 30 min (2 loads, 25 t)" in ran.stdout
    assert "not assessed, and served as planned: P2" in ran.stdout


def test_an_instance_whose_needs_are_all_in_events_asks_for_one():
    with pytest.raises(InputError, match="name one with event"):
        sheet_for(build([[1, 2], [2, 1]], [0, 0], [10, 10], scenarios=EVENTS))


def test_a_sheet_names_who_falls_short_and_why():
    facts = {"down": ["D2=lost"], "cut": ["P2,D1"], "stock": ["D1=15"]}
    with pytest.raises(InfeasibleError, match="fair shares"):
        sheet_for(twins(), **facts)
    sheet = sheet_for(twins(), shortage="share", **facts)
    assert sheet.short == [("P2", 20, 20, "no road"), ("P1", 20, 5, "stock")]
    assert "37.5% of the need is met: 25 t is missing.\nThere is too little stock for P1." in sheet.text()
    assert len(sheet_for(twins(), ["D1=lost", "D2=lost"], shortage="share").short) == 2


def test_the_placed_stock_is_what_a_depot_has():
    instance = twins(total_stock=40, shortage="share")
    plan = solve(instance, "milp").plan
    sheet = dispatch(instance, plan, ["D1=lost"])
    assert sum(truck.amount for truck in sheet.trucks) == pytest.approx(plan.stock["D2"])
    assert sum(short.unmet for short in sheet.short) == pytest.approx(plan.stock["D1"])
    assert 0 < plan.stock["D1"] < 40


@pytest.mark.parametrize("seed", range(12))
def test_a_what_if_is_the_best_under_every_rule(seed):
    rules = ["stock", "trip", "bays", "truck_capacity"]
    instance = random_small_instance(seed, rules=rules, always=["events", "shortage"])
    plan, event = solve(instance, workers=1).plan, instance.scenarios[-1]
    down = {depot: event.down.get(depot, 0) for depot in plan.open} | {plan.open[0]: 1.3}
    spared = replace(instance, scenarios=[ListedScenario(name="x", probability=1)])
    if plan.open[0] in event.lost:
        down.pop(plan.open[0])
    down_now = {depot: hours for depot, hours in down.items() if hours}
    found = dispatch(instance, plan, down_now, event=event.name, afresh=True, workers=1)
    truth = brute_force.makespan(spared, {instance.depot_index[d]: hours for d, hours in down.items()}, event)
    assert found.makespan - found.merge_cost == pytest.approx(truth, rel=1e-4)


def test_a_row_per_truck_with_its_bay_and_arrival():
    instance = build([[2]], [40], [10], depot_fields={"bays": [2]}, truck_capacity=10, trip="deliver")
    sheet = sheet_for(instance)
    rows = [
        (truck.bay, *(round(hour, 5) for hour in (truck.start, truck.leave, truck.arrive)))
        for truck in sheet.trucks
    ]
    assert sorted(rows) == [(1, 0, 1, 3), (1, 1, 2, 4), (2, 0, 1, 3), (2, 1, 2, 4)]
    words = " ".join(sheet.text().split())
    assert "The last delivery arrives after 4 h 00 min" in words
    assert "Queue at D1 # deliver to amount (t) bay start leave arrive" in words


@pytest.mark.parametrize(
    ("demand", "fields", "trucks"),
    [
        (10.1, {}, 1),
        (10.4, {}, 2),  # merging would cost 72 s
        (10.1, {"depot_fields": {"stock": [10.06, 5]}}, 2),
    ],
)
def test_a_sliver_is_merged_if_that_costs_under_a_minute(demand, fields, trucks):
    # D2 joins in at hour 2, and takes half of what is beyond 10 t.
    sheet = sheet_for(build([[1, 2]], [demand], [10, 10], **fields))
    assert len(sheet.trucks) == trucks
    assert ("saves 1 truck and costs 18 s" in sheet.text()) == (trucks == 1)


def test_a_merged_sheet_does_not_claim_to_be_the_quickest():
    assert "no schedule ends sooner" not in sheet_for(build([[1, 2]], [10.1], [10, 10]), afresh=True).text()


def test_times_have_no_float_dust():
    rows = sheet_for(build([[0.1], [0.3]], [2, 5], [10])).csv().decode().splitlines()
    assert rows[2].startswith("D1,P2,5,0.3,0.8,0,")


def test_afresh_keeps_the_depots_of_a_plan_that_no_longer_fits():
    before = build([[1, 4, 2], [4, 1, 5]], [10, 25], [10, 10, 8], 2)
    today, plan = replace(before, travel_hours=[[6, 4, 2], [4, 1, 5]]), solve(before).plan
    with pytest.raises(InputError, match="add afresh=True"):
        dispatch(today, plan)
    with pytest.warns(UserWarning, match="only its depots are kept"):
        sheet = dispatch(today, plan, afresh=True)
    assert (loads(sheet), sheet.makespan) == ([("D2", "P2", 25), ("D2", "P1", 10)], pytest.approx(5))


def test_a_plan_is_used_after_a_road_got_quicker():
    before = build([[1, 4], [4, 1]], [10, 25], [10, 10])
    with pytest.warns(UserWarning, match="a better plan may exist"):
        sheet = dispatch(replace(before, travel_hours=[[1, 4], [4, 0.5]]), solve(before).plan)
    assert (sheet.makespan, sheet.bound) == (pytest.approx(3.5), None)


def test_a_sheet_that_fails_the_checker_is_not_shown(monkeypatch):
    monkeypatch.setattr(sheets, "without_slivers", lambda _, loads: loads[1:])
    with pytest.raises(InvalidPlanError, match="P1 gets 0, but needs 20"):
        sheet_for(twins())
