"""Each optional rule: a plan written by hand and then broken, its wrong fields, and its random draws."""

import json
import math
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
import pytest

from scheloc_cp import InputError, check_plan, read_instance, read_plan
from scheloc_cp.io.instance_json import instance_from_json, instance_to_json
from scheloc_cp.problem.disruptions import Cases, chances_down
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.problem.rules import RULES
from tests import brute_force

FORMATS = Path(__file__).parent.parent / "formats"

# In every case a bay loads 10 an hour.
#
# events: in "storm" P1 needs 20 and P2 its own 10. D2 is lost, D1 keeps half of 30, and P2 is 3 h from it.
# Each gets half. P2's 5 end at 3.5 h; with D1 down until 4 h, all 15 end at 5.5 h.
# In "calm" only P2 needs anything, and it is cut off from D1: its 10 load at D2 from 1 h to 2 h.
#
# trucks: P1 needs 25 in full trucks of 10, on round trips of 1 h each way. Of two bays, one loads 10 and 5.
# The plan's own options give the budget and the total stock.


def changed(document, path, value):
    """`path` is such as "scenarios.0.loads.1.bay". A value of ... removes the entry."""
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        document = document[key]
    if value is ...:
        del document[last]
    else:
        document[last] = value


def sample(kind, case, changes):
    document = json.loads((FORMATS / f"{kind}-1-{case}.json").read_bytes())
    for path, value in changes.items():
        changed(document, path, value)
    return document


@pytest.fixture
def broken_rules(tmp_path):
    def check(case, plan_changes, instance_changes):
        (tmp_path / "plan.json").write_text(json.dumps(sample("plan", case, plan_changes)))
        instance = instance_from_json(sample("instance", case, instance_changes))
        return {fault.rule for fault in check_plan(instance, read_plan(tmp_path / "plan.json"))}

    return check


def load(point, amount, start, **fields):
    return {
        "depot": "D1",
        "point": point,
        "amount": amount,
        "start": start,
        "end": start + amount / 10,
    } | fields


UNEQUAL = {"scenarios.0.loads.0": load("P1", 9, 1), "scenarios.0.loads.1": load("P2", 6, 2.9)}
PLAN_FAULTS = [
    ("events", {}, set()),
    ("events", UNEQUAL | {"scenarios.0.unmet": {"P1": 11, "P2": 4}}, {"fair share", "arrival"}),
    ("events", {"scenarios.0.unmet": {"P1": 9, "P2": 6}}, {"unmet"}),
    ("events", {"scenarios.0.unmet": {}}, {"unmet"}),
    ("events", {"scenarios.0.unmet.P9": 0}, {"unknown point"}),
    ("events", {"expected_unmet": 7}, {"expected_unmet"}),
    ("events", {"expected_unmet": ...}, {"expected_unmet"}),
    ("events", {"scenarios.0.certificate": ["P1"]}, {"certificate"}),
    ("events", {"scenarios.1.certificate": ["P2"]}, {"certificate"}),
    (
        "events",
        {"scenarios.0.probability": 0.3, "scenarios.1.probability": 0.2},
        {"probability", "objective"},
    ),
    ("events", {"scenarios.0.down": {"D2": 1}}, {"missing scenario", "impossible scenario"}),
    (
        "events",
        {"scenarios.2.event": "gale", "scenarios.2.certificate": ...},
        {"missing scenario", "impossible scenario"},
    ),
    ("events", {"shortage": "refuse"}, {"demand"}),
    ("events", {"shortage": "ration"}, {"options"}),
    ("events", {"stock": {"D1": 30, "D2": 10}}, {"total_stock"}),
    ("trucks", {}, set()),
    ("trucks", {"scenarios.0.loads.1.bay": 1}, {"overlap"}),
    ("trucks", {"scenarios.0.loads.1.bay": 3}, {"bay"}),
    ("trucks", {"scenarios.0.loads.1.bay": 0}, {"bay"}),
    ("trucks", {"scenarios.0.loads.1": load("P1", 10, 0.5, bay=2)}, {"arrival"}),
    ("trucks", {"scenarios.0.loads.1": load("P1", 10, 0.5, bay=2), "trip": "deliver"}, set()),
    ("trucks", {"scenarios.0.loads.1.end": 1.5}, {"duration"}),
    ("trucks", {"scenarios.0.makespan": 2.5}, {"makespan"}),
    ("trucks", {"trip": "collect"}, {"makespan", "objective", "bound"}),
    ("trucks", {"truck_capacity": 9.99}, {"truck_capacity"}),
    ("trucks", {"truck_capacity": 12}, {"full_trucks"}),
    ("trucks", {"truck_capacity": 12, "full_trucks": False}, set()),
    ("trucks", {"split": False}, set()),
    ("trucks", {"scenarios.0.certificate": ["P1"]}, {"certificate"}),  # cut freely, loads end at 3.25 h
    ("trucks", {"budget": 2.99}, {"budget"}),
    ("trucks", {"total_stock": 24.9}, {"total_stock"}),
    ("trucks", {"stock": ...}, {"total_stock"}),
    ("trucks", {"stock": {"D1": 24}}, {"stock"}),
    ("trucks", {"stock": {}}, {"stock"}),
    ("trucks", {"stock": {"D1": 41}, "total_stock": 50}, {"placed stock"}),
    ("trucks", {"stock.D2": 1}, {"placed stock"}),
    ("trucks", {"stock": {"D1": 35, "D2": -5}}, {"placed stock", "stock"}),
    ("trucks", {"stock.D9": 0}, {"unknown depot"}),
]


