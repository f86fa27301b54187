"""The checker, on a plan written by hand and then broken in one way at a time."""

import copy
import json
from dataclasses import replace
from pathlib import Path

import msgspec
import pytest

from scheloc_cp import InputError, ListedScenario, check_plan, read_instance, read_plan, write_instance
from scheloc_cp.commands.inputs import load_plan
from tests.cases import build

INSTANCE = build(
    travel=[[1, 2, 1], [2, 1, 1], [None, 3, 1]],
    demands=[20, 10, 5],
    rates=[10, 10, 10],
    max_open=2,
    depot_fields={
        "disruption_probability": [0.25, 0, 0],
        "recovery_hours": [4, 0, 0],
        "stock": [25, None, None],
        "must_open": [False, True, False],
    },
)


def load(depot, point, amount, start):
    return {"depot": depot, "point": point, "amount": amount, "start": start, "end": start + amount / 10}


# P3 reaches only D2, at 3 h, and loads for half an hour: its certificate. With D1 down until 4 h,
# D2 loads 30 from 1 h to 4 h and the two share the last 5, so all points together prove 4.25 h.
PLAN = {
    "format": "scheloc-plan/1",
    "method": "by hand",
    "status": "optimal",
    "objective": 0.75 * 3.5 + 0.25 * 4.25,
    "bound": 0.75 * 3.5 + 0.25 * 4.25,
    "seconds": 0,
    "open": ["D1", "D2"],
    "scenarios": [
        {
            "probability": 0.75,
            "down": {},
            "makespan": 3.5,
            "certificate": ["P3"],
            "loads": [load("D1", "P1", 20, 1), load("D2", "P2", 10, 1), load("D2", "P3", 5, 3)],
        },
        {
            "probability": 0.25,
            "down": {"D1": 4},
            "makespan": 4.25,
            "certificate": ["P1", "P2", "P3"],
            "loads": [
                load("D1", "P1", 2.5, 4),
                load("D2", "P2", 10, 1),
                load("D2", "P1", 17.5, 2),
                load("D2", "P3", 5, 3.75),
            ],
        },
    ],
}


@pytest.fixture
def broken_rules(tmp_path):
    def check(change=lambda plan: None, instance=INSTANCE):
        plan = copy.deepcopy(PLAN)
        change(plan)
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        return {fault.rule for fault in check_plan(instance, read_plan(tmp_path / "plan.json"))}

    return check


def with_loads(scenario, position, *loads):
    """Put `loads` in the place of one load."""
    return lambda plan: plan["scenarios"][scenario]["loads"].__setitem__(slice(position, position + 1), loads)


def in_scenario(scenario, **fields):
    return lambda plan: plan["scenarios"][scenario].update(fields)


def in_plan(**fields):
    return lambda plan: plan.update(fields)


def test_the_sound_plan_passes(broken_rules):
    assert broken_rules() == set()


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("arrival", with_loads(0, 0, load("D1", "P1", 20, 0.999))),
        ("recovery", with_loads(1, 0, load("D1", "P1", 2.5, 3.9))),
        ("duration", with_loads(0, 0, load("D1", "P1", 20, 1) | {"end": 2.9})),
        ("overlap", with_loads(0, 1, load("D2", "P2", 10, 2.1))),
        ("demand", with_loads(0, 0, load("D1", "P1", 19.999, 1))),
        ("demand", with_loads(0, 0, load("D1", "P1", 21, 1))),
        ("demand", with_loads(0, 0)),
        ("served twice", with_loads(0, 0, load("D1", "P1", 10, 1), load("D1", "P1", 10, 2))),
        ("closed depot", with_loads(0, 0, load("D3", "P1", 20, 1))),
        ("unreachable", with_loads(0, 2, load("D1", "P3", 5, 3))),
        ("unknown depot", with_loads(0, 0, load("D9", "P1", 20, 1))),
        ("unknown point", with_loads(0, 0, load("D1", "P9", 20, 1))),
        ("amount", with_loads(0, 0, load("D1", "P1", 21, 1), load("D2", "P1", -1, 2.5))),
        ("number", with_loads(0, 0, load("D1", "P1", 20, 1) | {"start": float("nan")})),
        ("makespan", in_scenario(0, makespan=3.4)),
        ("certificate", in_scenario(0, certificate=["P1"])),
        ("certificate", in_scenario(0, certificate=[])),
        ("certificate", in_scenario(0, certificate=["P9"])),
        ("objective", in_plan(objective=3.6)),
        ("objective", in_plan(risk="worst")),
        ("bound", in_plan(bound=3.7)),
        ("bound", in_plan(bound=float("nan"), status="feasible")),
        ("status", in_plan(bound=3.68)),
        ("status", in_plan(status="estimated")),
        ("status", in_plan(status="best")),
        ("haul", in_plan(haul=1.0)),
        ("split", in_plan(split=False)),
        ("open", in_plan(open=["D1", "D2", "D2"])),
        ("max_open", in_plan(max_open=1)),
        ("unknown depot", in_plan(open=["D2", "D9"])),
    ],
)
def test_one_fault_is_named_alone(broken_rules, rule, change):
    assert broken_rules(change) == {rule}


