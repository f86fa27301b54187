"""Errors are data: each front end names the settings in its own words."""

import pickle

import pytest

from scheloc_cp import InputError, solve
from scheloc_cp.commands.output import as_flag
from scheloc_cp.messages import Message, Setting, worded
from tests.cases import valley


def test_an_error_keeps_its_parts_through_an_outer_place_and_a_child_process():
    remedy = Message("give ", Setting("units", "km", key="roads.length"))
    error = InputError("has no unit", place="column 'length'", remedy=remedy).within("roads.csv")
    error = pickle.loads(pickle.dumps(error))
    assert (error.place, error.cause) == ("roads.csv: column 'length'", "has no unit")
    assert str(error) == "roads.csv: column 'length': has no unit; give units={'roads.length': 'km'}"
    assert worded(error, lambda setting: setting.name.upper()).endswith("has no unit; give UNITS")


def test_text_that_looks_like_a_setting_is_left_alone():
    message = "no depot 'time_limit'; raise " + Message(Setting("time_limit"))
    assert worded(message, as_flag) == "no depot 'time_limit'; raise --time-limit"


@pytest.mark.parametrize(
    ("setting", "typed"),
    [
        (Setting("max_open", 3), "--max-open 3"),
        (Setting("split", False), "--no-split"),
        (Setting("full_trucks", True), "--full-trucks"),
        (Setting("column", "Need (t)", key="points.demand"), "--column 'points.demand=Need (t)'"),
    ],
)
def test_flags(setting, typed):
    assert as_flag(setting) == typed


def test_python_names_the_argument_and_the_terminal_the_flag(run):
    with pytest.raises(InputError, match=r"^time_limit: must be") as refusal:
        solve(valley(), time_limit=-1)
    assert refusal.value.place.parts == (Setting("time_limit"),)
    assert (
        "Error: --time-limit: must be" in run("solve", "instances/district.json", "--time-limit", -1).output
    )
