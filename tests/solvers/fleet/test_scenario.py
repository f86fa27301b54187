"""One scenario with a fleet: each bound is valid and somewhere tight, and both models are exact."""

import numpy as np
import pytest

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.fleet.cargo import has_right_amounts, with_best_amounts
from scheloc_cp.solvers.fleet.cp_model import solve_exactly
from scheloc_cp.solvers.fleet.milp import solve_by_milp
from scheloc_cp.solvers.fleet.route_program import route_bound
from scheloc_cp.solvers.fleet.scenario_search import solve_scenario
from scheloc_cp.solvers.fleet.trip_program import trip_bound
from scheloc_cp.solvers.fleet.trips import timed
from scheloc_cp.solvers.fleet.truck_hours import truck_hours_bound
from tests.solvers.fleet.days import BY_HAND, brute_force, day, known_days

FOREVER = Clock(np.inf)


@pytest.mark.parametrize("name", BY_HAND)
def test_the_brute_force_agrees_with_the_days_worked_by_hand(name):
    scenario, hours = BY_HAND[name]
    assert brute_force(scenario) == pytest.approx(hours)


@pytest.mark.bounds("scheloc_cp.solvers.fleet.truck_hours:truck_hours_bound")
def test_truck_hours_are_a_bound_and_exact_without_queues():
    assert all(truck_hours_bound(scenario) <= hours + 1e-6 for scenario, hours in known_days())
    for name in ("one truck", "odd load", "downtime", "two bays", "volume"):
        assert truck_hours_bound(BY_HAND[name][0]) == pytest.approx(BY_HAND[name][1])


@pytest.mark.bounds("scheloc_cp.solvers.fleet.trip_program:trip_bound")
def test_trip_counts_are_a_bound_and_know_stock_homes_and_the_first_queue():
    def bound(scenario, hours):
        return trip_bound(scenario, truck_hours_bound(scenario), 1.2 * hours, FOREVER)

    assert all(bound(*known) <= known[1] + 1e-6 for known in known_days())
    for name in ("stock", "far home"):
        assert bound(*BY_HAND[name]) == pytest.approx(BY_HAND[name][1], rel=1e-5)
    # The hours alone give 9, and the two trucks share the hour that one of them waits.
    assert bound(*BY_HAND["first queue"]) == pytest.approx(9.5, rel=1e-5)


@pytest.mark.bounds("scheloc_cp.solvers.fleet.route_program:route_bound")
def test_routes_are_a_bound_and_know_that_trips_are_whole():
    for scenario, hours in known_days()[::4]:
        assert route_bound(scenario, 0.9 * hours, 1.03 * hours, FOREVER) <= hours + 1e-6
    # Two trucks cannot make one and a half trips each. They make two, and load 15 each: 1.5 + 6 + 1 hours.
    scenario = day([10, 10, 10], [[2]] * 3, [10, 10], bay_ready=[[0, 0]])
    assert trip_bound(scenario, 1.0, 9.5, FOREVER) < 7
    assert 8.42 < route_bound(scenario, 8.3, 8.52, FOREVER) <= 8.5


@pytest.mark.bounds(
    "scheloc_cp.solvers.fleet.cp_model:solve_exactly[1]",
    "scheloc_cp.solvers.fleet.cp_model:_FleetModel.solve[1]",
)
def test_cp_sat_proves_that_nothing_beats_the_optimum_and_finds_it():
    for scenario, hours in known_days():
        assert solve_exactly(scenario, hours * 0.999, 0, FOREVER) == (None, hours * 0.999)
        trips, bound = solve_exactly(scenario, hours * 1.000001, 0, FOREVER)
        assert trips.makespan == pytest.approx(hours, rel=1e-5) and bound <= hours * 1.000001


@pytest.mark.bounds("scheloc_cp.solvers.fleet.scenario_search:solve_scenario[1]")
def test_the_search_ends_with_the_optimum_and_its_proof():
    for scenario, hours in known_days():
        trips, bound = solve_scenario(scenario, FOREVER)
        assert (trips.makespan, bound) == pytest.approx((hours, hours), rel=1e-4)
        assert has_right_amounts(scenario, trips)


@pytest.mark.bounds(
    "mip_reference.fleet:solve_fleet[bound]", "scheloc_cp.solvers.fleet.milp:solve_by_milp[bound]"
)
def test_the_reference_milp_proves_the_optimum():
    for scenario, hours in known_days():
        if (scenario.bay_ready[:, -1:] == scenario.bay_ready).all() or np.isinf(
            scenario.bay_ready[:, -1]
        ).all():
            outcome = solve_by_milp(scenario, 0.1, 0, FOREVER, FOREVER)
            assert (outcome.makespan, outcome.bound) == pytest.approx((hours, hours), rel=2e-5)


def test_one_truck_cannot_serve_two_regions_but_two_can():
    roads = [[1, np.inf], [np.inf, 2]]
    assert solve_scenario(day([10, 10], roads, [10]), FOREVER) == (None, np.inf)
    # Only the first truck can get to D2, so it must leave D1 to the other.
    trips, _ = solve_scenario(day([10, 10], roads, [10, 5], truck_ready=[[0, 0], [0, np.inf]]), FOREVER)
    assert trips.makespan == pytest.approx(1 + 3 + 1)


def test_a_truck_takes_a_token_load_where_that_is_its_only_way_on():
    """It starts at D1, which loads too slowly to be of use, and can leave only through P1."""
    roads = [[1, 1, np.inf], [np.inf, 1, 1]]
    scenario = day(
        [1, 10], roads, [10], stock=[[1], [50], [50]], truck_ready=[[0, np.inf, np.inf]], rate=[1e-3, 10, 10]
    )
    trips, _ = solve_scenario(scenario, FOREVER)
    assert trips.makespan == pytest.approx(3 + 3.1 + 2, rel=1e-5) and 0 < trips.cargo[0, 0] < 1e-8


def test_the_best_amounts_give_the_small_load_to_the_long_drive():
    """One truck drives 3 h from D1, and the other 1 h from D2."""
    scenario = day([12], [[3, 1]], [10, 10])
    pair = np.array([0, 1])
    even = timed(scenario, pair, pair, 0 * pair, np.array([[6.0], [6.0]]))
    best = with_best_amounts(scenario, even, FOREVER)
    assert even.makespan == pytest.approx(3.6) and best.cargo[:, 0] == pytest.approx([2, 10])
    assert best.makespan == pytest.approx(3.2)
