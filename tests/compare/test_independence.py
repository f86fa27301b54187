"""The two sides of a cross-check share no bound: a raised one misleads only its own, and is caught."""

import pytest

from mip_reference import filling
from scheloc_cp.compare.entrants import parse_entrants, side_of
from scheloc_cp.compare.trial import attempt, trials_of
from scheloc_cp.compare.verdict import Verdict, judge
from scheloc_cp.problem import water
from scheloc_cp.problem.random_instances import random_small_instance
from tests.cases import build

METHODS = {"reference": "milp,milp-scenario", "own": "flow,cp,cp-full"}
# Every water-filling bound of a side goes through this function of its module.
FILLING = {"reference": filling, "own": water}
OTHER = {"reference": "own", "own": "reference"}
both_sides = pytest.mark.parametrize("side", METHODS)


def runs_of(instance, side):
    entrants = parse_entrants(METHODS[side], {})
    return [attempt(trial) for trial in trials_of("case", instance, entrants, 1, crosscheck=True)]


def raise_bounds(monkeypatch, side):
    true = FILLING[side]._level_without_stock
    monkeypatch.setattr(FILLING[side], "_level_without_stock", lambda *arrays: 1.03 * true(*arrays))


@both_sides
def test_a_raised_bound_changes_nothing_on_the_other_side(side, monkeypatch):
    instances = [random_small_instance(seed, 4, 3, rules=["events", "budget", "trip"]) for seed in range(8)]

    def claims():
        runs = [run for each in instances for run in runs_of(each, OTHER[side])]
        return [figure or 0.0 for run in runs for figure in (run.objective, run.bound)]

    before = claims()
    raise_bounds(monkeypatch, side)
    assert claims() == pytest.approx(before, rel=1e-4)
    assert before.count(0.0) < len(before) / 2


@both_sides
def test_a_raised_bound_is_a_conflict(side, monkeypatch):
    """From 1 and 2 h, at 10 and 30 an hour, the 50 are loaded by 3 h: water filling is exact."""
    instance = build([[1, 2]], [50], [10, 30])
    sound = runs_of(instance, OTHER[side])
    assert judge(sound + runs_of(instance, side))[0] is Verdict.AGREE
    raise_bounds(monkeypatch, side)
    for misled in runs_of(instance, side):
        assert judge([*sound, misled])[0] is Verdict.CONFLICT, misled


def test_the_sides():
    for side, methods in METHODS.items():
        assert {side_of(method) for method in methods.split(",")} == {side}
    assert (side_of("milp:paper"), side_of("auto"), side_of("mpoks:milp")) == ("reference", "own", None)


@pytest.mark.parametrize(("methods", "is_warned"), [("cp,flow", True), ("milp,flow", False)])
def test_agreement_within_one_side_is_said_to_be_that(run, methods, is_warned):
    result = run("crosscheck", "pair.json", "--methods", methods)
    assert "Verdict: agree" in result.stdout
    assert ("they share bounds" in result.stdout) == is_warned
