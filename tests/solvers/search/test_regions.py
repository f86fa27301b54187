"""The search on regions: its compiled bound against the same in plain numpy, its proofs against a listing."""

import itertools
import math
import random
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, Recipe, generate, solve
from scheloc_cp.problem.proof.verdict import check_proof
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.problem.water import water_level
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.compiled import load_compiled
from scheloc_cp.solvers.core.choices import Requirement
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.search import steps
from scheloc_cp.solvers.search.regions import passes, tables
from scheloc_cp.solvers.search.regions.tree import Regions

RULES = ["stock", "must_open", "events", "budget", "shortage", "trip", "bays"]


@pytest.fixture(scope="module", autouse=True)
def compiled():
    return load_compiled(steps.COMPILED_SEARCH, Clock(300))


def plain_bound(lowered, nearest, demand, slots):
    """Each slot is a list of candidates, and has the best of them in every respect."""
    events, total = lowered.events, 0.0
    for event, impact in enumerate(events.impact):
        risks = [
            np.sort(events.failure_chance[event, each])[slots[:i].count(each)] for i, each in enumerate(slots)
        ]
        rate, stock = (
            np.array([v[each].max() for each in slots]) for v in (lowered.rate, lowered.stock[impact])
        )
        hours = events.downtime[event], np.maximum(events.downtime[event], events.recovery)
        release = [release_of(lowered.trip, nearest[:, event], downtime) for downtime in hours]
        wanted = demand[:, event] > 0
        for down in itertools.product((0, 1), repeat=len(slots)):
            chance = math.prod(risk if state else 1 - risk for risk, state in zip(risks, down, strict=True))
            if chance and wanted.any():
                first = np.array(
                    [release[state][wanted][:, each].min(1) for state, each in zip(down, slots, strict=True)]
                )
                levels = water_level(first, rate[:, None], stock[:, None], demand[wanted, event])
                total += events.probability[event] * chance * levels.max()
    return total


def random_tables(seed):
    """An instance with magnitudes far apart, some sets of its points, and a tree that makes no sense."""
    rng, instance = (
        np.random.default_rng(seed),
        random_small_instance(seed, 6, 7, rules=["stock", "events", "trip"]),
    )
    lowered = Lowered.of(instance, Options(max_open=min(instance.max_open, 4)))
    lowered = replace(lowered, rate=lowered.rate * 10.0 ** rng.choice([0, 0, -6, 3, 6], len(lowered.rate)))
    impacts = [lowered.impacts[number] for number in lowered.events.impact]
    sets = [[(each, rng.random(len(each.points)) < 0.6) for each in impacts] for _ in range(4)]
    nearest = np.array([[each.drive[mask].min(axis=0, initial=np.inf) for each, mask in row] for row in sets])
    demand = np.array([[each.demand[mask].sum() for each, mask in row] for row in sets])
    count = len(lowered.rate)
    regions = Regions.of(rng.random((count, 2)), np.arange(count), np.ones(count))
    known = tables.with_sets(tables.depot_tables(lowered, regions, 0.3), lowered, regions, nearest, demand)
    return (
        lowered,
        nearest,
        demand,
        regions,
        tables.with_requirements(known, regions, [Requirement(np.zeros(count), 0)]),
    )


@pytest.mark.bounds("scheloc_cp.solvers.search.regions.depth_first:_bound=gain")
@pytest.mark.parametrize("first", range(0, 1200, 300))
def test_the_compiled_search_gives_the_plain_bound_and_never_more(first, compiled):
    for seed in range(first, first + 300):
        lowered, nearest, demand, regions, known = random_tables(seed)
        node = np.full((1, lowered.choices.size), regions.root)
        for _ in range(seed % 9):  # with work for one node, its children come back
            if len(children := compiled.explore(known, node, 1e28, 1).left):
                node = children[[seed % len(children)]]
        bound = plain_bound(
            lowered, nearest, demand, [regions.members[region].tolist() for region in node[0]]
        )
        above, below = (
            compiled.explore(known, node, threshold, 1)
            for threshold in (bound * (1 + 1e-12) + 1e-20, min(bound, 1e20) * 0.999)
        )
        assert len(above.left) + len(above.leaves) > 0, seed
        # Single floats cannot tell when a very fast depot with little stock runs dry; they then stop short.
        if np.isinf(lowered.stock).all() or lowered.rate.max() < 1e4:
            assert len(below.left) + len(below.leaves) == 0, seed


