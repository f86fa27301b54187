"""What the summary and the report say of trucks, goods, the pace, and what a plan rests on."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from scheloc_cp import Good, ListedScenario, TruckType, report, solve, write_instance
from scheloc_cp.planning.failure_costs import failure_costs
from scheloc_cp.views.deliveries import shares_by_hour, trucks_at_once
from scheloc_cp.views.summary import summary
from scheloc_cp.views.text import long_date
from tests.cases import build
from tests.plans import HOSTILE
from tests.views.pages import words


def shuttle(count, name="truck", **fields):
    """20 t for a point 1 h away, in trucks of 10 t that take 1 h to load and half an hour to unload.

    One truck arrives after 2 h, is back after 3.5 h, and arrives again after 5.5 h. With two it takes 3 h.
    """
    fleet = [TruckType(id=name, capacity=10, count=count)]
    return build([[1]], [20], [10], fleet=fleet, unloading_hours=0.5, **fields)


def camp(rice="rice", tents="tents", **fields):
    """20 people need 20 bags of 1 t and 5 tents of 2 t. The 2 tents in stock are 40%, and shelter 8."""
    goods = [Good(id=rice, weight=1, per_person=1), Good(id=tents, weight=2, per_person=0.25)]
    stock = {"stock": [{rice: 20, tents: 2}]}
    return build([[1]], [20], [12], depot_fields=stock, goods=goods, shortage="share", **fields)


def both(instance, **options):
    plan = solve(instance, workers=1, **options).plan
    return " ".join(summary(instance, plan).split()), words(report(instance, plan))


@pytest.mark.parametrize(
    ("trip", "travel", "trucks"), [("deliver", 0.25, 2), ("deliver", 0.75, 3), ("collect", 9, 4)]
)
def test_trucks_at_once_counts_those_that_are_not_back_yet(trip, travel, trucks):
    """Four loads of 1 h each follow one another, and a truck is away for its load and twice its drive."""
    instance = build([[travel]], [40], [10], trip=trip, truck_capacity=10)
    assert trucks_at_once(instance, solve(instance).plan) == trucks
    assert all(f"That takes up to {trucks} trucks at once" in text for text in both(instance))


def test_the_share_delivered_by_each_hour():
    instance = build([[1]], [40], [10], trip="deliver", truck_capacity=10)
    shares = shares_by_hour(instance, solve(instance).plan, np.array([1.9, 2, 3.5, 5]))
    assert shares.tolist() == [[0, 0.25, 0.5, 1]]
    assert all(
        "0% by 1 h, 25% by 2 h, 50% by 3 h, 75% by 4 h, 100% by 5 h." in text for text in both(instance)
    )


def test_each_good_has_its_share_and_its_people():
    text, page = both(camp())
    for said in (text, page):
        assert "80% of the need is met" in said
        assert "The first good to run out is tents: 40% of its need is met, for 8 people." in said
    assert "tents 5 40% 8 rice 20 100% 20" in text
    assert "tents 5 2 8 40% rice 20 20 20 100%" in page
    assert "40% tents" in page and "80% all, by weight" in page  # the ends of the lines of the pace


def test_a_fleet_has_a_lane_for_each_truck_and_a_plot_of_other_numbers():
    instance = shuttle(2)
    markup = report(instance, solve(instance, workers=1).plan)
    assert "arrives after 3 h 00 min. That is with 2 trucks (2 x 10 t)." in words(markup)
    lanes = re.findall(r'<g class="truck".*?<text[^>]*>(.*?)</text>', markup, re.DOTALL)
    assert lanes == ["truck-1", "truck-2"]
    plot = words(markup).partition("With more or fewer trucks")[2]
    assert "this plan 1 5.5 h 2 3 h 3 3 h 4 3 h trucks" in plot


def test_an_unproven_plan_gives_its_gap_and_why_the_search_ended():
    instance = shuttle(1)
    note = "The search stopped by itself."
    plan = replace(solve(instance, workers=1).plan, status="feasible", bound=4.4, details={"notes": [note]})
    text, page = summary(instance, plan), words(report(instance, plan, time_limit=0))
    assert "(gap 20.00%)" in text and "(a gap of 20%)" in page
    assert note in text and note in page


@pytest.mark.parametrize("events", [None, [ListedScenario(name="storm", probability=1, demand={"P1": 20})]])
def test_failures_are_worked_out_with_the_fleet(events):
    """D2 is 2 h away: the one truck then arrives after 3 h, is back after 5.5 h, and arrives after 8.5 h."""
    fleet = [TruckType(id="truck", capacity=10, depot="D2")]
    depots = {"recovery_hours": [1, 1], "must_open": [True, True]}
    instance = build([[1, 2]], [20], [10, 10], depot_fields=depots, fleet=fleet, unloading_hours=0.5)
    instance = replace(instance, scenarios=events)
    costs = failure_costs(instance, solve(instance, workers=1).plan, 60)
    assert costs.undisrupted.hours == pytest.approx(6.5)  # the second load is fetched from D1
    assert costs.lost["D1"].hours == pytest.approx(8.5)
    assert costs.lost["D2"].hours == pytest.approx(8.5)  # 3 h to reach D1, and 5.5 h from there


def test_failures_are_worked_out_with_the_goods():
    goods = [Good(id="rice", per_person=1), Good(id="tents", weight=3, per_person=1)]
    stock = {"stock": [{"rice": 10}, {"tents": 10}]}
    instance = build([[1, 1]], [10], [10, 10], depot_fields=stock, goods=goods, shortage="share")
    costs = failure_costs(instance, solve(instance).plan, 60)
    assert [costs.lost[depot].met for depot in ("D1", "D2")] == pytest.approx([0.75, 0.25])


def test_both_give_the_date_the_files_and_the_assumptions_and_no_flag():
    before = date.today()
    instance = camp(sources=["camp.xlsx", "stock.csv"], assumptions=["the capacity is taken as the stock"])
    for said in both(instance):
        assert any(long_date(day) in said for day in (before, date.today()))
        assert "camp.xlsx" in said and "stock.csv" in said
        assert "The capacity is taken as the stock." in said
        assert "--" not in said.replace("---", "").replace("-- ", "") and "scheloc dispatch" not in said


def test_an_instance_that_was_not_imported_is_named_by_its_own_file(run, tmp_path):
    write_instance(camp(), tmp_path / "camp.json")
    ran = run("solve", tmp_path / "camp.json", "--report", tmp_path / "report.html")
    assert "from camp.json." in ran.stdout
    assert "Files camp.json" in words((tmp_path / "report.html").read_text("utf-8"))
    assert "Files camp.json" in words(report(tmp_path / "camp.json", solve(camp())))


def test_the_names_of_trucks_goods_and_files_stay_text():
    hostile = HOSTILE[0] + "\x1b[2J"
    fleet = [TruckType(id=hostile, capacity=12), TruckType(id="other", capacity=12)]
    instance = camp(hostile, HOSTILE[2], fleet=fleet, sources=[hostile], assumptions=[hostile])
    plan = solve(instance, workers=1).plan
    assert "\x1b" not in summary(instance, plan)
    markup = report(instance, plan)
    assert "<img" not in markup and "<r>" not in markup and HOSTILE[0] in words(markup)
