import re

import pytest

from scheloc_cp import read_instance, write_instance
from scheloc_cp.compare.crosscheck import random_draws, random_instance, save_instance
from scheloc_cp.compare.verdict import Verdict, judge
from scheloc_cp.problem.rules import RULES
from scheloc_cp.solvers.methods import METHODS
from tests.cases import REGRESSION, build, valley
from tests.compare.rows import row

AGREE, UNPROVEN, CONFLICT = Verdict


@pytest.mark.parametrize(
    ("other", "verdict"),
    [
        (("optimal", 10.0005, 9.9999), AGREE),
        (("optimal", 10.000001, 10.000001), AGREE),  # noise
        (("optimal", 10.0001, 10.0001), CONFLICT),  # within the optimality gap, but a false bound
        (("feasible", 12, 9), UNPROVEN),
        (("feasible", 9.9, 9), CONFLICT),
        (("estimated", 9.9, 9), UNPROVEN),  # a sample's mean may lie below the optimum
        (("estimated", 12, 11), CONFLICT),  # but its bound is a proof
        (("infeasible",), CONFLICT),
        (("invalid",), CONFLICT),
        (("crashed",), CONFLICT),
        (("timeout",), UNPROVEN),
        (("no-plan",), UNPROVEN),
        (("refused",), UNPROVEN),
    ],
)
def test_verdict_beside_a_proven_optimum_of_10(other, verdict):
    runs = [row("flow", "optimal", 10, 10), row("other", *other)]
    assert judge(runs)[0] is judge(runs[::-1])[0] is verdict


def test_verdicts_on_infeasibility():
    assert judge([row("cp", "infeasible"), row("milp", "infeasible"), row("flow", "refused")])[0] is AGREE
    assert judge([row("cp", "infeasible"), row("milp", "timeout")])[0] is UNPROVEN
    assert judge([row("cp", "infeasible"), row("flow", "estimated", 3, 2)])[0] is CONFLICT


@pytest.mark.parametrize(
    ("first", "other", "unmet", "verdict"),
    [
        ("optimal", ("optimal", 10, 10), 5.00001, AGREE),
        ("optimal", ("optimal", 10, 10), 6, CONFLICT),  # the same time hides a false proof
        ("optimal", ("feasible", 12, 1), 4, CONFLICT),  # slower, but it serves more than the optimum
        ("optimal", ("feasible", 8, 1), 6, UNPROVEN),  # faster only because it serves less
        ("optimal", ("feasible", 8, 1), 5, CONFLICT),
        ("feasible", ("feasible", 8, 1), 5, UNPROVEN),  # the bound may be for depots that serve more
    ],
)
def test_the_unmet_amount_is_compared_first(first, other, unmet, verdict):
    runs = [
        row("flow", first, 10, 10, expected_unmet=5, expected_need=100),
        row("other", *other, expected_unmet=unmet, expected_need=100),
    ]
    assert judge(runs)[0] is judge(runs[::-1])[0] is verdict


def test_the_default_methods_agree_on_a_folder(run):
    result = run("crosscheck", ".")
    assert result.exit_code == 0
    assert result.stdout.count("Verdict: agree") == 2
    lines = [line.split()[:3] for line in result.stdout.splitlines()]
    for method in ("milp", "milp-scenario", "cp", "flow"):
        assert [method, "optimal", "3.600000"] in lines
        assert [method, "optimal", "2.000000"] in lines


def test_a_refusal_is_shown_and_is_no_conflict(run):
    result = run("crosscheck", "pair.json", "--no-split")
    assert result.exit_code == 0
    assert re.search("flow: method flow cannot honour .*; use --method cp", result.stdout)
    assert "3.000000" in result.stdout
    assert "Verdict: agree" in result.stdout


def test_the_flags_of_rules_reach_every_method(run):
    """40 t are needed, and the depot has 30 t, which it loads from hour 1 to hour 2.5."""
    write_instance(build([[1]], [40], [20], depot_fields={"stock": [30]}), "short.json")
    result = run("crosscheck", "short.json", "--methods", "cp,flow", "--shortage", "share")
    lines = [line.split()[:4] for line in result.stdout.splitlines()]
    assert ["cp", "optimal", "10.000000", "2.500000"] in lines
    assert ["flow", "optimal", "10.000000", "2.500000"] in lines
    assert "Verdict: agree" in result.stdout


