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
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.solve import run_method
from scheloc_cp.solvers.whole import rounds
from scheloc_cp.solvers.whole.incumbent import ModelIncumbent, Solved
from scheloc_cp.solvers.whole.rounds import solve_in_rounds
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
    with pytest.raises(UnsupportedError, match=r"total stock.*use kernel_solver='milp'"):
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


class ScriptedSolver:
    """Alone, the three depots have the bounds 4, 2 and 3 h. It finds no plan, and proves 3.5 h."""

    def __init__(self):
        self.size, self.scopes = {}, []

    def open_sets(self, most):
        return np.arange(3)[:most, None]

    def lower_bound(self, depots):
        return min([4.0, 2.0, 3.0][depot] for depot in depots)

    def solve(self, scope, cutoff, clock, report):
        self.scopes.append(scope.depots.tolist())
        report(Solved(None, 3.5, {}))


class TestRounds:
    @staticmethod
    def rounds():
        """The depots of each round, and the bound after each. The greedy plan takes 3.75 h."""
        instance, options, solver, heard = (
            build([[4, 2.75, 3]], [10], [10] * 3, 1),
            Options(),
            ScriptedSolver(),
            [],
        )
        task = Task(Lowered.of(instance, options), options, Clock(60), heard.append)
        solve_in_rounds(ModelIncumbent(task), solver, "")
        return solver.scopes, [progress.bound for progress in heard[1:]]

    def test_the_first_takes_the_least_bound_and_the_second_all_that_may_win(self):
        assert self.rounds() == ([[1], [1, 2]], [3, 3.5])

    def test_a_guess_proves_nothing(self, monkeypatch):
        monkeypatch.setattr(rounds, "MOST_RANKED", 0)
        assert self.rounds() == ([[1], [0, 1, 2]], [2, 3.5])

    def test_milp_proves_fast_loading_with_128_scenarios(self):
        result = solve(read_instance(REGRESSION / "travel-40x7.json"), "milp")
        assert_proves(result, OPTIMA["travel-40x7"]["expected"])
        assert "greedy_scenarios" not in result.plan.details


@pytest.mark.parametrize("rule", ["stock", "shortage", "unsplit", "full_trucks", "goods"])
def test_the_enumeration_of_open_sets_equals_brute_force(rule):
    for seed in range(6):
        instance = random_small_instance(seed, 3, 3, rules=["events", "budget"], always=[rule])
        options = Options(objective=("expected", "worst", "cvar")[seed % 3], workers=1)
        if (optimum := brute_force.optimum(instance, options.objective)) == math.inf:
            with pytest.raises(InfeasibleError):
                run_method(instance, "milp-scenario", options, independent=True)
        else:
            assert_proves(run_method(instance, "milp-scenario", options, independent=True), optimum)


def test_too_many_open_sets_to_enumerate_are_refused():
    with pytest.raises(UnsupportedError, match="more than 20,000 open sets"):
        run_method(build([[1] * 30], [1], [1] * 30, 6), "milp-scenario", Options(), independent=True)
