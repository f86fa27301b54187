"""The saved project: a frozen sample of its format, and files that are damaged or too large.

The sample is the district of `test_day.py` at 08:00: two loads are done, EAST is lost, lorry-2 is out, and
the first of the two loads that are left is ticked. Since then a plan without WEST has been tried.
"""

import json
import random
import zipfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

from scheloc_cp import InputError
from scheloc_cp.web import project, work
from tests.web.conftest import Planner, serving

SAMPLE = Path(__file__).with_name("sample.scheloc")


@pytest.fixture
def opened(tmp_path_factory):
    def unpack(content):
        (path := tmp_path_factory.mktemp("project") / "mine.scheloc").write_bytes(content)
        (folder := path.with_name("parts")).mkdir()
        return project.unpacked(path, folder), folder / "files"

    return unpack


def changed(tmp_path, part, change, root=""):
    """The sample with one part changed, or left out if `change` gives None."""
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(tmp_path / "new.zip", "w") as new:
        for name in old.namelist():
            if (content := change(old.read(name)) if name == part else old.read(name)) is not None:
                new.writestr(root + name, content)
    return (tmp_path / "new.zip").read_bytes()


def field(name, value):
    return lambda content: json.dumps(json.loads(content) | {name: value})


def assert_is_the_sample(saved, files):
    assert saved.inputs.roles == {"district.xlsx": "workbook"} and saved.inputs.settings == {"name": "Elm"}
    assert saved.inputs.corrections["fleet"]["columns"] == {"fleet.count": "Count"}
    assert len(work.read_tables(files, [], saved.inputs.arguments()).instance.trucks) == 2
    assert saved.choices.rules == {"time_limit": "30"} and saved.choices.fleet[0].depot == "WEST"
    assert saved.solved.question.pins == {"WEST": "left out"} and saved.solved.plan.open == ("EAST",)
    day = saved.day
    assert (day.facts.hours, day.facts.transporter, day.at) == (
        "06:00-13:00",
        "Elm",
        datetime(2027, 3, 1, 8),
    )
    assert [(load.truck, load.depot) for load in day.sheet.trucks] == [("lorry-1", "WEST")] * 2
    assert day.ticks == {day.sheet.trucks[0].number} and not day.solved.question.pins
    assert day.sheet.clock(day.sheet.makespan, 60) == datetime(2027, 3, 2, 7)


def test_the_frozen_sample_opens_whole_and_can_be_saved_again(opened):
    saved, files = opened(SAMPLE.read_bytes())
    assert_is_the_sample(saved, files)
    again, files = opened(project.packed(saved, files))
    assert_is_the_sample(again, files)
    assert again.day.sheet.waybills() == saved.day.sheet.waybills()


def test_a_project_from_before_the_day_or_the_plan_keeps_what_it_has(opened):
    saved, files = opened(SAMPLE.read_bytes())
    planned, _ = opened(project.packed(replace(saved, day=None), files))
    assert (planned.solved.plan, planned.day) == (saved.solved.plan, None)
    early = replace(saved, solved=None, day=None)
    again, own_files = opened(project.packed(early, files))
    assert again == early
    assert (own_files / "district.xlsx").read_bytes() == (files / "district.xlsx").read_bytes()


def test_a_project_that_could_not_be_opened_again_is_not_saved(opened, monkeypatch):
    saved, files = opened(SAMPLE.read_bytes())
    monkeypatch.setattr(project, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="past the limit"):
        project.packed(saved, files)


def test_a_project_that_was_zipped_again_in_a_folder_opens(opened, tmp_path):
    content = changed(tmp_path, "project.json", lambda text: text.decode().encode("utf-16"), root="Monday/")
    assert project.is_project(tmp_path / "new.zip")
    assert_is_the_sample(*opened(content))


@pytest.mark.parametrize(
    ("part", "change", "words"),
    [
        ("project.json", lambda _: None, "is no saved project"),
        ("project.json", lambda text: text[:-9], "project.json: line"),
        ("project.json", lambda _: "[" * 100_000, "nested too deeply"),
        ("project.json", field("format", "scheloc-project/2"), "is newer than .*upgrade scheloc"),
        ("project.json", field("plans", []), "plans: must hold the plan"),
        ("project.json", field("inputs", {"roles": {"../x.csv": "points"}}), "plain names of files"),
        (
            "project.json",
            field("inputs", {"roles": {"district.xlsx": "cake"}}),
            "nothing that a file can hold",
        ),
        ("project.json", field("choices", {"rules": {"budget": 5}}), "must be text"),
        ("project.json", lambda text: text.replace(b'"ticks": [', b'"ticks": ["X",'), "has no load 'X'"),
        (
            "project.json",
            lambda text: text.replace(b"01 06:00", b"09 06:00"),
            "not made for the plan and the day",
        ),
        ("files/district.xlsx", lambda _: None, "files/district.xlsx is missing"),
        ("1/instance.json", field("speed_kmh", 30), "1/plan.json: was not made for the tables"),
        ("2/plan.json", field("objective", 1), "2/plan.json: fails the checker"),
        ("sheet.json", lambda text: text[:50], "sheet.json"),
    ],
)
def test_a_damaged_project_is_refused_with_its_place_and_cause(opened, tmp_path, part, change, words):
    with pytest.raises(InputError, match=f"^mine.scheloc: .*{words}"):
        opened(changed(tmp_path, part, change))


def test_a_cut_or_a_wrong_byte_anywhere_is_refused_or_harmless(opened):
    rng, whole = random.Random(0), SAMPLE.read_bytes()
    for _ in range(40):
        at = rng.choice([rng.randrange(len(whole)), len(whole) - rng.randrange(1, 400)])
        try:
            saved = opened(whole[:at] + rng.choice([b"", bytes([whole[at] ^ 0x55]) + whole[at + 1 :]]))
        except InputError as error:
            assert str(error).startswith("mine.scheloc: ")
        else:
            assert_is_the_sample(*saved)


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_INDEX_BYTES", "MAX_ENTRIES"])
def test_an_oversized_project_is_refused(opened, monkeypatch, limit):
    monkeypatch.setattr(project, limit, 3)
    with pytest.raises(InputError, match="the limit of"):
        opened(SAMPLE.read_bytes())


def test_a_refused_project_leaves_the_work_as_it_was(planner):
    planner.drop({"monday.scheloc": SAMPLE.read_bytes()})
    planner.drop({"tuesday.scheloc": SAMPLE.read_bytes()[:-99]})
    assert "tuesday.scheloc: is damaged" in planner.read("[role=alert]:visible")
    planner.go("The day")
    assert planner.read(".ticked").startswith("1 of 2 loads done")


def test_ticks_that_were_not_saved_outlive_the_server(browser, opened, tmp_path):
    with serving(tmp_path, SAMPLE) as own, browser.new_context() as context:
        planner = Planner(context.new_page(), own.address)
        planner.go("The day")
        planner.tab.check("#tick-1")
        planner.settle()
    (kept,) = tmp_path.iterdir()
    assert kept.match("unsaved-*.scheloc") and len(opened(kept.read_bytes())[0].day.ticks) == 2
