"""Trips, bays and trucks that may be cut: the timetable loses no time, and wastes few trucks."""

import math
from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, solve
from scheloc_cp.problem.random_instances import random_small_instance
from tests import brute_force
from tests.cases import RULE_OPTIMA, build, rule_case

OTHER_RULES = ("unsplit", "events", "shortage", "budget", "trip", "bays", "truck_capacity")


def only_schedule(instance):
    (schedule,) = solve(instance).plan.scenarios
    return schedule


@pytest.mark.parametrize("name", [name for name in RULE_OPTIMA if name.startswith("trip-")])
def test_known_optima(name):
    result = solve(rule_case(name))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(RULE_OPTIMA[name]["expected"], rel=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_brute_force(seed):
    always = [("trip",), ("bays",), ("trip", "bays", "truck_capacity")][seed % 3]
    instance = random_small_instance(seed, 5, 3, rules=OTHER_RULES, always=always)
    try:
        found = solve(instance, workers=1).objective
    except InfeasibleError:
        found = math.inf
    assert found == pytest.approx(brute_force.optimum(instance), rel=1e-6 if instance.split else 1e-4)


def test_a_delivery_loads_the_farthest_first():
    schedule = only_schedule(build([[1], [3]], [10, 10], [10], trip="deliver"))
    assert [(load.point, load.start) for load in schedule.loads] == [("P2", 0), ("P1", 1)]
    assert schedule.makespan == 4


def test_a_round_trip_loads_a_near_point_on_both_sides_of_a_far_one():
    """The far truck needs 3 + 1 + 3 h, which leaves the near point from 1 to 3 and from 4 to 6."""
    schedule = only_schedule(build([[1], [3]], [40, 10], [10], trip="round"))
    assert [load.point for load in schedule.loads] == ["P1", "P2", "P1"]
    assert [load.start for load in schedule.loads] == pytest.approx([1, 3, 4])
    assert schedule.makespan == pytest.approx(7)


def test_a_lone_round_trip_is_not_cut():
    assert len(only_schedule(build([[1]], [40], [10], trip="round")).loads) == 1


def test_the_last_truck_is_no_sliver():
    schedule = only_schedule(build([[1]], [20.1], [10], truck_capacity=10))
    assert [load.amount for load in schedule.loads] == pytest.approx([10, 5.05, 5.05])


def test_a_depot_with_time_to_spare_uses_all_its_bays_and_cuts_no_truck():
    travel, bays = [[9, None], [None, 1]], {"bays": [1, 2]}
    schedule = only_schedule(build(travel, [10, 30], [10, 10], depot_fields=bays, truck_capacity=10))
    assert [(load.bay, load.amount) for load in schedule.loads][1:] == [(1, 10), (1, 10), (2, 10)]


@pytest.mark.parametrize("capacity", [None, 4, 10])
def test_collecting_takes_at_most_two_more_trucks_a_bay(capacity):
    instance = replace(rule_case("trip-trucks"), truck_capacity=capacity)
    plan = solve(instance).plan
    fewest = sum(np.ceil(point.demand / (capacity or point.demand)) for point in instance.points)
    bays = sum(depot.bays for depot in instance.depots if depot.id in plan.open)
    assert max(len(schedule.loads) for schedule in plan.scenarios) <= fewest + 2 * bays
