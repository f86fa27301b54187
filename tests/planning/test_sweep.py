"""`scheloc sweep`."""

import io
import json
import threading
from dataclasses import replace

import msgspec
import openpyxl
import pytest

from scheloc_cp import InputError, ListedScenario, TruckType, sweep, write_instance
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
    steps = sweep(instance, max_open=range(1, 4), **options).steps
    assert [step.value for step in steps] == [1, 2, 3]
    for step in steps:
        real = replace(asked, max_open=step.value)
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
    (step,) = sweep(twins(), stop=stop, progress=lambda at: "checking" in at.stage and stop.set()).steps
    assert step.best.objective == pytest.approx(5)


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_by_budget(swept):
    # D1 alone takes 5 h, or 7 h one time in five. D2 alone takes 5 h, and both take 3 h or 4 h.
    priced = twins(depot_fields={"opening_cost": [10, 30]}, budget=20)
    rows = json.loads(
        swept(priced, "--budget", "5", "--budget", "40", "--budget", "10", "--budget", "30", "--json").stdout
    )
    assert [(row["budget"], row.get("cost")) for row in rows] == [(5, None), (10, 10), (30, 30), (40, 40)]
    assert [row["objective"] for row in rows[1:]] == pytest.approx([5.4, 5, 3.2])
    lines = words(swept(priced, "--by", "budget", "--steps", 2).stdout)
    assert lines[4:7] == [
        "10 5.40 7.00 5.40 0.00 10 optimal D1",
        "* 20 5.40 0.00 7.00 5.40 0.00 10 optimal D1",
        "40 3.20 2.20 4.00 3.20 0.00 40 optimal D1, D2",
    ]
    one = json.loads(
        swept(priced, "--by", "budget", "--from", "40", "--to", "40", "--max-open", "1", "--json").stdout
    )
    assert [row["open"] for row in one] == [["D2"]]


def test_by_total_stock_leads_with_the_need_met(swept):
    # The depot loads 10 an hour from hour 1, for a need of 40.
    flags = [
        "--by",
        "stock",
        "--from",
        "10",
        "--to",
        "50",
        "--steps",
        "3",
        "--shortage",
        "share",
        "--method",
        "milp",
    ]
    lines = words(swept(build([[1]], [40], [10]), *flags).stdout)
    assert lines[2] == "stock need met expected saves worst status open"
    assert [line.split()[:3] for line in lines[4:7]] == [
        ["10", "25%", "2.00"],
        ["30", "75%", "4.00"],
        ["50", "100%", "5.00"],
    ]
    assert "with 30 t in stock: too little stock for P1" in lines


def test_it_names_who_falls_short_and_why(swept):
    # D1 reaches only P1 and has 30 for it; D2 reaches only P2. Half the time P2 needs nothing.
    events = [
        ListedScenario(name="wide", probability=0.5),
        ListedScenario(name="narrow", probability=0.5, demand={"P2": 0}),
    ]
    apart = build([[1, None], [None, 1]], [40, 20], [10, 10], 1, {"stock": [30, 50]}, scenarios=events)
    one, two = json.loads(swept(apart, "--shortage", "share", "--json").stdout)
    assert (one["met"], two["met"]) == pytest.approx((30 / 50, 40 / 50))
    assert {each["point"]: (each["need"], each["unmet"], each["reason"]) for each in one["short"]} == {
        "P1": (40, 10, "stock"),
        "P2": (10, 10, "no road"),
    }
    assert "with 1 open: too little stock for P1; no road to P2" in swept(apart, "--shortage", "share").stdout


def test_the_rows_as_a_spreadsheet():
    found = sweep(twins(depot_fields={"stock": [30, 30]}))
    header, one, two = openpyxl.load_workbook(io.BytesIO(found.xlsx())).active.values
    assert (one[:2], two[:3]) == ((1, "infeasible"), (2, "optimal", pytest.approx(3.2)))
    assert found.csv().decode("utf-8-sig").splitlines()[0] == ",".join(header)


def test_the_rules_of_solve_apply(swept):
    rows = json.loads(swept(build([[1]], [40], [10]), "--trip", "round", "--json").stdout)
    assert rows[0]["objective"] == pytest.approx(1 + 4 + 1)
    assert set(rows[0]) == {
        *["max_open", "status", "open", "objective", "bound", "expected", "worst", "ignoring_disruption"]
    }


@pytest.mark.parametrize(
    "values", [{"budget": []}, {"budget": [1], "max_open": [1]}, {"max_open": range(1, 10**9)}]
)
def test_wrong_values(values):
    with pytest.raises(InputError):
        sweep(twins(), **values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--from 3", "the instance has 2 depots"),
        ("--from 2 --to 1", "--to is 1"),
        ("--from 1.5", "a whole number of depots"),
        ("--by budget", "no depot has an opening_cost"),
        ("--by stock --from nan", "--from: must be a finite number"),
        ("--budget 1 --budget -2", "--budget: must be 0 or more"),
        ("--budget 1 --budget 2 --to 3", "leave out --from"),
        ("--steps 3", "--steps: is for a sweep of budget"),
        ("--by trucks", "has no fleet; say what the trucks carry, as in --trucks 6x10"),
        ("--by trucks --trucks 2x5 --from 0", "--from: must be a whole number of trucks, 1 or more"),
        ("--method flow --no-split", "cannot honour"),
    ],
)
def test_wrong_arguments(swept, arguments, message):
    ran = swept(twins(), *arguments.split())
    assert ran.exit_code == 2
    assert message in ran.stderr


def test_how_many_trucks_to_hire():
    # A load takes 1 h and so does the drive. One truck arrives at 2, 5 and 8; of two, the first is back at 3.
    found = sweep(
        build([[1]], [30], [10], fleet=[TruckType(id="T", capacity=10)]), trucks=range(1, 5), workers=1
    )
    frame = found.to_frame()
    assert (list(frame["trucks"]), list(frame["objective"])) == ([1, 2, 3, 4], pytest.approx([8, 5, 4, 4]))
    assert [row["trucks"] for row in found.rows()] == [1, 2, 3, 4]


def test_values_in_the_place_of_the_method_are_pointed_out():
    with pytest.raises(InputError, match=r"as in max_open=\[1, 2\]"):
        sweep(build([[1]], [30], [10]), [1, 2])
