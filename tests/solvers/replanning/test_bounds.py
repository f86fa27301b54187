"""Each lower bound of replanning on its own, against the brute force."""

import math
from unittest.mock import patch

import pytest

from scheloc_cp import TruckType, dispatch, solve
from scheloc_cp.compare.replanning import random_mishap
from scheloc_cp.problem.day.state import DayLog, DayState, EarlierSheet
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.replanning.bounds import window_bound
from scheloc_cp.solvers.replanning.fleet import solve_with_fleet
from scheloc_cp.solvers.replanning.method import replan, solve_day
from scheloc_cp.solvers.replanning.relaxation import solve_relaxation
from scheloc_cp.solvers.replanning.remaining import Remaining
from tests.cases import build
from tests.plans import twins


@pytest.fixture(scope="module")
def mishaps():
    return [each for each in map(random_mishap, range(100, 125)) if each.quickest < math.inf]


class _Recording(Incumbent):
    def __init__(self, task):
        super().__init__(task)
        _Recording.last = self


def assert_valid_and_mostly_tight(shares):
    assert max(shares) <= 1 + 1e-6
    assert sum(share > 0.999 for share in shares) > len(shares) / 2


@pytest.mark.bounds("scheloc_cp.solvers.replanning.relaxation:solve_relaxation[1]")
def test_the_relaxation(mishaps):
    assert_valid_and_mostly_tight([solve_relaxation(rest, workers=1)[1] / best for rest, best in mishaps])


@pytest.mark.bounds("scheloc_cp.solvers.replanning.bounds:window_bound")
def test_the_time_windows(mishaps):
    # The bisection is given room on both sides of the optimum, so only the flow holds it below.
    shares = [window_bound(rest, 0.9 * best, 1.1 * best, Clock(60)) / best for rest, best in mishaps]
    assert_valid_and_mostly_tight(shares)


def rest_at(instance, hour, **facts):
    plan = solve(instance, workers=1).plan
    first = dispatch(instance, plan)
    day = dispatch(instance, plan, workers=1, **facts).day
    return Remaining.of(DayState.of(day, EarlierSheet(first.trucks, {}, DayLog()), hour))


def test_the_windows_know_that_a_truck_on_the_road_takes_one_load():
    # It comes at hour 2 and takes 12 t. The other 8 t wait for a truck that comes at 3.5, and end at 4.3.
    rest = rest_at(build([[2]], [10], [10], truck_capacity=12), 1.5, needs={"P1": 20})
    assert solve_relaxation(rest, workers=1)[1] == pytest.approx(4)
    assert 4.29 < window_bound(rest, 4, 5, Clock(60)) <= 4.3


@pytest.mark.bounds("scheloc_cp.solvers.replanning.method:_Replanner._solve[1]")
def test_the_bound_that_is_claimed(mishaps):
    # The incumbent caps its bound at its makespan, which would hide a false one, so its input is read.
    for rest, best in mishaps[:8]:
        with patch("scheloc_cp.solvers.replanning.method.Incumbent", _Recording):
            replan(rest, workers=1)
        assert 0.9 * best < _Recording.last.proven <= best * (1 + 1e-6)


@pytest.mark.bounds("scheloc_cp.solvers.replanning.fleet:solve_with_fleet[1]")
def test_with_a_fleet():
    # The truck delivers 10 t at hour 2, and is back at 3. The other 10 t are loaded by 4, and arrive at 5.
    rest = rest_at(build([[1]], [20], [10], fleet=[TruckType(id="T", capacity=10)]), 1.5)
    assert 4.999 < solve_with_fleet(rest, Options(), Clock(60))[1] <= 5 + 1e-9


@pytest.mark.bounds(
    "scheloc_cp.solvers.replanning.relaxation:solve_as_instance[1]",
    "scheloc_cp.solvers.replanning.method:solve_day[1]",
)
def test_a_whole_day():
    day = dispatch(twins(), solve(twins()).plan).day.with_down({"D1": 2})
    assert solve_day(day, workers=1)[1] == pytest.approx(3.5, rel=1e-4)
