"""The trials that choose depots and assignment together, against trying every assignment."""

import itertools
import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as changed

from scheloc_cp import InfeasibleError, ListedScenario, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.search import steps, wait_and_see
from scheloc_cp.solvers.search.covering import assignment, assignment_model
from scheloc_cp.solvers.search.covering.assignment_model import maximal_patterns
from tests import brute_force
from tests.cases import build
from tests.solvers.search.searches import search_of

RULES = ["stock", "must_open", "budget", "trip", "bays", "events"]
WAYS = {
    "patterns": [],
    "knapsack rows": [(assignment_model, "MOST_PATTERNS", 0)],
    "local search first": [
        (assignment, "FEW_PAIRS", 0),
        (assignment, "STEPS_PER_CALL", 20_000),
        (assignment, "WORK_PER_STEP", 1e-5),
    ],
}
NORTH_OR_SOUTH = [
    ListedScenario(name="north", probability=0.7, demand={"P1": 1, "P2": 0}),
    ListedScenario(name="south", probability=0.3, demand={"P1": 0, "P2": 1}),
]


def small_stores(seed, points=6, depots=4):
    """Stock just about holds the need; loading is slow or fast, and demands are whole or not."""
    rng = np.random.default_rng(seed)
    demands, count = rng.uniform(2, 9, points).round(rng.choice([0, 15])), depots // 2 + seed % 2
    fields = {"stock": (rng.uniform(1, 1.4, depots) * demands.sum() / count).tolist()}
    fields["must_open"], fields["bays"] = [k == seed % 12 for k in range(depots)], [1 + seed % 2] * depots
    fields["opening_cost"] = rng.integers(1, 4, depots).tolist()
    rates = rng.choice([3, 30, 1e7]) * rng.uniform(1, 2, depots)
    travel = rng.integers(1, 9, (points, depots)).tolist()
    budget = 2.0 * count if seed % 3 == 0 else None
    return build(travel, demands.tolist(), rates.tolist(), count, fields, split=False, budget=budget)


def test_the_patterns_are_the_maximal_sets_that_fit():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        demand = rng.integers(1, 6, 6).astype(float)
        room = np.sort(rng.choice([5.0, 7, 9, 12], 6))
        fit = [
            set(np.flatnonzero(x))
            for x in itertools.product((0, 1), repeat=6)
            if ((x * demand).cumsum() <= room).all()
        ]
        maximal = [each for each in fit if not any(each < other for other in fit)]
        found = list(map(set, maximal_patterns(demand, room)))
        assert all(each in fit for each in found), seed
        assert all(each in found for each in maximal), seed


@pytest.mark.bounds("scheloc_cp.solvers.search.covering.bisection:proven_by")
@pytest.mark.parametrize("way", WAYS)
def test_a_trial_is_refuted_just_below_the_optimum_and_met_just_above(way, monkeypatch):
    for setting in WAYS[way]:
        monkeypatch.setattr(*setting)
    for seed in range(16):
        instance = small_stores(seed, points=5)
        if (optimum := brute_force.optimum(instance)) == math.inf:
            continue
        trials = assignment.AssignmentTrials(search := search_of(instance))
        trials.decide(optimum * 0.9999, Clock(600, work=1), True)
        assert (search.best, search.proven) == (None, optimum * 0.9999), seed
        trials.decide(optimum * 1.00001, Clock(600, work=1), True)
        assert search.objective == pytest.approx(optimum, rel=2e-5), seed


@pytest.mark.parametrize("seed", range(30))
def test_the_trials_alone_prove_the_worst_case_under_every_rule(seed, monkeypatch):
    for setting in list(WAYS.values())[seed % 3]:
        monkeypatch.setattr(*setting)
    instance = random_small_instance(seed, 5, 4, split=False, rules=RULES)
    search = search_of(instance, objective="worst")
    if search.task.lowered.need.any():
        search = search.on(search.task.part(1.0, search.task.lowered.events.worst))
        assignment.AssignmentTrials(search).run()
        optimum = brute_force.optimum(instance, "worst")
        assert search.is_done
        assert search.lower_bound <= optimum * (1 + 1e-9)
        assert search.objective == pytest.approx(optimum, rel=1e-5)


@pytest.mark.bounds("scheloc_cp.solvers.search.wait_and_see:bound_by_events=least")
@pytest.mark.parametrize("seed", range(10))
def test_each_event_alone_is_bounded_by_its_own_optimum(seed, monkeypatch):
    monkeypatch.setattr(steps, "FEW_OPEN_SETS", 0)
    monkeypatch.setattr(steps, "LOAD_DECIDES", 2.0)
    monkeypatch.setattr(wait_and_see, "ENOUGH_GAP", 0.0)
    instance = small_stores(seed, points=5)
    at_risk = [changed(depot, disruption_probability=0.1, recovery_hours=9) for depot in instance.depots]
    steps.assign_points(search := search_of(replace(instance, depots=at_risk)))
    undisrupted = brute_force.optimum(instance)
    assert search.lower_bound >= undisrupted * (1 - 1e-5)
    assert search.pool.least_makespan[0] <= undisrupted
    assert search.lower_bound <= brute_force.optimum(replace(instance, depots=at_risk))


