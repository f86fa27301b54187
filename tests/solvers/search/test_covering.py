"""The covering step against listing every open set. SCHELOC_SEEDS multiplies the number of cases."""

import itertools
import math
import os
import threading

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, ListedScenario, solve
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.search import steps
from scheloc_cp.solvers.search.covering import bisection, rows, set_cover, weighting
from scheloc_cp.solvers.search.covering.dominance import undominated
from tests.cases import build

SEEDS = int(os.environ.get("SCHELOC_SEEDS", "1"))


@pytest.fixture
def covering(monkeypatch):
    """Covering does all the work, with the swaps from its first trial on. Counts the sets that they give."""
    for name, value in (("FEW_OPEN_SETS", 0), ("WORTH_COVERING", 0), ("swap_search", lambda *_: None)):
        monkeypatch.setattr(steps, name, value)
    monkeypatch.setattr(set_cover, "EASY_WORK", -1)
    monkeypatch.setattr(bisection, "FIRST_WORK", 0.005)
    monkeypatch.setattr(weighting, "PATIENCE", 0.001)
    monkeypatch.setattr(weighting, "STEPS_PER_CALL", 100_000)
    given, improve = [], weighting.Weighting.improve

    def counted(*arguments):
        if (depots := improve(*arguments)) is not None:
            given.append(depots)
        return depots

    monkeypatch.setattr(weighting.Weighting, "improve", counted)
    return given


def test_dominance_keeps_every_count_and_cost_that_has_a_solution():
    dropped = 0
    for seed in range(500 * SEEDS):
        rng = np.random.default_rng(seed)
        shares = rng.choice([0, 0.25, 0.5, 1], (rng.integers(1, 9), 7), p=rng.dirichlet([6, 1, 1, 5]))
        cost, must_open = rng.integers(0, 3, 7) * (seed % 2), rng.random(7) < 0.1
        kept_rows, depots = undominated(shares, cost, must_open, Clock(60))
        sets = np.array(list(itertools.product([0, 1], repeat=7)))
        sets = sets[sets[:, must_open].all(axis=1)]
        whole, by_kept_rows = ((sets @ table.T >= 1).all(axis=1) for table in (shares, shares[kept_rows]))
        reduced = by_kept_rows & (sets[:, depots].sum(axis=1) == sets.sum(axis=1))
        assert whole[reduced].all(), seed
        for chosen in sets[by_kept_rows]:
            assert (reduced & (sets.sum(axis=1) <= chosen.sum()) & (sets @ cost <= chosen @ cost)).any(), seed
        dropped += len(kept_rows) < len(shares) and len(depots) < 7
    assert dropped > 200


def mixed_case(seed):
    """Slow or fast loading, perhaps with ties, stock, unreachable pairs, must_open, a budget and events."""
    rng = np.random.default_rng(seed)
    points, depots, count = rng.integers(4, 16), rng.integers(5, 10), int(rng.integers(2, 5))
    ties, stock, unreachable, must_open, budget, events = rng.random(6) < 0.35
    travel = np.round(np.linalg.norm(rng.random((points, 1, 2)) - rng.random((depots, 2)), axis=2) * 9, 3)
    travel = np.where(
        unreachable & (rng.random(travel.shape) < 0.3), None, travel.round() if ties else travel
    )
    demands, fields, extras = rng.integers(1, 30, points), {}, {"trip": str(rng.choice(["deliver", "round"]))}
    extras = extras if seed % 3 == 0 else {}
    if stock:
        fields["stock"] = (rng.choice([0, 0.7, 1, 1.5, 3], depots) * demands.sum() / count).tolist()
    if must_open:
        fields["must_open"] = [k == seed % depots for k in range(depots)]
    if budget:
        fields["opening_cost"], extras["budget"] = rng.integers(0, 6, depots).tolist(), 2.5 * count
    if events:
        down = [{f"D{k + 1}": int(rng.integers(1, 6)) for k in rng.choice(depots, 3)} for _ in range(3)]
        extras["scenarios"] = [ListedScenario(probability=1 / 3, down=each) for each in down]
    rates = rng.choice([20, 300, 1e4, 1e6]) * rng.uniform(1, 3, depots)
    return build(travel.tolist(), demands.tolist(), rates.tolist(), count, fields, **extras)


def outcome(instance, **options):
    try:
        result = solve(instance, objective="worst", least_haul=False, **options)
    except InfeasibleError:
        return math.inf, math.inf
    assert result.status == "optimal"
    return result.objective, result.bound


@pytest.mark.parametrize("seed", range(60 * SEEDS))
def test_covering_equals_listing(seed, request, monkeypatch):
    optimum, _ = outcome(instance := mixed_case(seed))
    request.getfixturevalue("covering")
    if seed % 4 == 0:  # as in a case too large to begin with all points
        monkeypatch.setattr(rows, "MOST_FIRST_ROWS", 3)
        monkeypatch.setattr(weighting, "MOST_CELLS", 60)
    found, bound = outcome(instance, workers=1 + seed % 2)
    assert found == pytest.approx(optimum, rel=1e-6)
    assert bound <= optimum * (1 + 1e-9)


def p_center(seed, points, depots, count):
    rng = np.random.default_rng(seed)
    travel = 100 * np.linalg.norm(rng.random((points, 1, 2)) - rng.random((depots, 2)), axis=2)
    return travel, build(travel, [1] * points, [1e9] * depots, count)


def test_the_least_radius_of_all_open_sets(covering):
    for seed in range(8 * SEEDS):
        travel, instance = p_center(seed, 50, 22, 4)
        radius = travel[:, list(itertools.combinations(range(22), 4))].min(axis=2).max(axis=0).min()
        found, bound = outcome(instance)
        assert bound <= radius + 1e-7
        assert found == pytest.approx(radius, rel=1e-6)
    assert len(covering) >= 4


def test_the_same_depots_for_any_number_of_workers(covering):
    _, instance = p_center(1, 120, 120, 14)
    assert len({solve(instance, workers=workers).plan.open for workers in (1, 2, 2)}) == 1
    assert covering


def test_stopping_ends_the_swaps_and_the_proof(covering, monkeypatch):
    _, instance = p_center(2, 80, 80, 8)
    optimum, _ = outcome(instance)
    stop, improve = threading.Event(), weighting.Weighting.improve
    monkeypatch.setattr(bisection, "FIRST_WORK", 1e6)
    monkeypatch.setattr(weighting, "PATIENCE", 1e6)
    monkeypatch.setattr(
        weighting.Weighting,
        "improve",
        lambda *given: threading.Timer(0.2, stop.set).start() or improve(*given),
    )
    early = solve(instance, stop=stop, time_limit=1e6)
    assert early.interrupted
    assert early.bound <= optimum <= early.objective * (1 + 1e-6)
