"""The verifier of proofs. With every set of points in it, a proof must reach the optimum and no further."""

import itertools
import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import Good, Plan, solve, write_instance
from scheloc_cp.problem.plan import Loads, Schedule
from scheloc_cp.problem.proof import verdict
from scheloc_cp.problem.proof.arithmetic import Objective
from scheloc_cp.problem.proof.open_sets import count_full_sets, full_sets
from scheloc_cp.problem.proof.verdict import check_proof, with_checked_proof
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.problem.risk import Risk
from tests import brute_force
from tests.cases import RULE_OPTIMA, build, rule_case

DIVISIBLE = ("stock", "must_open", "events", "shortage", "budget", "trip", "bays", "truck_capacity")


def claim(instance, depots, objective, **fields):
    """A plan without loads: the verifier leaves those to the checker."""
    ids = instance.point_ids
    every_set = tuple(s for size in range(len(ids)) for s in itertools.combinations(ids, size + 1))
    return Plan(
        method="claimed",
        status="optimal",
        objective=objective,
        bound=objective,
        seconds=0,
        open=tuple(instance.depot_ids[k] for k in depots),
        scenarios=(Schedule(probability=1, down={}, makespan=objective, loads=Loads.of([])),),
        **{"proof": every_set} | fields,
    )


@pytest.mark.bounds(
    "scheloc_cp.problem.proof.situations:Situation.bounds",
    "scheloc_cp.problem.proof.arithmetic:time_to_load",
    "scheloc_cp.problem.proof.arithmetic:Objective.of",
)
@pytest.mark.parametrize("first_seed", range(0, 300, 50))
def test_a_whole_proof_reaches_the_optimum_and_no_further(first_seed, monkeypatch):
    monkeypatch.setattr(verdict, "MAX_BOUNDS", 40)  # several batches, which pass on their lessons
    refuted = 0
    for seed in range(first_seed, first_seed + 50):
        instance = random_small_instance(seed, 4, 6, rules=DIVISIBLE)
        risk = Risk(("expected", "worst", "cvar")[seed % 3])
        unmet, value = brute_force.best(instance, risk.kind)
        if not 0 < value < math.inf:
            continue
        depots = min(brute_force.open_sets(instance), key=lambda d: brute_force.unmet_of(instance, d))
        assert check_proof(instance, claim(instance, depots, value * 1.00009, risk=risk)).open_sets, seed
        too_high = check_proof(instance, claim(instance, depots, value * 1.00011, risk=risk))
        assert "it proves only" in too_high.fault, seed
        refuted += 1
        worst = max(brute_force.open_sets(instance), key=lambda d: brute_force.unmet_of(instance, d))
        if brute_force.unmet_of(instance, worst) > unmet + 0.01:
            assert "unmet, and the plan" in check_proof(instance, claim(instance, worst, 0.0)).fault, seed
    assert refuted > 30


@pytest.mark.parametrize("name", ["events-tiny", "short-tiny", "budget-tiny", "trip-tiny"])
def test_known_optima(name):
    instance, value = rule_case(name), RULE_OPTIMA[name]["expected"]
    depots = min(brute_force.open_sets(instance), key=lambda d: brute_force.unmet_of(instance, d))
    assert check_proof(instance, claim(instance, depots, value)).open_sets
    assert check_proof(instance, claim(instance, depots, value * 1.001)).fault


@pytest.mark.parametrize("seed", range(40))
def test_a_budget_leaves_the_sets_to_which_nothing_can_be_added(seed):
    rng = random.Random(seed)
    fields = {
        "opening_cost": [rng.randint(0, 6) / 10 for _ in range(7)],
        "must_open": [seed % 2] + [False] * 6,
    }
    instance = build([[1] * 7], [1], [1] * 7, rng.randint(1, 8), fields, budget=rng.randint(6, 25) / 10)
    allowed = [set(depots) for depots in brute_force.open_sets(instance)]
    full = sorted(sorted(depots) for depots in allowed if not any(depots < other for other in allowed))
    assert sorted(map(sorted, full_sets(instance))) == full
    assert count_full_sets(instance, 1000) == (len(full), max(map(len, full)))


# Each depot loads 10 an hour. D1 is 2 h from both points and ends at 4 h. D2 is at P1 but 5 h from P2, so
# it ends at 6 h, although both points together bound it by only 2 h.
FORK = build([[2, 0], [2, 5]], [10, 10], [10, 10], max_open=1)
LOADS = [{"depot": "D1", "point": f"P{n}", "amount": 10, "start": 1 + n, "end": 2 + n} for n in (1, 2)]
PLAN = {
    "format": "scheloc-plan/1",
    "method": "claimed",
    "status": "optimal",
    "objective": 4,
    "bound": 4,
    "seconds": 0,
    "open": ["D1"],
    "scenarios": [{"probability": 1, "down": {}, "makespan": 4, "certificate": ["P1", "P2"], "loads": LOADS}],
}


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({"proof": [["P2"]]}, 0, "The proof holds for 2 open sets: no other depots do better."),
        ({"proof": [["P1"]]}, 1, "proof: for opening D2 it proves only 2 h, not the plan's 4 h"),
        ({"proof": [[]]}, 1, "it proves only 2 h"),
        ({"proof": [["P2"]], "max_open": 2}, 1, "for opening D1, D2 it proves only 3 h"),
        ({"proof": [["P9"]]}, 1, "proof: the instance has no point P9"),
        ({"proof": [], "fixed_open": True}, 0, "compared with no others"),
        ({}, 0, "The choice of depots was not confirmed: the plan carries no proof."),
    ],
)
def test_verify_says_what_it_confirmed(run, tmp_path, fields, status, words):
    write_instance(FORK, tmp_path / "instance.json")
    (tmp_path / "plan.json").write_text(json.dumps(PLAN | fields))
    result = run("verify", tmp_path / "instance.json", tmp_path / "plan.json")
    assert (result.exit_code, words in result.stdout) == (status, True), result.stdout
    assert ("no other depots do better" in result.stdout) == ("do better" in words)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"status": "feasible", "bound": 3.9},
            "By method claimed, its gap is 2.50%, with a bound of 3.9 h. That",
        ),
        ({}, "By method claimed, it is optimal, with a bound of 4 h. That bound was not checked"),
    ],
)
def test_verify_says_whose_word_an_unproven_bound_is(run, tmp_path, fields, words):
    write_instance(FORK, tmp_path / "instance.json")
    (tmp_path / "plan.json").write_text(json.dumps(PLAN | fields))
    assert words in run("verify", tmp_path / "instance.json", tmp_path / "plan.json").stdout


