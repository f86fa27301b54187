"""The brute force judges the methods, so it is itself held to optima that were found without it."""

import pytest

from tests import brute_force
from tests.cases import RULE_OPTIMA, build, rule_case


@pytest.mark.parametrize("name", [name for name in RULE_OPTIMA if "tiny" in name])
def test_it_finds_the_known_optima(name):
    known = RULE_OPTIMA[name]
    assert brute_force.best(rule_case(name)) == pytest.approx((known["unmet"], known["expected"]), abs=2e-6)


def test_a_placement_serves_fair_shares():
    """10 of the 40 needed: 2.5 for the near point and 7.5 for the far one, which loads them from 2 h."""
    instance = build([[1], [2]], [10, 30], [10], shortage="share", total_stock=10)
    assert brute_force.best(instance) == pytest.approx((30, 2.75))
