"""Every method with every rule: it finds the optimum or refuses by name, as it declares."""

import math
from pathlib import Path

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, UnsupportedError, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.problem.rules import RULES
from scheloc_cp.solvers.methods import LOWERED, METHODS
from tests import brute_force
from tests.cases import RULE_OPTIMA, build, rule_case, valley


def with_rule(rule):
    """Small instances that use the rule and have a plan, with their least unmet need and time."""
    instances = (random_small_instance(seed, 3, 3, rules=[], always=[rule]) for seed in range(100))
    known = ((each, *brute_force.best(each)) for each in instances if RULES[rule].used_by(each))
    return (case for case in known if 0 < case[2] < math.inf)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rule", RULES)
def test_a_method_honours_a_rule_or_refuses_it_by_name(rule, method):
    solved = 0
    for instance, unmet, hours in with_rule(rule):
        used = [name for name, each in RULES.items() if each.used_by(instance)]
        if not METHODS[method].honours(rule):
            with pytest.raises(UnsupportedError, match=f"method {method} cannot honour") as refusal:
                solve(instance, method)
            assert any(RULES[name].label in str(refusal.value) for name in used)
            return
        if (method, rule) == ("milp", "shortage") and np.isinf(instance.travel).any():
            continue  # it shares a shortage only among points that reach the same depots
        plan = solve(instance, method, workers=1).plan
        assert (plan.expected_unmet or 0, plan.objective) == pytest.approx((unmet, hours), rel=1e-4, abs=1e-6)
        assert plan.bound <= hours * (1 + 1e-6)
        if (solved := solved + 1) == 2:
            return
    pytest.fail("too few instances")


def test_the_manual_has_the_table_that_the_methods_declare():
    rows = [
        [
            f"`{name}`",
            ", ".join(method.objectives),
            ", ".join(f"`{rule}`" for rule in RULES if rule in method.rules),
        ]
        for name, method in METHODS.items()
    ]
    manual = (Path(__file__).parents[2] / "docs/solving.md").read_text(encoding="utf-8")
    table = [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in manual.splitlines() if line[:3] == "| `"
    ]
    assert [[row[0], *row[2:]] for row in table if row[0].strip("`") in METHODS] == rows
    assert "Every method honours " + ", ".join(f"`{rule}`" for rule in LOWERED) in manual


def test_rules_that_no_method_honours_together_are_both_named():
    with pytest.raises(UnsupportedError, match=r"no method can honour .*share.* together with .*split"):
        solve(valley(), shortage="share", split=False)


@pytest.mark.parametrize("method", ["flow", "cp"])
@pytest.mark.parametrize(
    "name", [name for name in RULE_OPTIMA if name.startswith(("events", "short", "budget"))]
)
def test_stored_optima(name, method):
    plan = solve(rule_case(name), method).plan
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(RULE_OPTIMA[name]["expected"], rel=1e-5)
    assert (plan.expected_unmet or 0) == pytest.approx(RULE_OPTIMA[name]["unmet"], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_whole_demands_that_do_not_fit_are_infeasible_whatever_the_rates(method):
    """45 and 50 need a depot each, and 8 then fits beside neither."""
    stock = {"stock": [51, 52.9]}
    instance = build(
        [[2, 1.5], [2.5, 2], [0.7, 1.5]], [45, 8, 50], [5, 1e12], depot_fields=stock, split=False
    )
    with pytest.raises(InfeasibleError if METHODS[method].honours("unsplit") else UnsupportedError):
        solve(instance, method, time_limit=30)
