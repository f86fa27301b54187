"""The flow method against stored optima and cases that a reader can work out."""

import math
import random

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, ListedScenario, Recipe, generate, read_instance, solve
from scheloc_cp.solvers.engines.flow import merging
from scheloc_cp.solvers.engines.flow.engine import FlowEngine
from tests import brute_force
from tests.cases import OPTIMA, REGRESSION, build, valley


@pytest.mark.parametrize("objective", ["expected", "worst"])
@pytest.mark.parametrize("name", OPTIMA)
def test_stored_optima(name, objective):
    result = solve(read_instance(REGRESSION / f"{name}.json"), "flow", objective=objective)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(OPTIMA[name][objective], rel=1e-6)
    assert all(schedule.certificate for schedule in result.plan.scenarios)


@pytest.mark.parametrize("method", ["flow", "cp"])
class TestWorkedCases:
    def test_one_truck_and_one_depot(self, method):
        assert solve(valley(), method).objective == pytest.approx(3.6)
        assert solve(valley(), method, objective="worst").objective == pytest.approx(6)
        # The worst 40% is half at 6 h and half at 3 h.
        assert solve(valley(), method, objective="cvar", cvar_level=0.6).objective == pytest.approx(4.5)

    def test_a_split_demand_ends_at_the_same_time_everywhere(self, method):
        # 10 (T - 1) + 30 (T - 2) = 50
        plan = solve(build([[1, 2]], [50], [10, 30]), method).plan
        assert plan.objective == pytest.approx(3, rel=1e-4)
        assert [load.amount for load in plan.scenarios[0].loads] == pytest.approx([20, 30], rel=1e-3)

    def test_stock_sends_the_rest_to_a_far_depot(self, method):
        instance = build([[0, 5]], [30], [10, 10], depot_fields={"stock": [20, None]})
        assert solve(instance, method).objective == pytest.approx(6, rel=1e-4)

    def test_stock_that_equals_demand_only_on_paper(self, method):
        assert 0.1 + 0.2 > 0.3
        instance = build([[1], [1]], [0.1, 0.2], [1], depot_fields={"stock": [0.3]})
        assert solve(instance, method).objective == pytest.approx(1.3)

    def test_probabilities_0_and_1_make_no_scenarios(self, method):
        fields = {"disruption_probability": [1, 0], "recovery_hours": [2, 9]}
        (only,) = solve(build([[0, 0]], [60], [10, 10], depot_fields=fields), method).plan.scenarios
        assert (only.probability, only.down) == (1, {"D1": 2})
        assert only.makespan == pytest.approx(4, rel=1e-4)

    def test_a_point_with_no_demand_needs_no_depot(self, method):
        assert solve(build([[1], [None], [99]], [10, 0, 0], [10]), method).objective == pytest.approx(2)

    def test_no_demand_at_all(self, method):
        result = solve(build([[1, 2]], [0], [10, 10]), method)
        assert (result.objective, result.status) == (0, "optimal")

    def test_an_impossible_event_is_not_the_worst_case(self, method):
        events = [ListedScenario(probability=1), ListedScenario(probability=0, down={"D1": 50})]
        assert solve(
            build([[1]], [10], [10], scenarios=events), method, objective="worst"
        ).objective == pytest.approx(2)

    def test_a_tiny_far_demand_beside_a_huge_one(self, method):
        instance = build([[0], [7]], [1e9, 0.001], [1e9])
        assert solve(instance, method).objective == pytest.approx(7, rel=1e-4)


def test_the_certificate_names_the_far_point():
    (schedule,) = solve(build([[1], [1], [9]], [10, 10, 10], [100]), "flow").plan.scenarios
    assert schedule.certificate == ("P3",)


@pytest.mark.parametrize("seed", range(60))
def test_magnitudes_from_a_thousandth_to_a_billion_in_one_instance(seed):
    rng = random.Random(seed)
    points, depots = rng.randint(1, 4), rng.randint(1, 3)

    def some(count):
        return [10 ** rng.uniform(-3, 9) for _ in range(count)]

    fields = {
        "disruption_probability": [0.3] * depots,
        "recovery_hours": some(depots),
        "stock": [None, *some(depots)],
    }
    instance = build([some(depots) for _ in range(points)], some(points), some(depots), depot_fields=fields)
    result = solve(instance, "flow")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force.optimum(instance), rel=1e-6)


@pytest.mark.parametrize("rate", [20, 150, 300, 600])
def test_the_shortcuts_change_no_makespan(rate, monkeypatch):
    instance = generate(250, 5, seed=rate, recipe=Recipe(rate=(rate, 2 * rate)))
    quick = solve(instance, least_haul=False).plan
    monkeypatch.setattr(merging, "FEWEST_POINTS", math.inf)
    monkeypatch.setattr(FlowEngine, "total_load_decides", lambda *_: False)
    np.testing.assert_allclose(quick.makespans, solve(instance, least_haul=False).plan.makespans, rtol=1e-9)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (build([[1, 1], [None, None]], [5, 7], [1, 1]), ["P2", "demand 7 t", "cannot reach any depot"]),
        (build([[1, 1]], [50], [1, 1], 1, {"stock": [30, 40]}), ["need 50 t", "at most 40 t", "D2"]),
        (
            build([[1, None], [1, 1]], [35, 5], [1, 1], 2, {"stock": [30, 40]}),
            ["P1", "35 t", "only D1", "30 t"],
        ),
        (
            build([[1, None], [None, 1]], [5, 7], [1, 1], 1),
            ["no 1 of the 2 depots", "cannot reach", "max_open"],
        ),
        (build([[1, 1]], [5], [1, 1], 1, {"must_open": [True, True]}), ["D1, D2", "max_open is 1"]),
    ],
)
def test_infeasible_instances_are_explained(instance, words):
    with pytest.raises(InfeasibleError) as raised:
        solve(instance)
    assert [word for word in words if word not in str(raised.value)] == []
