"""The command that the page shows makes the instance that the page solves."""

import shlex
import shutil
from dataclasses import replace

import pytest

from scheloc_cp import read_instance
from scheloc_cp.web import work
from scheloc_cp.web.inputs import Inputs
from scheloc_cp.web.question import LEFT_OUT, ChangedRules, Question
from scheloc_cp.web.repeat import import_command
from tests.web.conftest import ROOT, SHEETS


@pytest.fixture
def repeated(run, tmp_path, monkeypatch):
    def repeat(inputs, **rules):
        reading = work.read_tables(tmp_path, [], inputs.arguments())
        question = Question.of(reading.instance, ChangedRules(rules), {})
        assert run(*shlex.split(import_command(question, reading))[1:]).exit_code == 0
        assert read_instance("instance.json") == question.instance()
        return question, reading

    monkeypatch.chdir(tmp_path)
    return repeat


def test_every_kind_of_correction_and_rule(repeated, tmp_path):
    for name in ("warehouses.csv", "roads.csv"):
        shutil.copy(SHEETS / name, tmp_path)
    (tmp_path / "my needs.csv").write_text("id,item,kilos\n001,rice,500\n001,oil,250\n001,tents,9\n")
    (tmp_path / "costs.csv").write_text("ID,opening cost\nAIR,1\nPORT,2\nHALL,3\n")
    roles = {"my needs.csv": "points", "warehouses.csv": "depots", "roads.csv": "roads"}
    inputs = Inputs(roles | {"costs.csv": "more depots"}, {"speed_kmh": "35", "amount_unit": "t"})
    inputs.correct("points", "columns", "points.demand", "kilos")
    inputs.correct("points", "units", "points.demand", "kg")
    inputs.correct("points", "where", "points", "item=rice; item=oil")
    inputs.correct("points", "summed", "points", "yes")
    inputs.correct("depots", "columns", "depots.stock", "")
    inputs.correct("roads", "closed", "roads", "Cross road")
    rules = {"max_open": "", "budget": "4", "trip": "round", "split": "no"}
    instance = repeated(inputs, truck_capacity="0.5", full_trucks="yes", **rules)[0].instance()
    assert [point.demand for point in instance.points] == [0.75]
    assert [(depot.stock, depot.opening_cost) for depot in instance.depots] == [
        (None, 1),
        (None, 2),
        (None, 3),
    ]


def test_a_workbook_keeps_its_own_settings(repeated, run):
    run("template", "-o", "book.xlsx")
    question, reading = repeated(Inputs({"book.xlsx": "workbook"}), shortage="share")
    assert import_command(question, reading) == "scheloc import book.xlsx --shortage share -o instance.json"
    assert question.instance().max_open == 2
    assert import_command(question.pinned("D1", LEFT_OUT), reading) is None


def test_a_depot_that_is_left_out_leaves_the_events_too():
    base = read_instance(ROOT / "instances" / "district-events.json")
    base = replace(base, travel_hours=base.travel)
    instance = Question.of(base, ChangedRules(), {}).pinned("PORT", LEFT_OUT).instance()
    assert "PORT" not in repr((instance.depots, instance.scenarios))
    assert (instance.travel[:, 1] == base.travel[:, 2]).all()
    assert instance.scenarios[0].at_risk == {"SCHOOL": 0.1}
