import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from scheloc_cp import write_instance
from tests.cases import build
from tests.compare.rows import read_rows, wait_until
from tests.compare.wrong_methods import HOARDED_MB


@pytest.fixture
def bench(run):
    return lambda *arguments, methods="flow": run(
        "bench", *arguments, "--methods", methods, "-o", "results.csv"
    )


def objectives():
    return [(row["instance"], round(float(row["objective"]), 6)) for row in read_rows()]


def test_a_rerun_only_prints_and_draws_again(bench, folder):
    first = bench(".", "--jobs", 2)
    content = (folder / "results.csv").read_bytes()
    assert sorted(objectives()) == [("pair", 2), ("valley", 3.6)]
    (folder / "results.svg").unlink()
    second = bench(folder)
    assert (second.exit_code, second.stdout) == (0, first.stdout)
    assert "2.8000" in second.stdout
    assert (folder / "results.csv").read_bytes() == content
    assert "flow (2)" in (folder / "results.svg").read_text()


def test_another_limit_objective_or_content_is_another_run(bench):
    bench("valley.json")
    bench("valley.json", "--time-limit", 5)
    bench("valley.json", "--objective", "worst")
    write_instance(build([[1]], [80], [20]), "valley.json")
    result = bench("valley.json")
    assert [objective for _, objective in objectives()] == [3.6, 3.6, 6, 5]
    assert "1/1" in result.stdout
    assert "5.0000" in result.stdout


def test_one_name_in_several_folders(bench, folder):
    for place, source in (("a/set", "valley.json"), ("b/set", "pair.json"), ("copy", "valley.json")):
        (folder / place).mkdir(parents=True)
        shutil.copy(source, folder / place / "case.json")
    bench("a/set")
    for _ in range(2):
        bench("a/set", folder / "b/set", "copy")
    assert objectives() == [("case", 3.6), ("b/set/case", 2), ("copy/case", 3.6)]


def test_two_spellings_of_an_accent_are_one_name(bench):
    os.rename("valley.json", "valle\u0301e.json")
    bench("valle\u0301e.json")
    os.rename("valle\u0301e.json", "vall\u00e9e.json")
    bench("vall\u00e9e.json")
    assert objectives() == [("vall\u00e9e", 3.6)]


def test_failures_stay_as_rows(bench, wrong_methods, folder):
    for _ in range(2):
        result = bench("pair.json", "--jobs", 2, methods="dier,raiser,idle,quitter")
    assert result.exit_code == 0
    assert "Warning: pair: dier crashed" in result.stderr
    assert sorted((row["method"], row["status"], row["objective"]) for row in read_rows()) == [
        ("dier", "crashed", ""),
        ("idle", "invalid", ""),
        ("quitter", "no-plan", ""),
        ("raiser", "crashed", ""),
    ]
    assert "ImportError: cannot load wrong_methods.py" in [row["note"] for row in read_rows()]


def test_an_overrun_is_killed_with_its_children(bench, wrong_methods, monkeypatch):
    monkeypatch.setattr("scheloc_cp.compare.runner.GRACE_SECONDS", 0.5)
    bench("pair.json", "--time-limit", 0.5, methods="sleeper")
    assert [row["status"] for row in read_rows()] == ["timeout"]
    pid = int(Path("sleeper.pid").read_text())

    def ended():
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(ended, seconds=10)


def test_peak_memory_counts_children_and_no_earlier_run(bench, wrong_methods):
    bench("pair.json", methods="hoarder,honest")
    hoarder, honest = (float(row["peak_mb"]) for row in read_rows())
    assert hoarder - honest > 0.9 * HOARDED_MB


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_keeps_the_finished_runs_and_no_other(bench, folder):
    for name in "abc":
        shutil.copy("valley.json", f"{name}.json")
    command = [sys.executable, "-m", "scheloc_cp", "bench", ".", "--methods", "flow", "-o", "results.csv"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        assert process.stderr.readline().startswith("[1/5]")
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert 1 <= len(read_rows()) < 5
    bench(".")
    assert objectives() == [("a", 3.6), ("b", 3.6), ("c", 3.6), ("pair", 2), ("valley", 3.6)]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("results.csv", b"village,demand\nA,3\n"),
        ("results.csv", b"one line without an end"),
        ("results.csv", b"PK\x03\x04\xff\xfe\x81\x00"),
        ("results.svg", b"<svg>a drawing</svg>"),
    ],
)
def test_a_foreign_file_is_left_alone(bench, folder, name, content):
    (folder / name).write_bytes(content)
    result = bench("valley.json")
    assert result.exit_code == 2
    assert name in result.stderr
    assert (folder / name).read_bytes() == content


def test_a_benchmark_in_which_every_run_is_refused_fails(run):
    result = run("bench", "valley.json", "--methods", "flow", "--no-split", "-o", "results.csv")
    assert (result.exit_code, "every run was refused" in result.stderr) == (2, True)


def test_a_results_file_of_the_first_release_resumes(bench, folder):
    tests = Path(__file__).parent.parent
    mixed, listed = tests.parent / "instances/regression/tiny-mixed.json", tests / "formats/instance-1.json"
    shutil.copy(released := tests / "compare/results-0.1.0.csv", "results.csv")
    flags = "--seed 3 --objective worst --max-open 2 --no-split --drop-count 1 --workers 1"
    assert "already holds 2 of 2" in bench(mixed, listed).stderr
    assert "already holds 1 of 1" in bench(mixed, *flags.split(), methods="mpoks:milp").stderr
    assert (folder / "results.csv").read_bytes() == released.read_bytes()
    bench("pair.json")
    *kept, added = read_rows()
    assert kept == [row | {"expected_unmet": "", "expected_need": ""} for row in read_rows(released)]
    assert (added["instance"], list(added)[-1]) == ("pair", "fingerprint")
