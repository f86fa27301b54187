"""The rules that the paper lacks, on problems small enough to work out."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from mip_reference import Limits, ModelAP, ModelP, Problem, TightModel, relax, solve
from mip_reference.open_sets import list_open_sets
from mip_reference.shortage import least_unmet, unequal_shares

every_model = pytest.mark.parametrize("model", [ModelP, ModelAP, TightModel])


def two_towns(**changes):
    """Either town needs 20, at even odds. A depot loads 10 an hour, 1 h from one and 5 h from the other."""
    problem = Problem(
        travel=np.array([[1.0, 5], [5, 1]]),
        demand=np.array([[20.0, 0], [0, 20]]),
        rate=np.full(2, 10.0),
        stock=np.full(2, math.inf),
        must_open=np.zeros(2, bool),
        max_open=2,
        probability=np.full(2, 0.5),
        downtime=np.zeros((2, 2)),
    )
    return replace(
        problem, **{k: np.array(v, float) if isinstance(v, list) else v for k, v in changes.items()}
    )


CASES = {
    "each town uses its own depot": ({}, 3),
    "a scenario without need takes no time": ({"demand": [[20, 0], [0, 0]]}, 1.5),
    "a slow road in one scenario": ({"travel": [[[2, 5], [5, 1]], [[1, 5], [5, 1]]]}, (4 + 3) / 2),
    "a lost depot": ({"stock_left": [[0, 1], [1, 1]]}, (7 + 3) / 2),
    "half the stock is left": ({"stock": [20, 20], "stock_left": [[0.5, 1], [1, 1]]}, (6 + 3) / 2),
    "money for one depot": ({"cost": [6, 6], "budget": 10}, (3 + 7) / 2),
    "only free depots": ({"cost": [0, 1e-9], "budget": 0, "worst": True}, 7),
    "costs that add up on paper": ({"cost": [0.1, 0.2], "budget": 0.3}, 3),
    "stock for one town and a half": ({"total_stock": 30.0}, (3 + 6) / 2),
    "the worst case halves the stock": ({"total_stock": 30.0, "worst": True}, 5.5),
}


@every_model
@pytest.mark.parametrize(("changes", "optimum"), CASES.values(), ids=CASES)
def test_worked_optima(model, changes, optimum):
    problem = two_towns(**changes)
    assert solve(model(problem)).bound == pytest.approx(optimum, rel=2e-5)
    assert (np.array(model(problem).size) <= model.largest_size(*problem.shape)).all()
    relaxation = relax(model, problem)
    assert relaxation.finished
    assert 0 < relaxation.bound <= optimum


def test_the_placed_stock_is_in_the_solution():
    assert solve(TightModel(two_towns(total_stock=30.0, worst=True))).stock == pytest.approx(
        [15, 15], rel=1e-3
    )


@every_model
def test_the_least_unmet_need_comes_before_time(model):
    # Placed at the first depot, the 10 are lost in the first scenario. So they wait at the second, 5 h away.
    problem = two_towns(total_stock=10.0, stock_left=[[0, 1], [1, 1]])
    assert least_unmet(problem, Limits()).stock == pytest.approx([0, 10])
    assert solve(model(replace(problem, unmet=10.0))).bound == pytest.approx((6 + 2) / 2, rel=2e-5)


def test_shares_are_alike_unless_needy_points_reach_different_depots():
    travel = [[1, math.inf], [5, 1]]
    assert not unequal_shares(two_towns(travel=travel))
    assert unequal_shares(two_towns(travel=travel, demand=[[20, 1], [0, 20]])) == [0]
    assert not unequal_shares(
        two_towns(travel=travel, demand=[[20, 1], [0, 20]], stock_left=[[1, 0], [1, 1]])
    )


def test_the_open_sets_under_a_budget_are_those_with_room_for_no_other_depot():
    rng = np.random.default_rng(0)
    for _ in range(30):
        cost, must_open, budget = rng.integers(0, 6, 6).astype(float), np.arange(6) < rng.integers(2), 7
        every = (set(depots) for size in (1, 2, 3) for depots in combinations(range(6), size))
        allowed = [
            each for each in every if cost[list(each)].sum() <= budget and (0 in each or not must_open[0])
        ]
        full = [sorted(each) for each in allowed if not any(each < other for other in allowed)]
        listed = list_open_sets(must_open, 3, cost, budget)
        assert sorted(sorted(row[row >= 0].tolist()) for row in listed) == sorted(full)
