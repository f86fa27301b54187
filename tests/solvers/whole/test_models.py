"""The methods that model every scenario at once, against stored optima and brute force."""

import math
import threading
from dataclasses import replace

import pytest
from msgspec.structs import replace as changed

from scheloc_cp import InfeasibleError, NoPlanError, UnsupportedError, generate, read_instance, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.core import solver_call
from tests import brute_force
from tests.cases import OPTIMA, REGRESSION, build, valley

EXACT = {
    "milp": {"method": "milp"},
    "cp-full": {"method": "cp-full"},
    "mpo": {"method": "mpo"},
    "mpo-milp": {"method": "mpo", "kernel_solver": "milp"},
}
EVERY = EXACT | {"mpoks": {"method": "mpoks"}, "mpoks-milp": {"method": "mpoks", "kernel_solver": "milp"}}
SMALL = [name for name in OPTIMA if name.startswith("tiny")] + ["paper-10x4"]

exact_methods = pytest.mark.parametrize("options", EXACT.values(), ids=EXACT)
every_method = pytest.mark.parametrize("options", EVERY.values(), ids=EVERY)
both_objectives = pytest.mark.parametrize("objective", ["expected", "worst"])
both_formulations = pytest.mark.parametrize("formulation", ["tight", "paper"])


def assert_proves(result, optimum):
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-4)
    assert result.bound <= optimum * (1 + 1e-7)


@every_method
@both_objectives
@pytest.mark.parametrize("name", SMALL)
def test_stored_optima(name, objective, options):
    result = solve(read_instance(REGRESSION / f"{name}.json"), objective=objective, **options)
    assert_proves(result, OPTIMA[name][objective])


@pytest.mark.parametrize("method", ["milp", "cp-full", "mpo", "mpoks"])
@pytest.mark.parametrize("name", [name for name in OPTIMA if name.startswith("rules")])
def test_stored_worst_cases_under_every_rule(name, method):
    result = solve(read_instance(REGRESSION / f"{name}.json"), method, objective="worst")
    assert_proves(result, OPTIMA[name]["worst"])


@exact_methods
def test_paper_formulations_prove_a_stored_optimum(options):
    instance = read_instance(REGRESSION / "tiny-3x2-r20.json")
    result = solve(instance, objective="worst", formulation="paper", **options)
    assert_proves(result, OPTIMA["tiny-3x2-r20"]["worst"])


@exact_methods
@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize(("formulation", "sizes", "seeds"), [("tight", (5, 3), 25), ("paper", (2, 2), 12)])
def test_random_instances_equal_brute_force(formulation, sizes, seeds, split, options):
    for seed in range(seeds):
        instance, objective = random_small_instance(seed, *sizes, split), ("expected", "worst")[seed % 2]
        if (optimum := brute_force.optimum(instance, objective)) == math.inf:
            with pytest.raises(InfeasibleError):
                solve(instance, objective=objective, formulation=formulation, **options)
        else:
            assert_proves(solve(instance, objective=objective, formulation=formulation, **options), optimum)


@every_method
@both_formulations
class TestWorkedCases:
    def test_one_truck_and_one_depot(self, options, formulation):
        assert_proves(solve(valley(), formulation=formulation, **options), 3.6)

    def test_open_fixes_the_depots(self, options, formulation):
        instance = build([[1, 5]], [10], [10, 10], max_open=1)
        assert_proves(solve(instance, open=["D2"], formulation=formulation, **options), 6)

    def test_no_single_depot_reaches_both_points(self, options, formulation):
        with pytest.raises(InfeasibleError, match="no 1 of the 2 depots"):
            solve(build([[1, None], [None, 1]], [5, 5], [10, 10], 1), formulation=formulation, **options)

    def test_whole_demands_that_fit_the_stock_only_if_split(self, options, formulation):
        instance = build([[0, 0]] * 3, [4, 4, 4], [1, 1], depot_fields={"stock": [6, 6]}, split=False)
        with pytest.raises(InfeasibleError, match="each from one depot"):
            solve(instance, formulation=formulation, **options)


