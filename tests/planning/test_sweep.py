"""`scheloc sweep`."""

import json
import threading
from dataclasses import replace

import msgspec
import pytest

from scheloc_cp import write_instance
from scheloc_cp.planning.sweep import sweep
from tests import brute_force
from tests.cases import build
from tests.plans import KINDS, twins


@pytest.fixture
def swept(run, tmp_path):
    def sweep_file(instance, *arguments):
        write_instance(instance, tmp_path / "instance.json")
        return run("sweep", tmp_path / "instance.json", *arguments)

    return sweep_file


def test_the_near_depot_is_fragile(swept):
    # D1 takes 3 h, or 12 h half the time: 7.5. D2 always takes 4 h. Both take 2.5 h, or 4 h: 3.25.
    fragile = {"disruption_probability": [0.5, 0], "recovery_hours": [10, 0]}
    lines = swept(build([[1, 2]], [20], [10, 10], 1, fragile)).stdout.splitlines()
    assert [" ".join(line.split()) for line in (lines[2], *lines[4:6])] == [
        "depots expected saves worst ignoring gain status open",
        "* 1 4.00 4.00 7.50 3.50 optimal D2",
        "2 3.25 0.75 4.00 3.25 0.00 optimal D1, D2",
    ]


@pytest.mark.parametrize("kind", ["flow", "cp", "worst", "cvar", "listed", "unsplit"])
def test_every_step_matches_enumeration(kind):
    instance, options = KINDS[kind]
    asked = replace(instance, split=options.get("split", True))
    steady = [msgspec.structs.replace(depot, disruption_probability=0) for depot in instance.depots]
    risk = options.get("objective", "expected"), options.get("cvar_level")
    steps = list(sweep(instance, range(1, 4), **options))
    assert [step.max_open for step in steps] == [1, 2, 3]
    for step in steps:
        real = replace(asked, max_open=step.max_open)
        calm = replace(real, depots=steady, scenarios=None)
        blind = [instance.depot_index[depot] for depot in step.blind.open]
        assert step.best.objective == pytest.approx(brute_force.optimum(real, *risk), rel=1e-4)
        assert brute_force.value_of(calm, blind) == pytest.approx(brute_force.optimum(calm), rel=1e-4)
        assert step.blind.objective == pytest.approx(brute_force.value_of(real, blind, *risk), rel=1e-4)


def test_too_few_depots_are_a_row_not_an_error(swept):
    short = twins(depot_fields={"stock": [30, 30]})
    one, two = json.loads(swept(short, "--json").stdout)
    assert (one["status"], two["status"], two["open"]) == ("infeasible", "optimal", ["D1", "D2"])
    assert "stock is at most 30" in one["reason"]
    assert "With 1 open: infeasible" in swept(short).stdout
    assert swept(short, "--to", 1).exit_code == 3


def test_it_starts_with_the_depots_that_must_open(swept):
    rows = json.loads(swept(twins(depot_fields={"must_open": [True, True]}), "--json").stdout)
    assert [row["max_open"] for row in rows] == [2]


def test_sampled_rows_say_so(swept):
    printed = swept(twins(), "--samples", 30, "--from", 2).stdout
    assert "estimated  D1, D2" in printed
    assert "~3." in printed


def test_no_demand(swept):
    assert [row["objective"] for row in json.loads(swept(build([[1, 1]], [0], [1, 1]), "--json").stdout)] == [
        0,
        0,
    ]


def test_stopping_keeps_the_steps_so_far():
    stop = threading.Event()
    steps = sweep(twins(), range(1, 3), stop=stop)
    assert next(steps).best.objective == pytest.approx(5)
    stop.set()
    assert list(steps) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--from 3", "the instance has 2 depots"),
        ("--from 2 --to 1", "--to is 1"),
        ("--method flow --no-split", "cannot honour"),
    ],
)
def test_wrong_arguments(swept, arguments, message):
    ran = swept(twins(), *arguments.split())
    assert ran.exit_code == 2
    assert message in ran.stderr
