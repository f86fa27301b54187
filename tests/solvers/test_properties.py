"""What must hold on any instance, tried on seeded random ones."""

import math
import random
from dataclasses import replace

import pytest
from msgspec.structs import replace as changed

from scheloc_cp import InfeasibleError, solve
from scheloc_cp.problem.random_instances import random_small_instance

TOLERANCE = {"flow": 1e-6, "cp": 1e-4}
RUNS = [("flow", seed) for seed in range(30)] + [("cp", seed) for seed in range(30, 40)]


def best(instance, method, **options):
    try:
        result = solve(instance, method, **options)
    except InfeasibleError:
        return math.inf
    assert result.status == "optimal"
    return result.objective


def test_most_random_instances_have_a_plan():
    """Otherwise the properties below would hold for want of any."""
    assert sum(best(random_small_instance(seed), "flow") < math.inf for seed in range(40)) >= 35


@pytest.mark.parametrize("seed", range(40))
def test_flow_and_cp_agree(seed):
    instance = random_small_instance(seed, most_points=8, most_depots=5)
    assert best(instance, "cp") == pytest.approx(best(instance, "flow"), rel=1e-4)


@pytest.mark.parametrize(("method", "seed"), RUNS)
def test_order_and_names_do_not_matter(method, seed):
    instance, rng = random_small_instance(seed), random.Random(seed)
    rows, columns = (
        rng.sample(range(len(sites)), len(sites)) for sites in (instance.points, instance.depots)
    )
    names = {depot: f"仓库 {rng.random()}" for depot in instance.depot_ids}
    shuffled = replace(
        instance,
        points=[changed(instance.points[row], id=f"{rng.random()}") for row in rows],
        depots=[changed(instance.depots[column], id=names[instance.depot_ids[column]]) for column in columns],
        travel_hours=instance.travel[rows][:, columns],
        scenarios=instance.scenarios
        and [
            changed(s, down={names[k]: hours for k, hours in s.down.items()})
            for s in instance.scenarios[::-1]
        ],
    )
    assert best(shuffled, method) == pytest.approx(best(instance, method), rel=TOLERANCE[method])


@pytest.mark.parametrize("factor", [0.001, 1e9])
@pytest.mark.parametrize(("method", "seed"), RUNS)
def test_the_unit_of_amount_does_not_matter(method, seed, factor):
    instance = random_small_instance(seed)
    scaled = replace(
        instance,
        points=[changed(point, demand=point.demand * factor) for point in instance.points],
        depots=[
            changed(
                depot, loading_rate=depot.loading_rate * factor, stock=depot.stock and depot.stock * factor
            )
            for depot in instance.depots
        ],
    )
    assert best(scaled, method) == pytest.approx(best(instance, method), rel=TOLERANCE[method])


@pytest.mark.parametrize(("method", "seed"), RUNS)
def test_one_more_depot_never_hurts(method, seed):
    instance = random_small_instance(seed)
    more = best(instance, method, max_open=instance.max_open + 1)
    assert more <= best(instance, method) * (1 + TOLERANCE[method])
