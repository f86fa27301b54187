"""The depot search against brute force, with each of its parts made to do the work alone."""

import itertools
import math
import random
import threading

import networkx as nx
import pytest

from scheloc_cp import InfeasibleError, Recipe, generate, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.search import branching, least_unmet, steps
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.relaxation import root_bound
from tests import brute_force
from tests.cases import build

RISKS = [("expected", None), ("worst", None), ("cvar", 0.7)]
PARTS = {
    "listing": [],
    "swaps then branching": [(steps, "FEW_OPEN_SETS", 0)],
    "branching alone": [
        (steps, "FEW_OPEN_SETS", 0),
        (steps, "swap_search", lambda *_: None),
        (branching, "MOST_LISTED", 1),
        (least_unmet, "MOST_LISTED_CELLS", 1),
    ],
    "covering": [
        (steps, "FEW_OPEN_SETS", 0),
        (steps, "swap_search", lambda *_: None),
        (steps, "WORTH_COVERING", 0),
    ],
}


def outcome(instance, method="flow", unmet=0, **options):
    try:
        result = solve(instance, method, **options)
    except InfeasibleError:
        return math.inf, math.inf
    assert result.status == "optimal"
    assert (result.plan.expected_unmet or 0) == pytest.approx(unmet, abs=1e-7)
    return result.objective, result.bound


@pytest.mark.parametrize(("objective", "level"), RISKS)
@pytest.mark.parametrize("seed", range(40))
def test_every_part_equals_brute_force(seed, objective, level, monkeypatch):
    instance = random_small_instance(seed, most_points=5, most_depots=6)
    optimum = brute_force.optimum(instance, objective, level)
    for part, settings in PARTS.items():
        with monkeypatch.context() as patch:
            for setting in settings:
                patch.setattr(*setting)
            found, bound = outcome(instance, objective=objective, cvar_level=level)
        assert found == pytest.approx(optimum, rel=1e-6), part
        assert bound <= optimum * (1 + 1e-9), part