@pytest.mark.parametrize(("case", "changes", "rules"), PLAN_FAULTS)
def test_a_broken_plan_is_named(broken_rules, case, changes, rules):
    assert broken_rules(case, changes, {}) == rules


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"scenarios.0.stock_left.D1": 0.49}, {"stock"}),
        ({"scenarios.0.stock_left.D1": 0.51}, {"fair share"}),
        ({"scenarios.0.lost": [], "scenarios.0.stock_left.D2": 0}, set()),
        ({"scenarios.0.lost": []}, {"fair share", "certificate"}),
        ({"scenarios.1.lost": ["D2"]}, {"lost"}),
        ({"scenarios.0.travel.0.hours": 3.1}, {"arrival"}),
        ({"scenarios.0.travel.0.hours": None}, {"unreachable"}),
        ({"scenarios.0.demand.P1": 21}, {"fair share", "unmet"}),
        ({"scenarios.1.demand": {"P2": 9}}, {"demand"}),
        ({"scenarios.0.at_risk.D1": 0.3}, {"probability"}),
        ({"scenarios.1.travel": []}, set()),
        ({"scenarios.1.travel.0.hours": 0}, {"certificate"}),
        ({"depots.0.bays": 2}, {"certificate"}),
        ({"depots.0.disruption_probability": 0.9}, set()),
    ],
)
def test_a_plan_is_held_to_each_event(broken_rules, changes, rules):
    assert broken_rules("events", {}, changes) == rules


def test_an_empty_truck_is_one_too_many(broken_rules):
    loads = [*sample("plan", "trucks", {})["scenarios"][0]["loads"][:2], load("P1", 0, 2.5)]
    assert broken_rules("trucks", {"scenarios.0.loads": loads}, {"points.0.demand": 20}) == {"full_trucks"}


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (
            "scenarios.0.demand",
            {"P3": 1},
            r"scenarios\[0\].demand \(event 'storm'\): no point has the id 'P3'",
        ),
        ("scenarios.0.demand.P1", -1, r"demand\['P1'\] \(event 'storm'\): must be 0 or more"),
        ("scenarios.0.demand.P1", "9", r"scenarios\[0\].demand\['P1'\] \(event 'storm'\): must be a number"),
        ("scenarios.0.stock_left.D1", 40, r"stock_left\['D1'\] \(event 'storm'\): must be between 0 and 1"),
        ("scenarios.0.at_risk.D1", math.nan, r"at_risk\['D1'\] \(event 'storm'\): must be a finite"),
        ("scenarios.0.lost", ["d2"], r"lost \(event 'storm'\): no depot .* did you mean 'D2'"),
        ("scenarios.0.lost", ["D2", "D2"], r"lost \(event 'storm'\): 'D2' is listed twice"),
        ("scenarios.0.down", {"D2": 1}, r"lost \(event 'storm'\): 'D2' is in down too"),
        ("scenarios.0.lost", ["D1"], r"at_risk \(event 'storm'\): 'D1' is in lost too"),
        ("scenarios.1.name", "storm", r"scenarios\[1\].name: 'storm' is repeated; scenarios\[0\]"),
        ("scenarios.1.name", ..., r"scenarios\[1\].name: is missing"),
        ("scenarios.1.travel.0.point", "D1", r"travel\[0\] \(event 'calm'\): no point has the id 'D1'"),
        ("scenarios.1.travel.0.hours", math.inf, r"travel\[0\].hours \(event 'calm'\): must be a finite"),
        ("scenarios.1.travel.0.hours", ..., r"travel\[0\].hours \(event 'calm'\): is missing"),
        (
            "scenarios.1.travel.0.hour",
            1,
            r"travel\[0\] \(event 'calm'\): unknown field 'hour'; did you mean 'hours'",
        ),
        (
            "scenarios.1.travel",
            [{"point": "P1", "depot": "D1", "hours": 1}] * 2,
            r"travel\[1\] .* is repeated",
        ),
        ("max_open", ..., "max_open: is missing; it may be left out only with a budget"),
        ("shortage", "fair", "shortage: must be one of refuse, share"),
        ("trip", "return", "trip: must be one of collect, round, deliver"),
        ("budget", -1, "budget: must be 0 or more"),
        ("total_stock", math.nan, "total_stock: must be a finite"),
        ("depots.0.bays", 0, r"depots\[0\].bays \(id 'D1'\): must be between 1 and 1000"),
        ("depots.0.bays", 1.5, r"depots\[0\].bays.*: must be a whole number"),
        ("depots.0.opening_cost", -1, r"depots\[0\].opening_cost \(id 'D1'\): must be 0 or more"),
        ("full_trucks", True, "full_trucks: needs a truck capacity"),
        ("truck_capacity", 0, "truck_capacity: must be above 0"),
        # Two scenarios that serve at most 30, and one that serves 10.
        ("truck_capacity", 2**-20, "needs about 73,400,320 loads in all, past the limit of 25,000,000"),
    ],
)
def test_a_wrong_field_is_named(path, value, words):
    with pytest.raises(InputError, match=words):
        instance_from_json(sample("instance", "events", {path: value}))


