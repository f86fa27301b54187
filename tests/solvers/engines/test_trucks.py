"""Full trucks, by CP-SAT and by the MILP."""

import math
import threading
from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, Recipe, UnsupportedError, generate, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.greedy import makeshift
from scheloc_cp.solvers.core.yard import Yard
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.trucks import packing, repair
from scheloc_cp.solvers.engines.trucks.bundles import bundled, fits_stock
from tests import brute_force
from tests.cases import RULE_OPTIMA, all_open, build, rule_case

METHODS = ("cp", "milp-scenario")
TRIPS = ("collect", "round", "deliver")
OTHER_RULES = ("unsplit", "stock", "must_open", "events", "budget", "trip", "bays")
FULL = {"truck_capacity": 10, "full_trucks": True}


def proven(instance, method):
    try:
        result = solve(instance, method, workers=1)
    except InfeasibleError:
        return math.inf
    assert result.status == "optimal"
    return result.objective


def job_of(instance):
    scenario, _ = all_open(instance)
    everyone = np.ones(len(scenario.demand), bool)
    return Job(scenario, scenario.bound(everyone), everyone)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("trip", TRIPS)
def test_known_optima(method, trip):
    name = f"full-tiny-{trip}"
    assert proven(rule_case(name), method) == pytest.approx(RULE_OPTIMA[name]["expected"], rel=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_both_methods_agree_with_brute_force(seed):
    always = ("full_trucks", *[(), ("trip",), ("trip", "bays")][seed % 3])
    instance = random_small_instance(seed, 4, 3, rules=OTHER_RULES, always=always)
    optimum = brute_force.optimum(instance)
    assert [proven(instance, method) for method in METHODS] == pytest.approx([optimum] * 2, rel=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_cp_sat_alone_finds_the_optimum_of_a_scenario(seed):
    instance = random_small_instance(seed, 4, 3, rules=("unsplit", "stock", "bays"), always=("full_trucks",))
    instance = replace(instance, trip=TRIPS[seed % 3], max_open=len(instance.depots))
    scenario, downtime = all_open(instance)
    found = Outcome(np.inf, 1e-3) if len(scenario.demand) else Outcome(0.0, 0.0)
    for _ in range(2):  # the second solve has a finer grid
        found = repair.solve_whole(scenario, found, instance.split, seed, Clock(10))
    optimum = brute_force.makespan(instance, dict(enumerate(downtime)))
    assert (found.makespan, found.bound) == pytest.approx((optimum, optimum), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_truck_is_not_cut_between_bays(method):
    """Three trucks of an hour on two bays: 1.5 h if they could be cut."""
    result = solve(build([[0]], [30], [10], depot_fields={"bays": [2]}, **FULL), method)
    assert (result.objective, result.plan.details["with_splits"]["objective"]) == pytest.approx((2, 1.5))


@pytest.mark.parametrize("method", METHODS)
def test_stock_that_holds_the_demand_but_not_its_trucks(method):
    with pytest.raises(InfeasibleError, match="full trucks do not fit"):
        solve(build([[1, 1]], [30], [10, 10], depot_fields={"stock": [15, 15]}, **FULL), method)


@pytest.mark.parametrize("method", ["flow", "cp-full", "milp", "mpo", "mpoks"])
def test_other_methods_refuse(method):
    with pytest.raises(UnsupportedError, match=r"full trucks.*use method='cp'"):
        solve(rule_case("full-tiny-round"), method)


@pytest.mark.parametrize("trucks", [1, 2, 7, 8, 100])
def test_bundles_make_every_number_of_trucks(trucks):
    yard = replace(Yard.plain(1), **FULL)
    sizes = bundled(yard, Amounts.from_matrix(np.array([[10.0 * trucks + 3]]))).amount.tolist()
    sums = {0}
    for size in sizes:
        sums |= {each + size for each in sums}
    assert sums == {10 * full + last for full in range(trucks + 1) for last in (0, 3)}
    assert len(sizes) <= math.log2(trucks) + 2


@pytest.mark.parametrize("stock", [None, (420, 460)])
@pytest.mark.parametrize("trip", TRIPS)
def test_packing_alone_comes_near_the_bound(trip, stock):
    job = job_of(generate(40, 4, seed=1, recipe=Recipe(bays=(1, 3), stock=stock, trip=trip, **FULL)))
    found = packing.start(job, Clock(60), 0)
    assert fits_stock(job.scenario, found.amounts)
    assert found.makespan == pytest.approx(found.bound, rel=0.03)


@pytest.mark.parametrize("split", [True, False])
def test_repair_moves_trucks_to_idle_bays_and_keeps_every_one(split):
    """With a bay for each of the four trucks: 1 h there, 1 h of loading, and 1 h back."""
    instance = build([[1, 1]] * 2, [20, 20], [10, 10], depot_fields={"bays": [2, 2]}, trip="round", **FULL)
    job = job_of(instance)
    crowded = makeshift(job.scenario, Amounts.from_matrix(np.array([[20.0, 0], [20, 0]])))
    found = repair.repair(job.scenario, replace(crowded, bound=job.bound), split, 0, Clock(60))
    assert (crowded.makespan, found.makespan) == pytest.approx((4, 3))
    given = found.amounts.matrix(job.scenario)
    assert (given.sum(axis=1) if split else given.max(axis=1)) == pytest.approx([20, 20])


def test_a_stop_still_gives_a_plan_of_full_trucks():
    stop = threading.Event()
    instance = generate(40, 5, seed=1, recipe=Recipe(bays=(1, 3), trip="round", **FULL))
    result = solve(instance, stop=stop, progress=lambda now: now.stage == "narrowing the gaps" and stop.set())
    assert result.interrupted
    assert {len(each.loads) for each in result.plan.scenarios} == {sum(np.ceil(instance.demands / 10))}
