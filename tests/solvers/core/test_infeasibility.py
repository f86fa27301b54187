"""What a run says when whole needs do not fit, and that the stock which it asks for does give a plan."""

import itertools
import re
import threading
from dataclasses import replace

import numpy as np
import pytest
from msgspec.structs import replace as changed

from scheloc_cp import InfeasibleError, ListedScenario, NoPlanError, solve
from tests.cases import build


def stores(demands, stock, max_open=None, travel=None, **fields):
    travel = travel or [[1] * len(stock)] * len(demands)
    return build(travel, demands, [100] * len(stock), max_open, {"stock": stock}, split=False, **fields)


def restocked(instance, error):
    """The instance with the stock that the error's remedy adds, and how much that is."""
    extra = {depot: float(amount) for amount, depot in re.findall(r"([\d.e+-]+) t at (D\d+)", error.remedy)}
    depots = [changed(depot, stock=depot.stock + extra.get(depot.id, 0)) for depot in instance.depots]
    return replace(instance, depots=depots), sum(extra.values())


def refusal(instance, kind=InfeasibleError, **options):
    with pytest.raises(kind) as raised:
        solve(instance, workers=1, **options)
    return raised.value


def test_the_points_that_must_share_a_depot_are_named():
    """Three needs of 6 t and two stores: the larger must take two of them, and lacks 2 t."""
    error = refusal(stores([6, 6, 6], [9, 10]))
    assert re.search(r"P\d, P\d \(demand 12 t\) would have to come from D2, which has 10 t", error.cause)
    assert error.remedy.startswith("add stock (2 t at D2; no less will do)")


def test_stock_that_an_event_halves_must_be_added_twice():
    flood = ListedScenario(name="flood", probability=1, stock_left={"D1": 0.5, "D2": 0.5})
    error = refusal(stores([6, 6, 6], [18, 20], scenarios=[flood]))
    assert "in event 'flood'" in error.cause
    assert "(4 t at D2;" in error.remedy


def test_a_point_out_of_reach_is_not_blamed_on_stock():
    assert "add stock" not in str(refusal(stores([6, 6], [9, 9], 1, [[1, None], [None, 1]])))


@pytest.mark.parametrize("seed", range(12))
def test_the_stock_to_add_is_the_least_and_is_enough(seed):
    rng = np.random.default_rng(seed)
    demands, stock = rng.uniform(3, 9, 5), rng.uniform(0.8, 1, 3)
    stock *= demands.sum() / np.sort(stock)[1:].sum() * rng.choice([0.9, 1.0001])
    least = min(
        np.maximum(np.bincount(depot_of, demands, 3) - stock, 0).sum()
        for depot_of in itertools.product(range(3), repeat=5)
        if len(set(depot_of)) <= 2
    )
    instance = stores(demands.tolist(), stock.tolist(), 2)
    enough, added = restocked(instance, refusal(instance))
    assert added == pytest.approx(least, rel=1e-4)
    assert solve(enough, workers=1).status == "optimal"


def test_a_run_that_ends_without_a_plan_says_what_stock_would_surely_do():
    (stop := threading.Event()).set()
    instance = stores([6, 6, 6], [9, 10])
    error = refusal(instance, NoPlanError, stop=stop)
    assert restocked(instance, error)[1] == 2
    assert "time_limit" in error.remedy