def clusters(count):
    """Villages of 4, 4 and 4 t lie 1 h from two stores of 7 t, and 5 h from every other store."""
    travel = np.where(np.arange(3 * count)[:, None] // 3 == np.arange(2 * count) // 2, 1, 5)
    travel = np.hstack([travel, np.full((3 * count, 2 * count), 3)])
    stock = [7] * 2 * count + [8] * 2 * count
    return build(travel, [4] * 3 * count, [1e7] * 4 * count, 2 * count, {"stock": stock}, split=False)


@pytest.mark.parametrize("has_numba", [True, False])
def test_the_packing_decides_the_radius(has_numba, monkeypatch):
    """Split, each pair of near stores would do. Whole, they hold one village each, so far ones must open."""
    if not has_numba:
        monkeypatch.setattr(assignment, "load_compiled", lambda *_: None)
    result = solve(clusters(6), workers=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3, rel=1e-5))
    with pytest.raises(InfeasibleError, match="add stock"):
        solve(replace(clusters(2), max_open=2))


@pytest.mark.parametrize("reports", [0, 1, 3])
def test_a_stop_between_trials_leaves_a_plan_and_a_true_bound(reports, monkeypatch):
    monkeypatch.setattr(steps, "WORTH_COVERING", 0)  # so that no run with splits comes first
    rng, stop, heard = np.random.default_rng(0), threading.Event(), itertools.count()
    travel, demands = rng.uniform(1, 9, (24, 12)), rng.integers(2, 9, 24).tolist()
    stock = {"stock": [sum(demands) / 4.5] * 12}
    instance = build(travel, demands, [1e7] * 12, 5, stock, split=False)
    optimum = solve(instance, workers=1).objective

    def stop_in_time(now):
        if now.stage == "assigning the points" and next(heard) == reports:
            stop.set()

    early = solve(instance, workers=1, stop=stop, progress=stop_in_time)
    assert early.interrupted
    assert 0 < early.bound <= optimum <= early.objective * (1 + 1e-5)


@pytest.mark.bounds("scheloc_cp.solvers.search.wait_and_see:_bound_with_one_late")
@pytest.mark.parametrize(("objective", "optimum"), [("expected", 0.7 * 1 + 0.3 * 5), ("cvar", 5)])
def test_events_that_want_different_depots_cannot_all_have_them(objective, optimum, monkeypatch):
    """Each event strikes a point 1 h from its own depot and 5 h from the other, and only one depot opens."""
    monkeypatch.setattr(steps, "FEW_OPEN_SETS", 0)
    monkeypatch.setattr(wait_and_see, "ENOUGH_GAP", 0.0)
    instance = build([[1, 5], [5, 1]], [1, 1], [1e7, 1e7], 1, split=False, scenarios=NORTH_OR_SOUTH)
    steps.assign_points(search := search_of(instance, objective=objective))
    assert search.pool.least_makespan == pytest.approx([1, 1], rel=1e-4)
    assert (search.proven, search.objective) == pytest.approx((optimum, optimum), rel=1e-4)


@pytest.mark.parametrize(("objective", "sizes"), [("expected", {1}), ("cvar", {1, 2})])
def test_a_mean_with_a_plan_starts_from_each_event_alone(objective, sizes, monkeypatch):
    """Both events are served best from D1. Assigning them at once would only take time from the search."""
    monkeypatch.setattr(steps, "FEW_OPEN_SETS", 0)
    instance = build([[2, 9], [2, 9]], [1, 1], [1e7, 1e7], 1, split=False, scenarios=NORTH_OR_SOUTH)
    search, solved = search_of(instance, objective=objective), set()
    search.try_set(np.array([1]))

    def counting(minimax):
        solved.add(len(minimax.task.lowered.events))
        steps.assign_points(minimax)

    wait_and_see.bound_by_events(search, counting)
    assert solved == sizes
    assert (search.proven, search.objective) == pytest.approx((2, 2), rel=1e-4)


@pytest.mark.parametrize(("proven", "solved"), [(0, 2), (2.9, 1)])
def test_events_are_solved_alone_only_while_that_may_lift_the_bound(proven, solved, monkeypatch):
    """Alone, each event takes 1 h at its own depot. The one between them takes 3 h, and is the optimum."""
    monkeypatch.setattr(steps, "FEW_OPEN_SETS", 0)
    instance = build([[1, 9, 3], [9, 1, 3]], [1, 1], [1e7] * 3, 1, split=False, scenarios=NORTH_OR_SOUTH)
    search, calls = search_of(instance), []
    search.try_set(np.array([2]))
    search.prove_for_all(proven)
    wait_and_see.bound_by_events(search, lambda alone: calls.append(steps.assign_points(alone)))
    assert len(calls) == solved