def test_verify_says_what_it_checked_of_a_fleet(run, tmp_path):
    write_instance(FORK, source := tmp_path / "instance.json")
    run("solve", source, "--trucks", "1x10", "--workers", 1, "-o", saved := tmp_path / "plan.json")
    said = run("verify", source, saved).stdout
    for words in (
        "The fleet of 1 carries",
        "with --trucks 1x10;",
        "bound was not checked",
        "what a fleet needs",
    ):
        assert words in said


class TestGoods:
    """P1 needs 10 of rice and 10 of tents. D1 is next to it with 20 of rice, and D2 is 3 h off with both."""

    @staticmethod
    def instance(tents_at_d2=10, **fields):
        stock = {"stock": [{"rice": 20}, {"rice": 10, "tents": tents_at_d2}]}
        goods = [Good(id="rice"), Good(id="tents")]
        return build([[0, 3]], [{"rice": 10, "tents": 10}], [10, 10], 1, stock, goods=goods, **fields)

    def test_enough_weight_of_the_wrong_good_is_no_rival(self):
        assert check_proof(self.instance(), claim(self.instance(), [1], 5)).open_sets == 2
        assert (
            "D2 it proves only 5 h" in check_proof(self.instance(), claim(self.instance(), [1], 5.01)).fault
        )

    def test_each_good_is_shared_on_its_own(self):
        instance = self.instance(5, shortage="share")
        assert check_proof(instance, claim(instance, [1], 4.5)).open_sets == 2
        assert "D2 leaves 5 unmet, and the plan 10" in check_proof(instance, claim(instance, [0], 1)).fault


@pytest.mark.parametrize(
    ("kind", "level", "value"), [("expected", None, 2.9), ("worst", None, 9), ("cvar", 0.8, 6.5)]
)
def test_the_verifiers_own_objective(kind, level, value):
    """The worst fifth is 8 h one time in ten and 5 h one time in ten. Only `worst` sees the 9 h."""
    hours, probability = np.array([5.0, 9, 1, 8]), np.array([0.3, 0, 0.6, 0.1])
    assert Objective(kind, level).of(hours, probability) == pytest.approx(value)


def test_quicker_depots_that_miss_a_sliver_of_need_are_no_rival():
    """D2 would take 1 h and not 2 h, but it cannot reach the hundred-thousandth of a tonne at P2."""
    instance = build([[0, 0], [0, None]], [1e6, 1e-5], [5e5, 1e6], max_open=1, shortage="share")
    plan = solve(instance).plan
    assert (plan.open, plan.status) == (("D1",), "optimal")
    assert check_proof(instance, plan).open_sets == 2


def test_a_proof_that_verify_would_reject_is_dropped_with_its_claims():
    true, false = (claim(FORK, [0], 4, proof=((point,),)) for point in ("P2", "P1"))
    assert with_checked_proof(FORK, true) is true
    kept = with_checked_proof(FORK, false)
    assert (kept.status, kept.bound, kept.proof, kept.scenarios) == ("feasible", 0, None, false.scenarios)
    assert "for opening D2 it proves only 2 h" in kept.details["notes"][0]


def test_solve_saves_no_proof_that_verify_would_reject(run, tmp_path, monkeypatch):
    """The method is made to lose its proof's sets, so D2 seems to need only 2 h."""
    found = solve(FORK)
    spoilt = replace(found, plan=replace(found.plan, proof=()))
    monkeypatch.setattr("scheloc_cp.commands.solve.solve", lambda *_, **__: spoilt)
    write_instance(FORK, source := tmp_path / "instance.json")
    solved = run("solve", source, "-o", saved := tmp_path / "plan.json")
    assert "Its proof failed the check" in solved.output
    verified = run("verify", source, saved)
    assert (verified.exit_code, "the plan carries no proof" in verified.stdout) == (0, True)


def test_past_the_limit_nothing_is_claimed():
    instance = build([[1] * 30], [1], [1] * 30, max_open=6)
    result = check_proof(instance, claim(instance, range(6), 99))
    assert result == verdict.ProofCheck(skipped="there are more than 200,000 open sets (593,775)")


def test_progress_counts_up_to_the_open_sets(monkeypatch):
    monkeypatch.setattr(verdict, "MAX_BOUNDS", 4)
    instance, calls = build([[1] * 5], [2], [1] * 5, max_open=2), []
    check_proof(instance, replace(claim(instance, (0, 1), 2), proof=()), lambda *call: calls.append(call))
    assert calls == [(0, 10), (4, 10), (8, 10), (10, 10)]
