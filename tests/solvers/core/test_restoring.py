"""A solver's amounts become ones that the checker accepts, also where 1e-5 stands beside 1e6."""

import numpy as np
import pytest

from scheloc_cp import solve
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.restoring import restore
from tests.cases import all_open, build


def restored(instance, matrix):
    scenario, _ = all_open(instance)
    amounts = restore(scenario, Amounts.from_matrix(np.array(matrix, float)))
    return amounts and amounts.matrix(scenario)


def stocked(travel, demands, stocks, **fields):
    return build(travel, demands, [1e6] * len(stocks), depot_fields={"stock": stocks}, **fields)


def test_an_excess_moves_along_a_path_to_a_depot_with_room():
    """P1 cannot reach D3, so it takes from D2, and P2 makes room there."""
    instance = stocked([[1, 1, None], [None, 1, 1]], [10, 10], [9, 10, None])
    np.testing.assert_allclose(restored(instance, [[10, 0, 0], [0, 10, 0]]), [[9, 1, 0], [0, 9, 1]], 1e-6)


def test_an_excess_with_nowhere_to_go_is_no_answer():
    assert restored(stocked([[1, None]], [10], [9, None]), [[10, 0]]) is None


@pytest.mark.parametrize("given", [0, 0.99e-5, 1.01e-5])
def test_in_a_shortage_a_sliver_of_stock_is_given_whole(given):
    matrix = restored(stocked([[1, 1]], [2e6], [1e6, 1e-5], shortage="share"), [[1e6, given]])
    np.testing.assert_allclose(matrix, [[1e6, 1e-5]], rtol=1e-7)


def test_a_sliver_goes_to_the_point_that_is_worse_off():
    instance = stocked([[1, 1], [None, 1]], [1e6, 1], [1e6, 1e-5], shortage="share")
    np.testing.assert_allclose(restored(instance, [[1e6, 1e-7], [0, 0.99e-5]]), [[1e6, 0], [0, 1e-5]])


@pytest.mark.parametrize("method", ["flow", "cp", "milp-scenario"])
@pytest.mark.parametrize(
    ("shortage", "far_stock", "demand"), [("share", 1e-4, 2e6), ("refuse", None, 1e6 + 1e-4)]
)
def test_a_sliver_that_only_a_far_depot_can_give_sets_the_makespan(method, shortage, far_stock, demand):
    result = solve(stocked([[1, 9]], [demand], [1e6, far_stock], shortage=shortage), method)
    assert (result.objective, result.status) == (pytest.approx(9, rel=1e-5), "optimal")