def test_the_events_have_a_limit_in_all(monkeypatch):
    monkeypatch.setattr("scheloc_cp.problem.rules.events.MAX_EVENT_ENTRIES", 5)
    with pytest.raises(InputError, match=r"6 entries of .* is past the limit of 5"):
        read_instance(FORMATS / "instance-1-events.json")


@pytest.mark.parametrize("name", RULES)
def test_a_drawn_rule_is_used_saved_and_mostly_feasible(name):
    feasible = 0
    for seed in range(20):
        instance = random_small_instance(seed, 3, 3, always=[name])
        assert RULES[name].used_by(instance)
        assert instance_from_json(json.loads(instance_to_json(instance))) == instance
        feasible += brute_force.optimum(instance) < math.inf
    assert feasible >= 12  # three quarters of the 16 that have a plan without the rule


def test_random_instances_mix_only_rules_that_go_together():
    instances = [random_small_instance(seed, rules=RULES) for seed in range(200)]
    mixes = [{name for name, rule in RULES.items() if rule.used_by(each)} for each in instances]
    assert set().union(*mixes) == set(RULES)
    assert not any(mix & {"shortage", "total_stock"} and mix & {"unsplit", "full_trucks"} for mix in mixes)


def test_every_figure_that_bears_on_the_optimum_is_in_the_fingerprint():
    def fingerprint(changes):
        return instance_from_json(sample("instance", "events", changes)).fingerprint

    bearing = [
        {},
        {"shortage": "refuse"},
        {"budget": 5},
        {"depots.0.opening_cost": 1},
        {"total_stock": 5},
        {"trip": "round"},
        {"trip": "deliver"},
        {"depots.1.bays": 2},
        {"truck_capacity": 5},
        {"truck_capacity": 5, "full_trucks": True},
        {"scenarios.0.lost": []},
        {"scenarios.0.stock_left.D1": 0.2},
        {"scenarios.0.at_risk.D1": 0.5},
        {"scenarios.0.demand.P1": 1},
        {"scenarios.0.travel.0.hours": None},
    ]
    assert len(set(map(fingerprint, bearing))) == len(bearing)
    assert fingerprint({"depots.0.held": 3, "name": "other"}) == fingerprint({})


def test_a_sample_covers_events_and_risks():
    instance = read_instance(FORMATS / "instance-1-events.json")
    storm = np.random.RandomState([7, 1]).random_sample(50) < 0.5
    down = np.random.RandomState([7, 0]).random_sample((50, 2))[:, 1] < 0.2
    assert Cases(instance, ["D2", "D1"]).sampled(50, 7) == pytest.approx(
        {
            ("storm", frozenset()): (storm & ~down).mean(),
            ("storm", frozenset({("D1", 4)})): (storm & down).mean(),
            ("calm", frozenset()): (~storm).mean(),
        }
    )
    assert len(Cases(instance, ["D1"]).sampled(2, 7)) == 3  # each event's mildest and worst, drawn or not


def test_the_chance_of_being_down_spans_the_events():
    instance = read_instance(FORMATS / "instance-1-events.json")
    assert chances_down(instance) == pytest.approx({"D1": 0.1, "D2": 0.5})
    depots = [msgspec.structs.replace(depot, disruption_probability=0.3) for depot in instance.depots]
    assert chances_down(replace(instance, depots=depots, scenarios=None)) == {"D1": 0.3, "D2": 0}