@pytest.mark.parametrize("seed", range(90))
def test_every_part_equals_brute_force_with_events_shortage_and_a_budget(seed, monkeypatch):
    rules, (objective, level) = ["stock", "must_open", "events", "shortage", "budget"], RISKS[seed % 3]
    instance = random_small_instance(seed, 4, 6, rules=rules, always=rules[2:][seed // 30 :][:1])
    unmet, optimum = brute_force.best(instance, objective, level)
    for part, settings in PARTS.items():
        with monkeypatch.context() as patch:
            for setting in settings:
                patch.setattr(*setting)
            found, bound = outcome(instance, objective=objective, cvar_level=level, unmet=unmet)
        assert found == pytest.approx(optimum, rel=1e-6), part
        assert bound <= optimum * (1 + 1e-9), part


def short_of_stock(seed):
    """Nearly every depot runs dry, and rates and drives differ widely."""
    rng = random.Random(seed)
    points, depots = rng.randint(1, 4), rng.randint(2, 6)
    count, demands = rng.randint(2, depots), [rng.randint(5, 40) for _ in range(points)]
    fields = {
        "stock": [round(rng.uniform(0.6, 1.5) * sum(demands) / count) for _ in range(depots)],
        "disruption_probability": [rng.choice([0, 0, 0.3, 0.8]) for _ in range(depots)],
        "recovery_hours": [rng.choice([1, 12]) for _ in range(depots)],
    }
    travel = [[rng.choice([0, 1, 2, 10]) for _ in range(depots)] for _ in demands]
    return build(travel, demands, [rng.choice([1, 5, 20]) for _ in range(depots)], count, fields)


@pytest.mark.parametrize(("objective", "level"), RISKS)
@pytest.mark.parametrize("seed", range(40))
def test_bounds_hold_where_stock_binds(seed, objective, level, monkeypatch):
    instance = short_of_stock(seed)
    optimum = brute_force.optimum(instance, objective, level)
    options = Options(objective=objective, cvar_level=level)
    lowered = Lowered.of(instance, options)
    assert root_bound(Task(lowered, options, Clock(60)), Pool(lowered)) <= optimum * (1 + 1e-9)
    for setting in PARTS["branching alone"]:
        monkeypatch.setattr(*setting)
    assert outcome(instance, objective=objective, cvar_level=level)[0] == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("objective", ["expected", "worst"])
def test_the_earliest_depot_need_not_be_the_fastest(objective):
    """The two near depots run dry after 33 t, and the far one loads the last 3 t from 10 h at 20 t/h."""
    instance = build([[10, 1, 0]], [36], [20, 20, 5], depot_fields={"stock": [10, 17, 16]})
    result = solve(instance, "milp", objective=objective)
    assert (result.objective, result.bound) == pytest.approx((10.15, 10.15), rel=1e-4)


@pytest.mark.parametrize("method", ["flow", "cp"])
@pytest.mark.parametrize(("objective", "level"), RISKS[1:])
@pytest.mark.parametrize("seed", range(8))
def test_every_scenario_gets_its_own_best_schedule(seed, objective, level, method):
    instance = generate(5, 4, seed=seed, recipe=Recipe(rate=(50, 400)))
    plan = solve(instance, method, objective=objective, cvar_level=level).plan
    assert plan.objective == pytest.approx(brute_force.optimum(instance, objective, level), rel=1e-4)
    for schedule in plan.scenarios:
        down = {instance.depot_index[depot]: schedule.down.get(depot, 0) for depot in plan.open}
        assert schedule.makespan == pytest.approx(brute_force.makespan(instance, down), rel=1e-4)


@pytest.mark.parametrize("rate", [(20, 20), (100, 900), (5000, 5000)])
def test_branching_equals_solving_every_open_set(rate, monkeypatch):
    instance = generate(30, 9, 3, seed=5, recipe=Recipe(rate=rate))
    each = [
        solve(instance, open=ids, least_haul=False).objective
        for ids in itertools.combinations(instance.depot_ids, 3)
    ]
    for setting in PARTS["branching alone"]:
        monkeypatch.setattr(*setting)
    assert outcome(instance)[0] == pytest.approx(min(each), rel=1e-6)


def test_p_center_of_a_ring():
    """Ten centres on a ring of 90 nodes cover 9 each, so some node is 4 steps away and none need be more."""
    steps = nx.floyd_warshall_numpy(nx.cycle_graph(90))
    assert outcome(build(steps, [1] * 90, [1e6] * 90, max_open=10))[0] == pytest.approx(4, rel=1e-5)


def test_reach_that_only_an_exact_cover_meets():
    """Each of 8 hidden depots reaches 5 points, and 32 decoys reach 6, which misleads a greedy choice."""
    rng = random.Random(1)
    reach = [set(range(5 * k, 5 * k + 5)) for k in range(8)] + [
        set(rng.sample(range(40), 6)) for _ in range(32)
    ]
    travel = [[1 if point in near else None for near in reach] for point in range(40)]
    assert outcome(build(travel, [1] * 40, [1] * 40, max_open=8))[0] == pytest.approx(6)
    assert outcome(build(travel, [1] * 40, [1] * 40, max_open=6))[0] == math.inf


@pytest.mark.parametrize(("objective", "level"), RISKS)
@pytest.mark.parametrize("reports", [0, 1, 3, 8, 20])
def test_stopping_early_leaves_a_plan_and_a_true_bound(reports, objective, level):
    instance = generate(40, 16, 4, seed=3, recipe=Recipe(rate=(500, 900)))
    optimum, _ = outcome(instance, objective=objective, cvar_level=level)
    stop, heard = threading.Event(), itertools.count()
    early = solve(
        instance,
        objective=objective,
        cvar_level=level,
        stop=stop,
        progress=lambda _: next(heard) >= reports and stop.set(),
    )
    assert 0 < early.bound <= optimum * (1 + 1e-9)
    assert early.objective >= optimum * (1 - 1e-6)