def test_nothing_checked_is_no_success(run):
    result = run("crosscheck", "pair.json", "--no-split", "--methods", "flow")
    assert result.exit_code == 2
    assert "every method refused" in result.stderr


def test_each_kind_of_wrong_method_is_caught(run, wrong_methods):
    result = run("crosscheck", "pair.json", "--methods", "narrow,idle,denier,raiser,dier,flow")
    assert result.exit_code == 1
    for finding in (
        "Verdict: CONFLICT",
        "the plan of flow (2 h) beats the bound of narrow",
        "idle gave an invalid plan",
        "flow has a plan, but denier says that there is none",
        "raiser crashed",
        "dier crashed",
    ):
        assert finding in result.stdout


def test_a_worse_plan_with_a_true_bound_is_consistent(run, wrong_methods):
    result = run("crosscheck", "pair.json", "--methods", "modest,quitter,flow")
    assert result.exit_code == 0
    assert "Verdict: consistent but unproven\n  no proof from modest, quitter" in result.stdout


def test_random_instances_are_counted(run, wrong_methods, folder):
    result = run("crosscheck", "--random", 20, "--methods", "honest,flow")
    assert result.exit_code == 0
    unhonoured = [rule for name, rule in RULES.items() if not METHODS["flow"].honours(name)]
    refused = sum(
        any(rule.used_by(instance) for rule in unhonoured)
        for instance in map(random_instance, random_draws(20, 0))
    )
    assert f"20 instances: {20 - refused} agree, {refused} consistent but unproven." in result.stdout
    assert f"Proven by all methods: {20 - refused}," in result.stdout
    assert f"flow refused {refused}." in result.stdout
    assert "20 replanned days: 20 agree." in result.stdout
    assert not (folder / "conflicts").exists()


def test_a_replanned_day_that_conflicts_fails_the_check(run, monkeypatch):
    monkeypatch.setattr("scheloc_cp.compare.replanning.replan", lambda *_, **__: 1 / 0)
    result = run("crosscheck", "--random", 1, "--methods", "flow")
    assert result.exit_code == 1
    assert "CONFLICT: replanning draw 1 crashed: ZeroDivisionError" in result.stdout


def test_a_random_instance_that_conflicts_is_saved_and_conflicts_again(run, wrong_methods, folder):
    result = run("crosscheck", "--random", 20, "--methods", "narrow,flow")
    saved = list((folder / "conflicts").iterdir())
    assert result.exit_code == 1
    assert len(saved) == result.stdout.count("Verdict: CONFLICT") > 0
    again = run("crosscheck", "conflicts", "--methods", "narrow,flow")
    assert again.stdout.count("Verdict: CONFLICT") == len(saved)


def test_random_instances_cover_every_rule():
    drawn = list(map(random_instance, random_draws(60, seed=0)))
    depots = [depot for instance in drawn for depot in instance.depots]
    for rule in RULES.values():
        assert {rule.used_by(instance) for instance in drawn} == {True, False}, rule.name
    assert any(instance.travel.max() == float("inf") for instance in drawn)
    amounts = [amount for instance in drawn for amount in instance.demands if amount]
    assert min(amounts) < 1e-4 < 1e5 < max(amounts)
    assert min(depot.loading_rate for depot in depots) <= 20 < 400 <= max(d.loading_rate for d in depots)


def test_saving_replaces_no_other_file(folder):
    instance = build([[2]], [10], [5], name="valley")
    assert save_instance(instance, folder) == save_instance(instance, folder) == folder / "valley-2.json"
    assert read_instance("valley.json") == valley()


def test_a_wrong_file_is_named_before_anything_runs(run, folder):
    write_instance(valley(), "a.json")
    (folder / "z.json").write_text("{")
    result = run("crosscheck", ".")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "z.json" in result.stderr


def test_an_accepted_gap_reaches_every_method(run):
    result = run(
        "crosscheck", REGRESSION / "paper-10x4.json", "--methods", "milp,cp-full,flow", "--gap", "30%"
    )
    assert result.exit_code == 0
    assert "no proof from milp, cp-full" in result.stdout
