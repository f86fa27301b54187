"""What the summary and the report say of events, shortage, stock, trips and bays."""

import re
from dataclasses import replace
from functools import cache

import msgspec
import pytest

from scheloc_cp import Drive, ListedScenario, check_plan, report, solve
from scheloc_cp.planning.failure_costs import failure_costs
from scheloc_cp.problem.plan import Load, Loads
from scheloc_cp.views.page.gantt import Gantt
from scheloc_cp.views.page.limits import find_limit
from scheloc_cp.views.page.scenario import ScenarioView
from scheloc_cp.views.stock import StockToHold
from scheloc_cp.views.summary import summary
from tests.cases import build
from tests.plans import HOSTILE, twins
from tests.views.pages import words


@cache
def disasters():
    """The twins hold 20 each.

    In the flood P1 needs 20 and P2 is cut off with its 10; D1 loads from 1 h and D2 from 2 h, so it takes
    2.5 h. In the quake D2 is lost, and D1's 10 that are left go to P2, which needs 40: 2 h + 1 h.
    The mean need is 0.75 x 30 + 0.25 x 40 = 32.5, of which 7.5 has no road and 7.5 no stock.
    """
    cut = [Drive("P2", "D1", None), Drive("P2", "D2", None)]
    flood = ListedScenario(name="flood", probability=0.75, demand={"P2": 10}, travel=cut)
    quake = ListedScenario(
        name="quake", probability=0.25, demand={"P1": 0, "P2": 40}, lost=["D2"], stock_left={"D1": 0.5}
    )
    instance = twins(depot_fields={"stock": [20, 20]}, scenarios=[flood, quake], shortage="share")
    return instance, solve(instance).plan


def said(instance, plan):
    return " ".join(summary(instance, plan).split())


def test_the_summary_leads_with_the_need_met():
    text = said(*disasters())
    assert text.startswith("53.8% of the need is met, on average over 2 events: 15 t short.")
    assert "P2 7.5 42.9% no road" in text
    assert "P2 7.5 42.9% stock" in text
    assert "undisrupted" not in text


def test_the_report_goes_by_event():
    markup = report(*disasters())
    text = words(markup)
    assert "53.8% of the need is met, on average over 2 events" in text
    assert "flood: Nothing down · 75% · 66.7% met · 2 h 30 min" in text
    assert "quake: D2 lost · 25% · 25% met · 3 h 00 min" in text
    assert "2 roads to open depots are cut. No road: P2 lacks 10 t." in text
    assert "Short of stock: P2 lacks 30 t." in text
    assert "50% of its stock is left" in text


def test_a_lost_depot_has_no_part_in_the_limit():
    instance, plan = disasters()
    limit = find_limit(ScenarioView(instance, plan, plan.scenarios[1]), ["P1", "P2"])
    assert (limit.points.tolist(), limit.demand, limit.rate) == ([1], pytest.approx(10), 10)
    assert limit.hours == pytest.approx({"loading": 1, "distance": 2})


def test_failures_are_means_over_the_events():
    costs = failure_costs(*disasters(), seconds=60)
    assert costs.undisrupted.hours == pytest.approx(0.75 * 2.5 + 0.25 * 3)
    # With D1 down for 3 h, the flood ends when (T - 2) + (T - 3) = 2, and the quake at 4 h.
    assert costs.down["D1"].hours == pytest.approx(0.75 * 3.5 + 0.25 * 4)
    # Without D1 nothing is left in the quake; without D2, D1 loads alone in the flood.
    assert costs.lost["D1"].met == pytest.approx(0.75 * 20 / 32.5)
    assert (costs.lost["D2"].hours, costs.lost["D2"].met) == pytest.approx((3, 17.5 / 32.5))


def test_a_plan_that_delivers_nothing_still_names_who_lacks():
    instance = build([[None]], [40], [20], shortage="share")
    text = words(report(instance, solve(instance).plan))
    assert "0% of the need is met" in text
    assert "P1 no road 40 t 0 t 40 t 100%" in text


