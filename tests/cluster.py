"""A real Dask scheduler and workers on loopback."""

import subprocess
import sys
import tempfile
from contextlib import contextmanager

import pytest

LOOPBACK = "127.0.0.1"
_QUIET = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]


@contextmanager
def dask_cluster(workers):
    """The scheduler's address, and the workers' processes once all have joined."""
    dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")
    with (
        tempfile.TemporaryDirectory() as folder,
        # The scheduler waits this long on a dead worker that held a result.
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
        distributed.LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            scheduler_port=0,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
    ):
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, *_QUIET]
        command += ["--no-nanny", "--nthreads", "1", "--local-directory", folder]
        processes = [subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(workers)]
        try:
            if workers:
                cluster.wait_for_workers(workers, timeout=60)
            yield cluster.scheduler_address, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()
