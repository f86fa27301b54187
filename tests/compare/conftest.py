import pytest

from scheloc_cp import write_instance
from scheloc_cp.solvers.methods import METHODS
from tests.cases import build, valley
from tests.compare.wrong_methods import WRONG, attempt_with_wrong_methods


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, with valley.json (optimum 3.6 h) and pair.json (2 h; 3 h with one depot)."""
    monkeypatch.chdir(tmp_path)
    write_instance(valley(), "valley.json")
    write_instance(build([[1, 1]], [40], [20, 20]), "pair.json")
    return tmp_path


@pytest.fixture
def wrong_methods(monkeypatch):
    """Makes them known here, and in the process that runs them."""
    for name, method in WRONG.items():
        monkeypatch.setitem(METHODS, name, method)
    monkeypatch.setattr("scheloc_cp.compare.runner.attempt", attempt_with_wrong_methods)
