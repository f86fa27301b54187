"""The generator and the instances that it made."""

import math

import pytest

from scheloc_cp import InputError, Recipe, generate, read_instance
from tests.cases import INSTANCES


def test_the_papers_recipe():
    instance = generate(400, 60, seed=1)
    assert instance.max_open == 58
    assert {point.demand for point in instance.points} == set(range(20, 61))
    assert {depot.recovery_hours for depot in instance.depots} == set(range(2, 9))
    assert all(
        depot.loading_rate == 20 and 0.1 <= depot.disruption_probability <= 0.4 for depot in instance.depots
    )
    assert all(
        1 <= value <= 200 for site in (*instance.points, *instance.depots) for value in (site.x, site.y)
    )
    for point, row in zip(instance.points, instance.travel.tolist(), strict=True):
        assert row == [
            math.isqrt(int((point.x - d.x) ** 2 + (point.y - d.y) ** 2)) / 60 for d in instance.depots
        ]


def test_the_stored_instances_come_from_their_seeds():
    files = sorted((INSTANCES / "paper").glob("*.json"))
    sizes = [(points, depots) for points in range(10, 201, 10) for depots in range(4, 8)]
    for file, (points, depots) in zip(files, sizes, strict=True):
        stored, again = read_instance(file), generate(points, depots, seed=100 * points + depots)
        assert (stored.depots, stored.points, stored.max_open) == (again.depots, again.points, depots - 2)


def test_the_command_takes_ranges(run, tmp_path):
    file = tmp_path / "made.json"
    assert (
        run(
            "generate", "--points", 5, "--depots", 2, "--rate", 1000, "--demand", "0.5:0.75", "-o", file
        ).exit_code
        == 0
    )
    instance = read_instance(file)
    assert instance.max_open == 1
    assert {depot.loading_rate for depot in instance.depots} == {1000}
    assert all(0.5 <= point.demand <= 0.75 for point in instance.points)


@pytest.mark.parametrize(
    "fields", [{"rate": (0, 5)}, {"demand": (9, 3)}, {"probability": (0, 25)}, {"recovery": (1, math.nan)}]
)
def test_a_wrong_range_is_named(fields):
    with pytest.raises(InputError, match=f"--{next(iter(fields))}"):
        Recipe(**fields)