@every_method
@pytest.mark.parametrize(("amount", "hour"), [(1e-3, 1e4), (1e9, 1e-3)])
def test_units_change_nothing(amount, hour, options):
    instance = read_instance(REGRESSION / "tiny-3x3-r60.json")
    depots = [
        changed(
            each, loading_rate=each.loading_rate * amount / hour, recovery_hours=each.recovery_hours * hour
        )
        for each in instance.depots
    ]
    points = [changed(point, demand=point.demand * amount) for point in instance.points]
    scaled = replace(instance, depots=depots, points=points, travel_hours=instance.travel * hour)
    assert_proves(solve(scaled, **options), OPTIMA["tiny-3x3-r60"]["expected"] * hour)


@every_method
def test_an_extreme_rate_does_not_hide_that_whole_demands_do_not_fit(options):
    # The 45 and the 50 need a depot each, and neither then has room for the 8.
    stock = {"stock": [51, 52.9]}
    instance = build(
        [[2, 1.5], [2.5, 2], [0.7, 1.5]], [45, 8, 50], [5, 1e12], depot_fields=stock, split=False
    )
    with pytest.raises(InfeasibleError, match="each from one depot"):
        solve(instance, **options)


@every_method
def test_a_tiny_demand_far_away_still_sets_the_makespan(options):
    assert_proves(solve(build([[0, 0], [7, 9]], [1e9, 1e-3], [1e9, 1e9]), **options), 7)


@pytest.mark.parametrize("method", ["milp", "cp-full", "mpoks"])
def test_a_child_process_gives_the_same_answer_and_prints_nothing(method, monkeypatch, capfd):
    monkeypatch.setattr(solver_call, "MOST_IN_PROCESS", 0)
    result = solve(read_instance(REGRESSION / "paper-10x4.json"), method)
    assert_proves(result, OPTIMA["paper-10x4"]["expected"])
    assert "greedy_scenarios" not in result.plan.details
    assert capfd.readouterr() == ("", "")


@every_method
def test_a_stopped_run_keeps_the_greedy_start_but_the_paper_formulation_has_none(options):
    instance, stop = read_instance(REGRESSION / "paper-30x5.json"), threading.Event()
    stop.set()
    result = solve(instance, stop=stop, **options)
    assert result.plan.details["greedy_scenarios"] == len(result.plan.scenarios)
    assert result.bound <= OPTIMA["paper-30x5"]["expected"] * (1 + 1e-8) < result.objective
    with pytest.raises(NoPlanError, match="formulation='tight'"):
        solve(instance, stop=stop, formulation="paper", **options)


def test_model_p_as_written_is_refused_with_its_size():
    # 128 x 7 x (200 x 199 / 2) = 17,830,400 order variables, and up to 563,471 others.
    with pytest.raises(UnsupportedError, match=r"18,393,871 variables.*formulation='tight' or method='auto'"):
        solve(generate(200, 7), "milp", formulation="paper")


@pytest.mark.parametrize("method", ["milp", "cp-full", "mpoks"])
def test_too_many_scenarios_are_refused_without_being_listed(method):
    with pytest.raises(UnsupportedError, match="use method='auto'"):
        solve(generate(5, 100, max_open=3), method)


@every_method
def test_an_accepted_gap_ends_the_search_early_with_a_true_bound(options):
    """The greedy plan is within 30% of the optimum, and water filling shows that."""
    instance, optimum = read_instance(REGRESSION / "paper-10x4.json"), OPTIMA["paper-10x4"]["expected"]
    result = solve(instance, gap="30%", **options)
    assert result.status == "feasible"
    assert result.bound * (1 - 1e-7) <= optimum < result.objective <= result.bound / 0.7
    assert solve(instance, gap=0.001, **options).gap <= 0.001
