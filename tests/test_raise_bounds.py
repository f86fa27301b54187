"""The script that raises each lower bound: its list is whole, and it tells a caught bound from a survivor."""

import pytest

from scripts.raise_bounds import named_bounds, raised_source, untested_bounds, verdict_on

SOURCE = '''
from typing import NamedTuple

class Found(NamedTuple):
    plan: float
    bound: float

def work_bound(work: float) -> float:
    return work / 2

def search() -> Found:
    level = 100.0
    return Found(200.0, level)

def idle() -> float:
    """A lower bound that no test names."""
    return 0.0

def map_bounds() -> float:  # not a lower bound
    return 1.0
'''
TESTS = """
import pytest
from mip_reference.toy import work_bound

@pytest.mark.bounds("mip_reference.toy:work_bound")
def test_tight():
    assert work_bound(4) <= 2

def test_loose():
    assert work_bound(4) <= 3
"""


@pytest.fixture
def project(tmp_path):
    for name, text in {
        "mip_reference/__init__.py": "",
        "mip_reference/toy.py": SOURCE,
        "tests/test_toy.py": TESTS,
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def test_every_bound_that_a_test_names_exists():
    assert [raised_source(bound)[0].is_file() for bound in named_bounds()].count(True) > 20


def test_a_bound_without_a_test_is_found(project):
    assert named_bounds(project) == {"mip_reference.toy:work_bound": ["tests/test_toy.py::test_tight"]}
    assert untested_bounds(project) == ["mip_reference.toy:idle"]


@pytest.mark.parametrize("part", ["[1]", "[bound]", "=level"])
def test_only_the_named_part_is_raised(project, part):
    exec(raised_source(f"mip_reference.toy:search{part}", project)[1], names := {})
    assert names["search"]() == (200, 101)


@pytest.mark.parametrize(("test", "verdict"), [("test_tight", "caught"), ("test_loose", "SURVIVED")])
def test_only_a_tight_test_catches_a_raised_bound(project, test, verdict):
    assert verdict_on("mip_reference.toy:work_bound", [f"tests/test_toy.py::{test}"], project) == verdict
    assert (project / "mip_reference/toy.py").read_text() == SOURCE


def test_no_bound_of_the_project_is_without_a_test():
    assert untested_bounds() == []
