import os
import subprocess
import sys
import time
from contextlib import suppress
from importlib import import_module

import psutil
import pytest

from scheloc_cp import read_instance
from scheloc_cp.io.importing.template import workbook_template
from scheloc_cp.runtime import workers
from scheloc_cp.runtime.child import Child, ChildDiedError, NoChildError, run_in_child
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.waiting import wait_until
from tests.runtime import calls


@pytest.fixture(params=["", "1"], ids=["buffered", "unbuffered"])
def noisy_start(request, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome'); print('to the cluster', end='')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONUNBUFFERED", request.param)


def test_printing_and_reading_stdin_leave_the_messages_alone(noisy_start):
    with Child() as child:
        assert child.call(calls.noisy_sum, [1, 2]) == (3, "")
        assert child.call(calls.noisy_sum, [1] * 200_000) == (200_000, "")


def test_one_child_reads_a_whole_workbook(noisy_start, tmp_path, monkeypatch):
    started, start = [], Child.__init__
    monkeypatch.setattr(Child, "__init__", lambda child: started.append(child) or start(child))
    (tmp_path / "book.xlsx").write_bytes(workbook_template(travel=True, scenarios=True))
    assert len(read_instance(tmp_path / "book.xlsx").scenarios) == 3
    assert [child.process.poll() is not None for child in started] == [True]


def test_a_module_found_only_through_sys_path(tmp_path, monkeypatch):
    (folder := tmp_path / f"odd{os.pathsep}name").mkdir()
    (folder / "vendored.py").write_text("def answer(): return 42")
    monkeypatch.syspath_prepend(folder)
    with Child() as child:
        assert child.call(import_module("vendored").answer) == 42
    del sys.modules["vendored"]


def test_a_child_starts_without_heavy_libraries():
    with Child() as child:
        assert not {"numpy", "msgspec", "click"} & set(child.call(calls.loaded_modules))


@pytest.mark.parametrize(
    ("function", "grace", "expected"),
    [(calls.until_interrupted, 60, ["started", True]), (calls.never_returns, 0.05, ["started"])],
)
def test_a_stop_reaches_the_child_or_else_ends_it(function, grace, expected):
    clock, values = Clock(600), []
    for value in run_in_child(clock, grace, function):
        values.append(value)
        clock.stop.set()
    assert values == expected


def test_errors_and_deaths_are_reported():
    with Child() as child:
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            child.call(divmod, 1, 0)
        with pytest.raises(ChildDiedError, match="status 7"):
            child.call(exec, "import os; os._exit(7)")


@pytest.fixture
def two_workers(monkeypatch):
    monkeypatch.setattr(workers, "START_AFTER_SECONDS", 0)
    with workers.Workers(2) as two:
        while two.map(calls.square, os.getpid(), [0, 1])[1][1] == os.getpid():
            pass
        yield two


def test_the_share_of_a_dead_worker_is_done_here(two_workers):
    assert two_workers.map(calls.square, os.getpid(), [2, 15]) == [(4, os.getpid()), (225, os.getpid())]


def test_no_worker_is_waited_for_past_the_clock(two_workers):
    assert two_workers.map(calls.square, os.getpid(), [2, 13], Clock(0.5)) == [(4, os.getpid()), None]
    assert two_workers.map(calls.square, os.getpid(), [2, 3], Clock(0)) == [None, None]


def test_a_clock_sent_to_a_child_keeps_its_time_and_obeys_a_stop():
    with Child() as child:
        assert 500 < child.call(getattr, Clock(600), "remaining") <= 600
        child.interrupt()
        assert child.call(getattr, Clock(600), "expired")


def test_a_program_that_embeds_python_is_never_started(tmp_path, monkeypatch):
    (tmp_path / "qgis").touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis"))
    with Child() as child:
        assert child.call(abs, -1) == 1
    for prefix in ("exec_prefix", "base_exec_prefix"):
        monkeypatch.setattr(sys, prefix, str(tmp_path))
    with pytest.raises(NoChildError, match="no Python could be started"):
        Child()
    assert list(run_in_child(Clock(600), 0, os.getpid)) == [os.getpid()]


def test_a_child_inside_native_code_ends_with_its_parent():
    script = (
        "from scheloc_cp.runtime.child import *; from scheloc_cp.runtime.clock import Clock\n"
        "from tests.runtime.calls import holds_the_gil\n"
        "for pid in run_in_child(Clock(600), 0, holds_the_gil): print(pid, flush=True)"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()

    def has_ended(seconds):
        time.sleep(seconds)
        with suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE or None
        return True

    if not wait_until(has_ended, Clock(30)):
        child.kill()
        pytest.fail("the child outlived its parent")
