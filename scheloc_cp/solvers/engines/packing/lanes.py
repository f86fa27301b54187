"""Where attempts run: on this computer's cores, or on a Dask cluster."""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from scheloc_cp.runtime.child import Child
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Outcome
from scheloc_cp.solvers.engines.packing.attempts import LOCAL_SEARCH, Attempt, run_attempt

POLL_SECONDS = 0.1
WORTH_A_PROCESS_SECONDS = 0.5


@dataclass(frozen=True)
class Lanes:
    """`submit` takes an attempt and an event that ends it early; `count` of them can run at once."""

    submit: Callable[[Attempt, threading.Event], "Future[Outcome | None]"]
    count: int


@contextmanager
def open_lanes(options: Options) -> Iterator[Lanes]:
    if options.scheduler is not None:
        from scheloc_cp.runtime.cluster import connect

        with connect(options.scheduler) as client:
            cluster, count = client.get_executor(pure=False), sum(client.nthreads().values())
            yield Lanes(lambda attempt, _: cluster.submit(run_attempt, attempt), count)
        return
    cores = _Cores(count := options.worker_count)
    try:
        with ThreadPoolExecutor(count) as threads:
            yield Lanes(lambda attempt, stop: threads.submit(cores.run, attempt, stop), count)
    finally:
        cores.close()


class _Cores:
    """CP-SAT runs in threads. Local search holds the GIL, so once there is much of it, it gets processes."""

    def __init__(self, count: int) -> None:
        self._alone = count == 1
        self._searched_seconds = 0.0
        self._idle: queue.SimpleQueue[Child] = queue.SimpleQueue()

    def run(self, attempt: Attempt, stop: threading.Event) -> Outcome | None:
        if attempt.engine != LOCAL_SEARCH or self._alone:
            return run_attempt(attempt, stop)
        if self._searched_seconds > WORTH_A_PROCESS_SECONDS:
            return self._run_in_child(attempt, stop)
        clock = Clock(attempt.seconds)
        outcome = run_attempt(attempt, stop)
        self._searched_seconds += clock.elapsed
        return outcome

    def _run_in_child(self, attempt: Attempt, stop: threading.Event) -> Outcome | None:
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            child = Child()
        message = None
        try:
            child.submit(run_attempt, attempt)
            while message is None and not stop.is_set():
                message = child.receive(POLL_SECONDS)
        finally:
            if message is None:
                child.close()
            else:
                self._idle.put(child)
        return message[1] if message else None

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().close()