@pytest.mark.parametrize("first", range(0, 300, 150))
def test_the_compiled_search_finds_every_open_set_below_the_threshold(first, compiled):
    for seed in range(first, first + 150):
        lowered, nearest, demand, regions, known = random_tables(seed)
        every = itertools.combinations(range(len(lowered.rate)), lowered.choices.size)
        bounds = {depots: plain_bound(lowered, nearest, demand, [[k] for k in depots]) for depots in every}
        threshold = min(float(np.median(list(bounds.values()))), 1e20) * 1.01
        found = compiled.explore(known, np.full((1, lowered.choices.size), regions.root), threshold, 10**9)
        leaves = [tuple(sorted(leaf)) for leaf in found.leaves.tolist()]
        assert len(set(leaves)) == len(leaves)
        assert {depots for depots, bound in bounds.items() if bound < threshold} <= set(leaves), seed


def varied(seed):
    """Distances decide, under any of the rules."""
    if seed % 2:
        return random_small_instance(seed, 6, 8, rules=RULES)
    rng = random.Random(seed)
    rate = rng.choice([100, 1000, 100_000])
    return generate(
        rng.randint(3, 12),
        rng.randint(5, 8),
        rng.randint(2, 3),
        seed,
        Recipe(rate=(rate, rng.choice([1, 3]) * rate)),
    )


def listed_and_by_regions(instance, monkeypatch):
    """The results of a listing and of the regions alone; None if those were not reached."""
    try:
        listed = solve(instance, "flow", least_haul=False, workers=1)
    except InfeasibleError:
        return None
    reached, prove = [], passes._prove
    with monkeypatch.context() as patch:
        for name, value in {
            "FEW_OPEN_SETS": 0,
            "FEW_SCENARIOS": 0,
            "OUTLASTS_DRIVES": np.inf,
            "NEAR_THE_ESTIMATE": np.inf,
        }.items():
            patch.setattr(steps, name, value)
        patch.setattr(passes, "DESCENT_SHARE", 0.3 * (len(instance.points) % 2))
        patch.setattr(passes, "_prove", lambda *arguments: reached.append(True) or prove(*arguments))
        result = solve(instance, "flow", least_haul=False, workers=1 + len(instance.depots) % 2)
    return (listed, result) if reached else None


def check_against_a_listing(seeds, monkeypatch):
    """Returns how many of the cases reached the regions."""
    reached = 0
    for seed in seeds:
        if pair := listed_and_by_regions(instance := varied(seed), monkeypatch):
            (listed, result), reached = pair, reached + 1
            assert result.status == "optimal", seed
            assert result.bound <= listed.objective * (1 + 1e-9), seed
            assert result.objective == pytest.approx(listed.objective, rel=1e-4), seed
            assert result.plan.expected_unmet == pytest.approx(listed.plan.expected_unmet, abs=1e-6), seed
            assert check_proof(instance, result.plan).open_sets > 0, seed
    return reached


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_regions_equal_a_listing_of_every_open_set(first, monkeypatch, compiled):
    assert check_against_a_listing(range(first, first + 50), monkeypatch) >= 25
    assert len(compiled._search.signatures) == 1  # another would be compiled in the middle of a run


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("hours", [0.0, np.inf])
def test_regions_need_no_guess_of_the_objective(hours, monkeypatch):
    regions_for = passes.regions_for
    monkeypatch.setattr(passes, "regions_for", lambda search, _: regions_for(search, np.float64(hours)))
    assert check_against_a_listing([*range(1, 20, 2), 1575], monkeypatch) >= 3


@pytest.mark.parametrize("rounds", [1, 4, 9])
def test_a_stop_in_the_middle_leaves_a_true_bound(rounds, monkeypatch):
    instance = generate(30, 14, 4, 2, Recipe(rate=(50_000, 50_000)))
    optimum, stop, heard = solve(instance, least_haul=False).objective, threading.Event(), itertools.count()
    monkeypatch.setattr(steps, "FEW_SCENARIOS", 0)
    early = solve(
        instance,
        stop=stop,
        progress=lambda now: now.stage == "proving the depots" and next(heard) == rounds and stop.set(),
    )
    assert early.interrupted
    assert 0 < early.bound < optimum <= early.objective * (1 + 1e-9)


def test_a_pass_that_worked_too_much_does_not_spoil_the_forecast():
    bounds_and_work = [(1.0, 1), (1.1, 100), (1.2, 900), (1.3, 100 * math.e**2)]
    done = [passes._Pass(bound, work, 1.0) for bound, work in bounds_and_work]
    assert passes._rise_per_e(done) == pytest.approx(0.1)


def test_the_papers_sizes_never_load_numba():
    script = "import sys, scheloc_cp as s; s.solve(s.generate(200, 7)); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
