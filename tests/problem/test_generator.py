"""The generator and the instances that it made."""

import math

import pytest

from scheloc_cp import InputError, Recipe, generate, read_instance
from scheloc_cp.problem.rules import RULES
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
    with pytest.raises(InputError, match=f"^{next(iter(fields))}"):
        Recipe(**fields)


def test_events_strike_neighbours_and_leave_the_sites_alone():
    plain = generate(60, 12, seed=2)
    instance = generate(60, 12, seed=2, recipe=Recipe(events=20, event_points=9, damage=0.4))
    assert instance.depots == plain.depots and (instance.travel == plain.travel).all()
    assert not any(point.demand for point in instance.points)
    for event in instance.scenarios:
        struck = [point for point in instance.points if point.id in event.demand]
        spared = [point for point in instance.points if point.id not in event.demand]
        assert len(struck) == 9 and all(20 <= amount <= 60 for amount in event.demand.values())
        assert any(max(_km(centre, struck)) <= min(_km(centre, spared)) for centre in struck)
        assert {drive.point for drive in event.travel} <= event.demand.keys()
    for field in ("lost", "stock_left", "at_risk", "travel"):
        assert any(getattr(event, field) for event in instance.scenarios)


def _km(centre, sites):
    return [math.dist((centre.x, centre.y), (site.x, site.y)) for site in sites]


def test_the_command_knows_every_rule(run, tmp_path):
    flags = (
        "--points 8 --depots 5 --events 3 --stock 50:90 --opening-cost 1:9 --bays 2:3 --shortage share "
        "--budget 12 --total-stock 100 --trip round --truck-capacity 10 --full-trucks"
    )
    assert run("generate", *flags.split(), "-o", tmp_path / "made.json").exit_code == 0
    instance = read_instance(tmp_path / "made.json")
    unused = {name for name, rule in RULES.items() if not rule.used_by(instance)}
    assert unused == {"unsplit", "must_open", "fleet", "goods"}
    assert (instance.max_open, instance.budget, instance.total_stock, instance.trip) == (5, 12, 100, "round")


def test_the_command_draws_goods_and_a_fleet_for_the_same_sites(run, tmp_path):
    flags = "--points 8 --depots 4 --goods 3 --stock 300 --trucks 2x10 --trucks 1x4@D2 --unloading 0.5"
    assert run("generate", *flags.split(), "-o", tmp_path / "made.json").exit_code == 0
    instance = read_instance(tmp_path / "made.json")
    assert instance.demands == pytest.approx(generate(8, 4).demands)
    assert instance.stocks == pytest.approx([300] * 4, abs=3 * 0.025)  # each good to the nearest piece
    assert [(k.count, k.capacity, k.depot) for k in instance.fleet] == [(2, 10, None), (1, 4, "D2")]
    assert (len(instance.goods), instance.trip, instance.unloading_hours) == (3, "deliver", 0.5)


def test_the_command_names_its_own_flag(run, tmp_path):
    refused = run("generate", "--points", 3, "--depots", 2, "--speed", 0, "-o", tmp_path / "made.json")
    assert refused.stderr.startswith("Error: --speed: must be")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"bays": (1, 2.5)}, "bays: must be whole"),
        ({"events": 10_001}, "events: must be between 0 and 10,000"),
        ({"damage": 0.1}, "damage needs events"),
        ({"events": 1, "event_points": 3001}, "event_points: must be between 1 and the 3,000 points"),
        ({"events": 10_000}, "about 7,500,000 demands and drives"),
        ({"budget": 5}, "budget needs opening_cost"),
        ({"goods": -1}, "goods: must be between 0 and"),
    ],
)
def test_a_wrong_request_for_a_rule_is_named(fields, words):
    with pytest.raises(InputError, match=words):
        generate(3000, 2, recipe=Recipe(**fields))
