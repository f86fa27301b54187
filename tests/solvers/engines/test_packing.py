"""One depot per point: `cp`, its bounds and its local search."""

import itertools
import math
import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, Recipe, UnsupportedError, generate, solve, write_instance
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.engines.packing.bounds import common_grain
from scheloc_cp.solvers.engines.packing.engine import break_symmetry
from scheloc_cp.solvers.engines.packing.exchanges import Assignment
from scheloc_cp.solvers.engines.packing.local_search import within_stock
from scheloc_cp.solvers.engines.packing.repacking import Packing
from scheloc_cp.solvers.search import steps
from tests import brute_force
from tests.cases import all_open, build
from tests.cluster import dask_cluster


def machines(times, count):
    return build(np.zeros((len(times), count)), times, [1] * count, split=False)


def whole(scenario, depot_of):
    return Amounts(np.arange(len(depot_of)), np.array(depot_of), scenario.demand)


@pytest.mark.parametrize("few_open_sets", [300, 0])
@pytest.mark.parametrize("seed", range(36))
def test_cp_equals_brute_force(seed, few_open_sets, monkeypatch):
    monkeypatch.setattr(steps, "FEW_OPEN_SETS", few_open_sets)
    instance = random_small_instance(seed, most_points=5, split=False)
    objective = ("expected", "worst", "cvar")[seed % 3]
    if (optimum := brute_force.optimum(instance, objective)) == math.inf:
        with pytest.raises(InfeasibleError):
            solve(instance, objective=objective)
        return
    result = solve(instance, objective=objective)
    assert (result.method, result.status) == ("cp", "optimal")
    assert result.objective == pytest.approx(optimum, rel=1e-5)
    assert result.bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("objective", ["worst", "cvar"])
@pytest.mark.parametrize("seed", range(4))
def test_every_scenario_gets_its_own_best_schedule(seed, objective):
    instance = replace(generate(6, 4, 3, seed=seed), split=False)
    plan = solve(instance, objective=objective).plan
    for schedule in plan.scenarios:
        down = {instance.depot_index[depot]: schedule.down.get(depot, 0) for depot in plan.open}
        assert schedule.makespan == pytest.approx(brute_force.makespan(instance, down), rel=1e-5)


@pytest.mark.parametrize(
    ("demands", "grain"), [([20, 60, 35], 5), ([0.3, 0.75], 0.15), ([4e9, 6e9], 2e9), ([1, math.pi], None)]
)
def test_common_grain(demands, grain):
    assert common_grain(np.array(demands, float)) == pytest.approx(grain)


@pytest.mark.parametrize("seed", range(15))
def test_exchanges_predict_what_queueing_gives(seed):
    rng = np.random.default_rng(seed)
    instance = generate(7, 2, 2, seed=seed, recipe=Recipe(rate=(20, 200)))
    scenario, downtime = all_open(instance)
    depot_of, downtime = rng.integers(2, size=7), downtime * rng.integers(2, size=2)
    scenario = replace(scenario, release=np.maximum(scenario.drive, downtime))
    assignment = Assignment(scenario, whole(scenario, depot_of))
    for point, other in itertools.product(range(7), repeat=2):
        after_move, after_swap = assignment.ends_without(point)
        changed = depot_of.copy()
        changed[point] = 1 - depot_of[point]
        assert after_move.min() == pytest.approx(makespan_of(scenario, whole(scenario, changed)))
        changed[other] = depot_of[point]
        swapped = makespan_of(scenario, whole(scenario, changed))
        assert after_swap[other] == pytest.approx(math.inf if depot_of[other] == depot_of[point] else swapped)


@pytest.mark.parametrize("seed", range(3))
def test_repacking_finds_a_planted_perfect_packing(seed):
    """Eight lengths of 1,000, each cut in five."""
    rng = random.Random(seed)
    cuts = [[0, *sorted(rng.sample(range(1, 1000), 4)), 1000] for _ in range(8)]
    times = [high - low for row in cuts for low, high in itertools.pairwise(row)]
    scenario, _ = all_open(machines(rng.sample(times, 40), 8))
    packing = Packing(scenario, whole(scenario, [0] * 40), rng)
    assert packing.reach(1000.001, 20_000, Clock(60))
    assert [scenario.demand[queue].sum() for queue in packing.queues] == [1000] * 8


def test_symmetry_breaking_keeps_a_copy_of_every_schedule():
    scenario, _ = all_open(build([[1, 1, 2, 1]] * 4, [3, 9, 5, 7], [1] * 4))
    for depot_of in itertools.product(range(4), repeat=4):
        amounts = whole(scenario, depot_of)
        allowed, renumbered = break_symmetry(scenario, amounts)
        assert allowed[renumbered.point, renumbered.depot].all()
        assert makespan_of(scenario, renumbered) == makespan_of(scenario, amounts)
    assert allowed[1].tolist() == [True, False, True, False]


def test_stock_that_only_one_packing_fits():
    """Only 5+4 and 3+3+3 fill two stocks of 9; the slower depot then takes 9 h."""
    instance = build([[0, 0]] * 5, [5, 4, 3, 3, 3], [1, 9], depot_fields={"stock": [9, 9]}, split=False)
    assert solve(instance).objective == pytest.approx(9)
    scenario, _ = all_open(instance)
    assert not within_stock(scenario, whole(scenario, [0, 1, 0, 1, 1]))


def test_stock_that_is_enough_only_with_splits():
    instance = build([[0, 0]] * 3, [6, 6, 6], [1, 1], depot_fields={"stock": [9, 9]}, split=False)
    with pytest.raises(InfeasibleError, match=r"each from one depot.*which has 9 t"):
        solve(instance)


def test_the_haul_is_shortened_within_the_makespan():
    """D3's own point sets the makespan, and the other two can each go to the near depot."""
    instance = build([[1, 2, None], [2, 1, None], [None, None, 9]], [1, 1, 1], [1, 1, 1], split=False)
    plan = solve(instance).plan
    assert (plan.objective, plan.haul) == (10, 11)


def test_an_early_stop_leaves_a_plan_and_a_true_bound():
    instance, stop = replace(generate(6, 4, 2, seed=2), split=False), threading.Event()
    stop.set()
    early = solve(instance, stop=stop)
    assert 0 < early.bound <= brute_force.optimum(instance) <= early.objective * (1 + 1e-9)


def test_the_price_of_whole_demands_is_printed(run, tmp_path):
    """Two depots load 40 t in 1 h together, and one alone in 2 h."""
    write_instance(build([[0, 0]], [40], [20, 20]), path := tmp_path / "one.json")
    assert "Forbidding splits costs 1 h 00 min (100.00%)" in run("solve", path, "--no-split").stdout


def test_flow_refuses_by_name():
    with pytest.raises(UnsupportedError, match="flow cannot honour one depot for each point"):
        solve(machines([1, 2], 2), "flow")


def test_scenarios_run_on_a_dask_cluster():
    instance = replace(generate(6, 3, 3, seed=1), split=False)
    with dask_cluster(1) as (address, _):
        from distributed import Client

        result = solve(instance, scheduler=address)
        with Client(address) as client:
            assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0
    assert result.status == "optimal"
    assert result.objective == pytest.approx(brute_force.optimum(instance), rel=1e-5)
