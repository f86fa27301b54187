import socket
import subprocess
import sys

import psutil
import pytest

from scheloc_cp import InputError, write_instance
from scheloc_cp.runtime.cluster import connect
from tests.cases import build
from tests.cluster import LOOPBACK, dask_cluster
from tests.compare.rows import read_rows, wait_until


def test_a_worker_killed_midway_loses_and_doubles_no_row(folder):
    """Case n is one truck that arrives at once and loads for n hours."""
    files = [folder / f"case-{hours}.json" for hours in range(1, 9)]
    for hours, file in enumerate(files, 1):
        write_instance(build([[0]], [hours], [1]), file)
    with dask_cluster(workers=2) as (address, workers):
        command = [
            sys.executable,
            "-m",
            "scheloc_cp",
            "bench",
            *files,
            "--methods",
            "flow",
            "-o",
            "results.csv",
        ]
        with subprocess.Popen([*command, "--scheduler", address], stderr=subprocess.PIPE, text=True) as bench:
            next(line for line in bench.stderr if line.startswith("[1/8]"))
            for file in files:  # workers share no disk with us
                file.unlink()
            wait_until(psutil.Process(workers[0].pid).children)
            workers[0].kill()
            assert len(read_rows()) < 8
            assert "Traceback" not in bench.communicate(timeout=120)[1]
    assert bench.returncode == 0
    found = sorted((row["instance"], row["status"], round(float(row["objective"]), 6)) for row in read_rows())
    assert found == [(f"case-{hours}", "optimal", hours) for hours in range(1, 9)]


def refusal(address):
    with pytest.raises(InputError) as error, connect(address, patience=1):
        pass
    return str(error.value)


def test_a_scheduler_without_workers():
    with dask_cluster(workers=0) as (address, _):
        assert "has no workers" in refusal(address)


def test_an_address_that_does_not_answer_or_is_none():
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))
        assert "no Dask scheduler answered" in refusal(f"tcp://{LOOPBACK}:{closed.getsockname()[1]}")
    assert "an address looks like" in refusal(f"{LOOPBACK}:port")
    assert "is empty" in refusal("")


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install 'scheloc[dask]'" in refusal("")