def test_many_events_make_a_small_page_that_holds_the_worst():
    events = [
        ListedScenario(name=f"{HOSTILE[0]}{n}"[-30:], probability=1 / 300, demand={"P1": 1 + n})
        for n in range(300)
    ]
    instance = build([[1]], [0], [100], scenarios=events)
    markup = report(instance, solve(instance).plan, time_limit=0)
    assert markup.count("<option") == 128
    assert "299: Nothing down · 0.33% · 4 h 00 min" in words(markup)
    assert "'hit'>" not in markup


def test_the_stock_needed_allows_for_losses_and_rounds_up():
    event = ListedScenario(name="flood", probability=1, stock_left={"D1": 0.3})
    instance = build([[1]], [40], [20], scenarios=[event], budget=9, depot_fields={"opening_cost": [7.5]})
    plan = solve(instance).plan
    assert "D1 133.4 7.5" in said(instance, plan)  # 40 / 0.3 = 133.33...
    assert "allowing for stock that events destroy" in said(instance, plan)
    assert "costs 7.5 of a budget of 9" in said(instance, plan)
    stocked = replace(instance, depots=[msgspec.structs.replace(instance.depots[0], stock=133.4)])
    assert not check_plan(stocked, replace(plan, fingerprint=None))


@pytest.mark.parametrize(
    ("amounts", "shown", "remark"),
    [
        ((33.335, 66.665), [33.335, 66.665], "places 100 of 100 t"),
        ((100 / 3, 200 / 3), [33.34, 66.67], "pass the 100 t by 0.01 t"),
    ],
)
def test_placed_stock_is_never_shown_below_what_is_loaded(amounts, shown, remark):
    instance = build([[0, 0]], [100], [1, 2])
    plan = solve(instance).plan
    stock = dict(zip(plan.open, amounts, strict=True))
    loads = Loads.of(Load(depot, "P1", amount, 0, 34) for depot, amount in stock.items())
    plan = replace(plan, stock=stock, scenarios=(replace(plan.scenarios[0], loads=loads),))
    figures = StockToHold.of(replace(instance, total_stock=100), plan)
    assert list(figures.amounts.values()) == shown
    assert remark in figures.remark("t")


def test_todays_layout_and_other_totals():
    """All 40 at D1 take 4 h, and 20 at each take 2 h. Half the stock meets half the need in 1 h."""
    instance = build([[0, 0]], [40], [10, 10], depot_fields={"held": [40, None]}, shortage="share")
    text = words(report(instance, solve(instance, total_stock=40).plan))
    assert "Time on average 4 h 00 min 2 h 00 min" in text
    assert "From To Amount D1 D2 20 t" in text
    assert "20 50% 30 75% 40 100% 50 100% 60 100%" in text
    assert "20 1 h 30 1.5 h 40 2 h 50 2 h 60 2 h" in text


@pytest.mark.parametrize(
    ("trip", "headline", "drives"),
    [
        ("collect", "The last truck is loaded after 2 h", [(0, 1)]),
        ("round", "The last truck is back at its point after 3 h", [(0, 1), (2, 3)]),
        ("deliver", "The last delivery arrives after 2 h", [(1, 2)]),
    ],
)
def test_a_lane_per_bay_with_its_drives(trip, headline, drives):
    """Each of two bays loads 20 in an hour, and the drive takes an hour."""
    instance = build([[1]], [40], [20], depot_fields={"bays": [2]})
    plan = solve(instance, trip=trip).plan
    assert headline in words(report(instance, plan))
    assert headline.replace("after", "after: expected") in said(instance, plan)
    chart = Gantt(ScenarioView(plan.apply_to(instance), plan, plan.scenarios[0]))
    (row,) = chart.rows
    assert list(row.lanes) == [1, 2]
    for bay in row.lanes:
        path = chart.drives(list(chart.bars(row.queue, bay)))
        ends = [(float(start), float(end)) for start, end in re.findall(r"M(\S+) \S+ (\S+)", path)]
        assert ends == [(chart.axis(start), chart.axis(end)) for start, end in drives]
