"""The least-haul step: the same makespan, the shortest drives, few loads."""

import numpy as np
import pytest
from ortools.linear_solver import pywraplp

from scheloc_cp import InfeasibleError, Recipe, generate, solve
from scheloc_cp.problem.random_instances import random_small_instance
from tests.cases import build


def haul_by_lp(instance, open_depots, schedule):
    """The least haul within the schedule's makespan, with explicit end times in order of arrival."""
    lp = pywraplp.Solver.CreateSolver("GLOP")
    makespan, received, haul = schedule.makespan * (1 + 1e-10), [0] * len(instance.points), 0
    for depot_id in open_depots:
        k = instance.depot_index[depot_id]
        depot, end, given = instance.depots[k], 0, 0
        for j in np.argsort(instance.travel[:, k]):
            release = max(instance.travel[j, k], schedule.down.get(depot_id, 0))
            if release < makespan:
                amount, previous_end, end = lp.NumVar(0, lp.infinity(), ""), end, lp.NumVar(0, makespan, "")
                lp.Add(end >= previous_end + amount / depot.loading_rate)
                lp.Add(end >= release + amount / depot.loading_rate)
                received[j], given = received[j] + amount, given + amount
                haul += float(instance.travel[j, k]) * amount
        if depot.stock is not None:
            lp.Add(given <= depot.stock)
    for amount, point in zip(received, instance.points, strict=True):
        lp.Add(amount == point.demand)
    lp.Minimize(haul)
    assert lp.Solve() == lp.OPTIMAL
    return lp.Objective().Value()


def feasible_small_instances(count):
    for instance in map(random_small_instance, range(count)):
        try:
            solve(instance)
        except InfeasibleError:
            continue
        yield instance


def test_haul_equals_that_of_a_linear_program():
    larger = [generate(25, 5, seed=rate, recipe=Recipe(rate=(rate, rate))) for rate in (20, 200, 400, 800)]
    for instance in [*feasible_small_instances(60), *larger]:
        plan = solve(instance).plan
        least = sum(s.probability * haul_by_lp(instance, plan.open, s) for s in plan.scenarios)
        assert plan.haul == pytest.approx(least, rel=1e-6, abs=1e-6), instance.name
        raw = solve(instance, least_haul=False).plan
        np.testing.assert_allclose(plan.makespans, raw.makespans, rtol=1e-7)


@pytest.mark.parametrize(("points", "depots"), [(10, 7), (20, 6), (60, 5), (200, 7)])
def test_few_loads_and_no_dust(points, depots):
    for schedule in solve(generate(points, depots, seed=points)).plan.scenarios:
        assert len(schedule.loads) <= points + 2 * (depots - 2)
        assert schedule.loads.amount.min() > 1e-3


def test_ties_do_not_split_demands():
    (schedule,) = solve(build([[1] * 3] * 30, [7] * 30, [10] * 3)).plan.scenarios
    assert len(schedule.loads) <= 32


def test_no_truck_passes_a_near_depot_and_compared_methods_can_ask_for_that():
    # The far P3 sets the makespan, which leaves P1 and P2 free to go anywhere.
    instance = build([[1, 2], [2, 1], [9, 9]], [10, 10, 10], [100, 100])
    for plan in (solve(instance).plan, solve(instance, "cp", least_haul=True).plan):
        assert plan.haul == pytest.approx(10 + 10 + 90)
