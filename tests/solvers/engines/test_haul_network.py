"""Least haul where queues are long and full, and how it stops."""

import numpy as np
import pytest

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.engines.flow import haul
from scheloc_cp.solvers.engines.flow.network import Network


def crowded(count, seed=0):
    """Four depots along one edge of a district, so that every far point wants the same one."""
    points = np.random.default_rng(seed).uniform(0, 4, (count, 2))
    hours = np.linalg.norm(points - np.array([[[0, 0]], [[0.3, 0.2]], [[0.6, 0]], [[0.9, 0.2]]]), axis=2)
    order = np.argsort(hours, axis=1)
    travel = np.take_along_axis(hours, order, axis=1).ravel()
    capacity = ((travel.max() + 0.1 - travel) * count * 90).astype(np.int64)
    depot, place = np.divmod(np.arange(4 * count), count)
    return Network(np.full(count, 1000), order.ravel(), depot, capacity, place == 0), travel


@pytest.mark.parametrize("seed", range(3))
def test_a_few_places_give_the_haul_of_them_all(seed):
    network, travel = crowded(120, seed)
    whole = haul._min_cost_flow(network, np.ones(len(travel), bool), (travel * 1e9).astype(np.int64))
    assert haul._cheapest_flow(network, travel) @ travel == pytest.approx(whole @ travel, rel=1e-8)


def test_the_chains_stay_short(monkeypatch):
    sizes, solve = [], haul._min_cost_flow
    monkeypatch.setattr(haul, "_min_cost_flow", lambda *given: sizes.append(given[1].sum()) or solve(*given))
    assert haul._cheapest_flow(*crowded(2000)) is not None
    assert 4 < max(sizes) < 200  # of 8,000 places


def test_a_large_flow_runs_in_a_child_that_the_clock_ends(monkeypatch):
    network, travel = crowded(120)
    expected = haul._cheapest_flow(network, travel)
    monkeypatch.setattr(haul, "MOST_WORK_IN_PROCESS", 0)
    monkeypatch.setattr(haul, "_min_cost_flow", None)  # nothing is solved in this process
    np.testing.assert_array_equal(haul._cheapest_flow(network, travel, Clock(60)), expected)
    network, travel = crowded(20_000)
    every_place, cost = np.ones(len(travel), bool), (travel * 1e9).astype(np.int64)  # this would take hours
    assert haul._add_places_until_all_fit(network, every_place, cost, Clock(0.7)) is None