def with_depot(index, **fields):
    depots = list(INSTANCE.depots)
    depots[index] = msgspec.structs.replace(depots[index], **fields)
    return replace(INSTANCE, depots=depots)


@pytest.mark.parametrize(
    ("rule", "instance"),
    [
        ("stock", with_depot(0, stock=19.99)),
        ("must_open", with_depot(2, must_open=True)),
        ("probability", with_depot(0, disruption_probability=0.26)),
        ("max_open", replace(INSTANCE, max_open=1)),
        ("split", replace(INSTANCE, split=False)),
    ],
)
def test_the_plan_is_held_to_the_instance(broken_rules, rule, instance):
    assert broken_rules(instance=instance) == {rule}


def test_scenarios_are_recomputed(broken_rules):
    assert "missing scenario" in broken_rules(lambda plan: plan["scenarios"].pop())
    assert "missing scenario" in broken_rules(in_plan(scenarios=[]))
    assert "impossible scenario" in broken_rules(in_scenario(1, down={"D1": 3}))
    assert "probability" in broken_rules(lambda plan: plan["scenarios"].append(plan["scenarios"][0]))


def test_listed_scenarios_that_agree_on_the_open_depots_are_one(broken_rules):
    events = [
        ListedScenario(probability=0.5),
        ListedScenario(probability=0.25, down={"D3": 9}),
        ListedScenario(probability=0.25, down={"D1": 4, "D3": 1}),
        ListedScenario(probability=0, down={"D2": 7}),
    ]
    assert broken_rules(instance=replace(INSTANCE, scenarios=events)) == set()


def test_verify_exits_with_1_and_names_the_rule(run, tmp_path):
    write_instance(INSTANCE, tmp_path / "instance.json")
    (tmp_path / "good.json").write_text(json.dumps(PLAN))
    (tmp_path / "bad.json").write_text(json.dumps(PLAN | {"objective": 3}))
    good = run("verify", tmp_path / "instance.json", tmp_path / "good.json")
    assert good.exit_code == 0
    assert "prove 2 of 2 schedules optimal" in good.stdout
    bad = run("verify", tmp_path / "instance.json", tmp_path / "bad.json")
    assert bad.exit_code == 1
    assert "objective: the plan says 3, but its loads give 3.6875" in bad.stdout


def test_a_plan_outlives_its_claims_when_a_road_gets_quicker(tmp_path):
    """P3 at 2.5 h no longer proves 3.5 h. D2's first truck is still P2's, so the other certificate holds."""
    claims = {"fingerprint": INSTANCE.fingerprint, "haul": 49.375, "proof": []}
    (tmp_path / "plan.json").write_text(json.dumps(PLAN | claims))
    assert load_plan(INSTANCE, tmp_path / "plan.json").status == "optimal"
    quicker = replace(INSTANCE, travel_hours=[[1, 2, 1], [2, 1, 1], [None, 2.5, 1]])
    plan = load_plan(quicker, tmp_path / "plan.json")
    assert (plan.status, plan.bound, plan.proof, plan.haul) == ("feasible", 0, None, 49.375 - 5 * 0.5)
    assert [schedule.certificate for schedule in plan.scenarios] == [None, ("P1", "P2", "P3")]
    slower = replace(INSTANCE, travel_hours=[[1, 2, 1], [2, 1, 1], [None, 3.5, 1]])
    with pytest.raises(InputError, match="arrival"):
        load_plan(slower, tmp_path / "plan.json")


def test_a_quicker_way_home_ends_a_saved_plan_sooner():
    formats = Path(__file__).parent.parent / "formats"
    quicker = replace(read_instance(formats / "instance-1-trucks.json"), travel_hours=[[0.25, 2]])
    assert load_plan(quicker, formats / "plan-1-trucks.json").objective == 2.5 + 0.25
