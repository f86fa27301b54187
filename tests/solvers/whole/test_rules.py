"""The models of all scenarios under the rules that the paper lacks, and their two rounds."""

import math
from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, ListedScenario, UnsupportedError, read_instance, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.whole import narrowing
from scheloc_cp.solvers.whole.data import ModelData
from scheloc_cp.solvers.whole.narrowing import Narrowed
from tests import brute_force
from tests.cases import OPTIMA, REGRESSION, build
from tests.solvers.whole.test_models import assert_proves, both_formulations, exact_methods


def two_towns(**fields):
    """Either town needs 20, at even odds. A depot loads 10 an hour, 1 h from one and 5 h from the other."""
    events = [ListedScenario(name=town, probability=0.5, demand={town: 20}) for town in ("P1", "P2")]
    return replace(build([[1, 5], [5, 1]], [0, 0], [10, 10]), scenarios=events, **fields)


@exact_methods
@pytest.mark.parametrize(("formulation", "sizes"), [("tight", (4, 3)), ("paper", (2, 2))])
def test_events_trips_bays_and_a_budget_equal_brute_force(formulation, sizes, options):
    rules = ["unsplit", "stock", "must_open", "trip", "bays", "budget"]
    for seed in range(8):
        instance = random_small_instance(seed, *sizes, rules=rules, always=["events"])
        asked = options | {"objective": ("expected", "worst")[seed % 2], "formulation": formulation}
        if (optimum := brute_force.optimum(instance, asked["objective"])) == math.inf:
            with pytest.raises(InfeasibleError):
                solve(instance, **asked)
        else:
            assert_proves(solve(instance, **asked), optimum)


@both_formulations
@pytest.mark.parametrize("method", ["milp", "mpo", "mpoks"])
def test_stock_is_placed(method, formulation):
    # With 20 and 10, one town is done at 3 h, and the other fetches 10 from afar by 6 h.
    result = solve(two_towns(total_stock=30), method, formulation=formulation)
    assert result.bound <= 4.5 == pytest.approx(result.objective)
    assert sorted(result.plan.stock.values()) == pytest.approx([10, 20])


def test_cp_sat_kernels_refuse_to_place_stock():
    with pytest.raises(UnsupportedError, match=r"total stock.*use --kernel-solver milp"):
        solve(two_towns(total_stock=30), "mpo", kernel_solver="cp")


@both_formulations
class TestShortage:
    def test_need_comes_before_time(self, formulation):
        # The near depot would be done at 2 h with its 10, but the far one has 15.
        instance = build([[1, 5]], [20], [10, 10], 1, depot_fields={"stock": [10, 15]}, shortage="share")
        result = solve(instance, "milp", formulation=formulation)
        assert_proves(result, 6.5)
        assert result.plan.expected_unmet == pytest.approx(5)

    def test_too_little_stock_is_placed_whole(self, formulation):
        # All 10 at one depot: its town is done at 2 h, and the other at 6 h. Any spread sends both far.
        result = solve(two_towns(total_stock=10, shortage="share"), "milp", formulation=formulation)
        assert_proves(result, 4)
        assert result.plan.expected_unmet == pytest.approx(10)

    def test_nothing_to_hand_out(self, formulation):
        result = solve(two_towns(total_stock=0, shortage="share"), "milp", formulation=formulation)
        assert (result.objective, result.plan.expected_unmet) == (0, 20)

    def test_points_that_reach_different_depots_are_refused(self, formulation):
        instance = build([[1, None], [1, 1]], [5, 5], [10, 10], shortage="share")
        with pytest.raises(UnsupportedError, match=r"shortage.*reach different depots"):
            solve(instance, "milp", formulation=formulation)


class TestRounds:
    @pytest.fixture
    def problem(self):
        """Any one depot takes its drive and 1 h: 4, 2 or 3 h."""
        instance = build([[3, 1, 2]], [10], [10, 10, 10], max_open=1)
        return ModelData.of(Lowered.of(instance, Options()), Options()).problem

    def test_the_first_takes_the_least_floor_and_the_second_all_that_may_win(self, problem):
        first = Narrowed.of(problem, 3, np.array([0]), Clock(60))
        assert (first.depots.tolist(), [first.floor, first.outside]) == ([1], pytest.approx([2, 3], rel=1e-5))
        second = Narrowed.of(problem, 3, None, Clock(60))
        assert (second.depots.tolist(), second.outside) == ([1, 2], pytest.approx(4, rel=1e-5))

    def test_a_guess_proves_nothing(self, problem, monkeypatch):
        monkeypatch.setattr(narrowing, "MOST_RANKED", 0)
        first = Narrowed.of(problem, 4, np.array([0]), Clock(60))
        assert (first.depots.tolist(), first.outside) == ([0], 0)
        assert Narrowed.of(problem, 4, None, Clock(60)).depots.tolist() == [0, 1, 2]

    def test_milp_proves_fast_loading_with_128_scenarios(self):
        result = solve(read_instance(REGRESSION / "travel-40x7.json"), "milp")
        assert_proves(result, OPTIMA["travel-40x7"]["expected"])
        assert "greedy_scenarios" not in result.plan.details
