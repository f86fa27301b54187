import numpy as np
import pytest

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.linear_program import LinearProgram


def covering(need, integer=False):
    """Two sources of up to 4 each, at 1 and 3 a unit."""
    program = LinearProgram()
    amounts = program.variables(2, high=4.0, cost=np.array([1.0, 3.0]), integer=integer)
    program.add(program.rows(1, low=need), amounts)
    return program


def test_the_cheap_source_is_used_up_and_the_dear_one_prices_the_need():
    found = covering(5.5).solve(Clock(30))
    assert found.values == pytest.approx([4, 1.5])
    assert (found.objective, found.bound, *found.duals) == pytest.approx((8.5, 8.5, 3))


def test_whole_amounts_round_the_dear_source_up():
    found = covering(5.5, integer=True).solve(Clock(30))
    assert (*found.values, found.objective, found.bound) == pytest.approx((4, 2, 10, 10))


def test_costs_and_limits_can_change_between_solves():
    program = covering(5.0)
    program.cost[0], program.high[1] = 9.0, 3.0
    assert program.solve(Clock(30)).values == pytest.approx([2, 3])


@pytest.mark.parametrize("integer", [False, True])
def test_no_solution_is_told_from_no_time(integer):
    impossible, hurried = covering(9.0, integer).solve(Clock(30)), covering(5.0, integer).solve(Clock(0))
    assert (impossible.values, impossible.bound) == (None, np.inf)
    assert (hurried.values, hurried.bound) == (None, -np.inf)
