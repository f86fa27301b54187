"""`scheloc solve` as a user runs it."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from scheloc_cp import Depot, InputError, Recipe, check_plan, generate, read_plan, solve, write_instance
from tests.cases import INSTANCES, build, valley


@pytest.fixture
def saved(tmp_path):
    def save(instance):
        write_instance(instance, tmp_path / "instance.json")
        return tmp_path / "instance.json"

    return save


def test_the_summary(run, saved):
    ran = run("solve", saved(valley()))
    assert ran.exit_code == 0
    words = " ".join(ran.stdout.split())
    for part in ("D1", "expected 3 h 36 min", "undisrupted 3 h 00 min", "worst case 6 h 00 min", "gap 0.00%"):
        assert part in words
    assert "auto chose flow" in words


def test_json_is_the_plan_without_its_scenarios(run, saved, tmp_path):
    printed = json.loads(run("solve", saved(valley()), "--json", "-o", tmp_path / "plan.json").stdout)
    written = json.loads((tmp_path / "plan.json").read_text())
    down = next(scenario for scenario in written.pop("scenarios") if scenario["down"])
    assert written.pop("proof") == [["P1"]]
    assert printed == written
    assert (printed["objective"], printed["haul"], printed["expected_loads"]) == pytest.approx((3.6, 40, 1))
    assert down["loads"] == [{"depot": "D1", "point": "P1", "amount": 40, "start": 4, "end": 6}]


def test_the_demo_solves_and_verifies(run, tmp_path):
    assert "optimal" in run("solve", INSTANCES / "district.json", "-o", tmp_path / "plan.json").stdout
    assert run("verify", INSTANCES / "district.json", tmp_path / "plan.json").exit_code == 0


def test_open_and_max_open(run, saved, tmp_path):
    path = saved(build([[1, 3]], [40], [10, 10], max_open=1))
    assert json.loads(run("solve", path, "--json", "--open", "D2").stdout)["objective"] == pytest.approx(7)
    wider = run("solve", path, "--json", "--max-open", 2, "-o", tmp_path / "plan.json")
    assert json.loads(wider.stdout)["objective"] == pytest.approx(4)
    assert "solved with --max-open 2" in run("verify", path, tmp_path / "plan.json").stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--open", "d2"], "did you mean 'D2'"),
        (["--open", "D1", "--open", "D2", "--open", "D3"], "max_open is 2"),
        (["--open", "D2"], "leaves out D1"),
        (["--time-limit", "0"], "--time-limit"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--workers", "0"], "--workers"),
        (["--cvar-level", "0.5"], "needs --objective cvar"),
        (["--objective", "cvar", "--cvar-level", "95"], "below 1"),
        (["--method", "flow", "--no-split"], "cannot honour one depot for each point (--no-split)"),
        (["--method", "flow", "--formulation", "paper"], "flow cannot honour --formulation"),
        (["--method", "milp", "--objective", "cvar"], "milp cannot honour --objective cvar"),
        (["--trace"], "cannot honour --trace"),
        (["-o", "no/such/folder/plan.json"], "there is no folder"),
    ],
)
def test_a_wrong_option_exits_with_2(run, saved, arguments, words):
    path = saved(build([[1, 1, 1]], [5], [1, 1, 1], 2, {"must_open": [True, False, False]}))
    ran = run("solve", path, *arguments)
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert words in ran.stderr


def test_the_instance_is_never_overwritten(run, saved):
    path = saved(valley())
    before = path.read_bytes()
    assert run("solve", path, "-o", path).exit_code == 2
    assert path.read_bytes() == before


def test_infeasible_exits_with_3(run, saved):
    ran = run("solve", saved(build([[None]], [5], [1])))
    assert ran.exit_code == 3
    assert "instance.json: infeasible: P1 (demand 5 t)" in ran.stderr


def test_a_name_cannot_drive_the_terminal(run, saved):
    ran = run("solve", saved(replace(valley(), depots=[Depot(id="\x1b[2J\nStatus", loading_rate=1)])))
    assert "\\x1b[2J\\nStatus" in ran.stdout


def test_an_unknown_keyword_is_named():
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        solve(valley(), timelimit=3)


@pytest.mark.parametrize("method", ["flow", "cp"])
def test_a_limit_too_short_for_anything_still_gives_a_plan(method):
    instance = generate(60, 12, 4, seed=1, recipe=Recipe(rate=(900, 900)))
    hurried, optimum = solve(instance, method, time_limit=1e-6), solve(instance).objective
    assert 0 < hurried.bound <= optimum <= hurried.objective


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.parametrize("method", ["flow", "cp"])
def test_ctrl_c_writes_the_best_plan_and_exits_with_130(saved, tmp_path, method):
    instance = generate(120, 150, 6, seed=1, recipe=Recipe(rate=(5000, 5000)))
    arguments = [
        "solve",
        saved(instance),
        "--method",
        method,
        "--time-limit",
        "600",
        "-o",
        tmp_path / "plan.json",
    ]
    with subprocess.Popen(
        [sys.executable, INSTANCES.parent / "cli.py", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        assert b" s  " in process.stderr.readline()  # the progress line says that the search is on
        process.send_signal(signal.SIGINT)
        stdout, _ = process.communicate()
    assert process.returncode == 130
    assert b"feasible" in stdout
    assert check_plan(instance, read_plan(tmp_path / "plan.json")) == []


@pytest.mark.parametrize(("name", "words"), [("plan.xlsx", "is JSON, not .xlsx"), ("-", "name a file")])
def test_a_misleading_name_for_the_plan_is_refused(name, words, run, saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("solve", saved(valley()), "-o", name)
    assert (result.exit_code, words in result.stderr, (tmp_path / name).exists()) == (2, True, False)


def test_a_proof_does_not_outlive_a_change_to_the_instance(run, saved, tmp_path):
    """With a second depot allowed, 40 t take 1 h and not 2 h."""
    plan, page = tmp_path / "plan.json", tmp_path / "report.html"
    run("solve", saved(build([[0, 0]], [40], [20, 20], max_open=1)), "-o", plan)
    for max_open, proven in ((1, True), (2, False)):
        path = saved(build([[0.0, 0.0]], [40.0], [20.0, 20.0], max_open=max_open, name="renamed"))
        reported, verified = run("report", path, plan, "-o", page), run("verify", path, plan)
        assert (reported.exit_code, "has changed" in reported.stderr) == (0, not proven)
        assert (verified.exit_code, "has changed" in verified.stdout) == (0 if proven else 1, not proven)
        assert ("Proven best" in page.read_text("utf-8")) == proven
