"""Compiled code is a speed-up and never a need: whatever befalls numba, the module runs."""

import os
import subprocess
import sys

import pytest

MODULE = """
from scheloc_cp.runtime.compiled import jit

@jit(nogil=True)
def _add(a, b):
    return a + b

@jit()
def double(number):
    return _add(number, number)

def warm_up():
    double(1)
"""
PRELUDE = """
import os, sys, doubling
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.compiled import load_compiled

def show():
    twin = load_compiled("doubling", Clock(300))
    how = "plain" if twin is None else "cached" if twin.double.stats.cache_hits else "uncached"
    os.write(1, f"{(twin or doubling).double(21)} {how} ".encode())
"""


@pytest.fixture
def run(tmp_path):
    """Runs a script with a cache of its own, and gives the words that it printed and its lines on stderr."""
    (tmp_path / "doubling.py").write_text(MODULE)

    def run(script, **variables):
        ours = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
        environment = os.environ | ours | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-W", "ignore", "-c", PRELUDE + script]
        ran = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.strip(), ran.stderr.splitlines()

    return run


def test_threads_share_the_first_compilation_and_a_damaged_cache_is_mended(run, tmp_path):
    threads = "import threading\nother = threading.Thread(target=show)\nother.start(); show(); other.join()"
    assert run(threads) == ("42 cached 42 cached", [])
    for pattern, size in (("*.nbi", 0), ("*.nbc", 100)):
        files = list(tmp_path.rglob(pattern))
        assert files
        for file in files:
            os.truncate(file, size)
        assert run("show()") == ("42 cached", [])
    busy = "from scheloc_cp.runtime.compiled import _numba_lock as held_for_another_module\n"
    busy += "with held_for_another_module: assert load_compiled('doubling', Clock(0)) is None\nshow()"
    assert run(busy) == ("42 cached", [])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_fork_during_the_first_compilation(run):
    script = "assert load_compiled('doubling', Clock(0)) is None\nif os.fork(): os.wait()\nshow()"
    assert run(script) == ("42 cached 42 cached", [])


def test_a_read_only_install_compiles_for_this_run_alone(run, tmp_path):
    """Files stand where numba would make its folders, which stops even root."""
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(tmp_path / "home"))
    printed, [line] = run("show()", NUMBA_CACHE_DIR="", **homes)
    assert printed == "42 uncached"
    assert "cannot be kept" in line


def test_a_full_disk_compiles_for_this_run_alone(run):
    pytest.importorskip("resource")
    printed, [line] = run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); show()")
    assert printed == "42 uncached"
    assert "cannot be kept" in line


def test_without_numba_the_module_is_plain_python_and_one_line_says_why(run, tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('Numba needs another NumPy.')")
    assert run("show(); show()") == (
        "42 plain 42 plain",
        ["The search is slower, as numba cannot be used (Numba needs another NumPy)."],
    )
