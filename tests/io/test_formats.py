"""Files saved by a release open, whole, in every later one. The samples in formats/ never change."""

import json
import os
from pathlib import Path

import pytest

from scheloc_cp import InputError, check_plan, read_instance, read_plan, write_instance, write_plan
from scheloc_cp.io.files import atomic_writer

FORMATS = Path(__file__).parent.parent / "formats"


def test_an_instance_with_every_field(tmp_path):
    write_instance(read_instance(FORMATS / "instance-1.json"), tmp_path / "again.json")
    original = json.loads((FORMATS / "instance-1.json").read_bytes())
    del original["split"], original["scenarios"][0]["down"]  # defaults are not written
    assert json.loads((tmp_path / "again.json").read_bytes()) == original


@pytest.mark.parametrize(
    ("instance", "plan"),
    [
        ("instance-1.json", "plan-1.json"),
        ("instance-1-independent.json", "plan-1-estimated.json"),
        ("instance-1-events.json", "plan-1-events.json"),
        ("instance-1-trucks.json", "plan-1-trucks.json"),
        ("instance-1-goods.json", "plan-1-goods.json"),
    ],
)
def test_a_saved_plan_opens_whole_and_stays_valid(instance, plan, tmp_path):
    loaded = read_plan(FORMATS / plan)
    assert check_plan(read_instance(FORMATS / instance), loaded) == []
    write_plan(loaded, tmp_path / plan)
    assert json.loads((tmp_path / plan).read_bytes()) == json.loads((FORMATS / plan).read_bytes())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_again_by_an_editor(encoding, tmp_path):
    (tmp_path / "plan.json").write_text((FORMATS / "plan-1.json").read_text("utf-8"), encoding)
    assert read_plan(tmp_path / "plan.json") == read_plan(FORMATS / "plan-1.json")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("plan/1", "plan/2", "format: .* is newer"),
        ("scheloc-plan", "scheloc-instance", "format: expected"),
        ('"amount":20.0', '"amount":"20"', r"scenarios\[0\].loads\[0\].amount: must be a number"),
        ('"open":', '"opened":', "open: is missing"),
        ('"scenarios":', '"rest":', "scenarios: is missing"),
        ('"method":', '"method"', "line 1, column"),
        ('"method":', '"risk":"mean","method":', "objective: must be one of"),
    ],
)
def test_a_wrong_plan_file_is_explained(old, new, words, tmp_path):
    (tmp_path / "plan.json").write_text((FORMATS / "plan-1.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=f"plan.json: {words}"):
        read_plan(tmp_path / "plan.json")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "plan.json").write_text("old")
    with pytest.raises(InputError, match="No space left"), atomic_writer(tmp_path / "plan.json") as file:
        file.write(b"half of the new")
        raise OSError(28, "No space left on device")
    assert os.listdir(tmp_path) == ["plan.json"]
    assert (tmp_path / "plan.json").read_text() == "old"


def test_loads_can_be_sliced_like_a_list():
    loads = read_plan(FORMATS / "plan-1.json").scenarios[0].loads
    assert (loads[:2], loads[::-1], loads[-1]) == (list(loads)[:2], list(loads)[::-1], list(loads)[-1])


@pytest.mark.parametrize("case", ["1", "1-events", "1-trucks", "1-goods"])
def test_a_saved_plan_still_knows_its_instance(case):
    instance = read_instance(FORMATS / f"instance-{case}.json")
    assert read_plan(FORMATS / f"plan-{case}.json").fingerprint == instance.fingerprint


@pytest.mark.parametrize("case", ["events", "trucks", "goods"])
def test_the_fields_of_the_optional_rules_are_written_as_they_were_read(case, tmp_path):
    write_instance(read_instance(FORMATS / f"instance-1-{case}.json"), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (FORMATS / f"instance-1-{case}.json").read_text()


@pytest.mark.parametrize(
    ("read", "name", "field"), [(read_instance, "instance", '"bays":2'), (read_plan, "plan", '"bay":2')]
)
def test_a_count_may_be_written_with_a_point(read, name, field, tmp_path):
    sample = FORMATS / f"{name}-1-trucks.json"
    (tmp_path / "floats.json").write_text(sample.read_text().replace(field, f"{field}.0"))
    assert read(tmp_path / "floats.json") == read(sample)
