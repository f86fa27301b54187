"""Signals, and the order and progress of a command's output."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest

from scheloc_cp import Recipe, check_plan, generate, read_plan, write_instance
from scheloc_cp.commands import running
from scheloc_cp.commands import solve as solve_command
from scheloc_cp.io.files import atomic_writer

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.fixture
def small(tmp_path):
    write_instance(generate(60, 5, seed=1), tmp_path / "small.json")
    return tmp_path / "small.json"


def started(*arguments):
    command = [sys.executable, "-m", "scheloc_cp", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


@posix_only
def test_sigterm_writes_the_best_plan(tmp_path):
    instance = generate(200, 150, 7, seed=1, recipe=Recipe(rate=(5000, 5000)))
    write_instance(instance, path := tmp_path / "hard.json")
    with started("solve", path, "--time-limit", 600, "-o", tmp_path / "plan.json") as process:
        assert b" s  " in process.stderr.readline()  # the progress line says that the search is on
        process.terminate()
        _, said = process.communicate()
    assert (process.returncode, b"best plan so far" in said) == (130, True)
    assert check_plan(instance, read_plan(tmp_path / "plan.json")) == []


@posix_only
def test_a_reader_that_leaves_does_not_cost_the_plan(small, tmp_path):
    with started("solve", small, "-o", tmp_path / "plan.json") as process:
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    assert read_plan(tmp_path / "plan.json").status == "optimal"


def test_the_summary_comes_before_a_write_that_fails(run, small, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    result = run("solve", small, "-o", tmp_path / "plan.json")
    assert result.exit_code == 2
    assert result.output.index("Status: optimal") < result.output.index("No space left")
    assert list(tmp_path.iterdir()) == [small]


def test_a_long_write_shows_its_size_and_progress(run, small, tmp_path, monkeypatch):
    stages = []
    monkeypatch.setattr(running, "LARGE_FILE_BYTES", 0)
    monkeypatch.setattr(running, "MEGABYTE", 1000)
    monkeypatch.setattr(running.ProgressLine, "__call__", lambda _, progress: stages.append(progress.stage))
    said = run("solve", small, "-o", tmp_path / "plan.json").stderr
    forecast = int(re.search(r"plan\.json: about (\d+) MB", said)[1])
    size = (tmp_path / "plan.json").stat().st_size / 1000
    assert forecast == pytest.approx(size, rel=0.15)
    assert stages[-1] == f"writing: {size:.0f} MB of about {forecast} MB"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(("signals", "content"), [(1, "new"), (2, "old")])
def test_a_write_outlasts_one_signal_and_two_leave_no_draft(
    run, small, tmp_path, monkeypatch, number, signals, content
):
    def interrupted_write(_, path):
        with atomic_writer(path) as file:
            file.write(b"new")
            for earlier in range(signals):
                time.sleep(0.25 * earlier)
                signal.raise_signal(number)

    (plan := tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(solve_command, "write_plan", interrupted_write)
    assert run("solve", small, "-o", plan).exit_code == 130
    assert (plan.read_text(), set(tmp_path.iterdir())) == (content, {small, plan})


def test_sigterm_is_ctrl_c_where_there_is_no_plan_to_keep(run, tmp_path, monkeypatch):
    before = signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    result = run("generate", "--points", 5, "--depots", 3, "-o", tmp_path / "out.json")
    assert (result.exit_code, list(tmp_path.iterdir())) == (130, [])
    assert signal.getsignal(signal.SIGTERM) is before
