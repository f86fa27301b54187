"""Lanes are the places where attempts run side by side: this computer's cores, or a Dask cluster."""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from scheloc_cp.runtime.child import Child, NoChildError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.cluster import connect

WORTH_A_PROCESS_SECONDS = 0.5  # about what a child takes to start


class Attempt(NamedTuple):
    """A call with an allowance: `function` gets a clock of `seconds` and `work`.

    It must be picklable. It is `native` if it frees the GIL, so that a thread serves as well as a process.
    """

    function: Callable[[Clock], Any]
    seconds: float
    work: float
    native: bool

    def run(self, stop: threading.Event | None = None) -> tuple[Any, float]:
        """What the function returns, and the work that it did."""
        clock = Clock(self.seconds, stop, self.work)
        return self.function(clock), self.work - clock.work


class Lanes(NamedTuple):
    """`submit` takes an attempt and an event that ends it early, perhaps with None. `size` run at once."""

    submit: Callable[[Attempt, threading.Event], Future[tuple[Any, float] | None]]
    size: int


@contextmanager
def open_lanes(cores: int, scheduler: str | None) -> Iterator[Lanes]:
    """A lane for each thread of the cluster at `scheduler`, or without one for each of `cores`."""
    if scheduler is not None:
        with connect(scheduler) as client:
            cluster = client.get_executor(pure=False)
            yield Lanes(lambda attempt, _: cluster.submit(attempt.run), sum(client.nthreads().values()))
        return
    here = _Cores(cores)
    try:
        with ThreadPoolExecutor(cores) as threads:
            yield Lanes(lambda attempt, stop: threads.submit(here.run, attempt, stop), cores)
    finally:
        here.close()


class _Cores:
    """Native solvers run in threads. Python holds the GIL, so once there is much of it, it gets processes."""

    def __init__(self, count: int) -> None:
        self._alone = count == 1
        self._python_seconds = 0.0
        self._idle: queue.SimpleQueue[Child] = queue.SimpleQueue()

    def run(self, attempt: Attempt, stop: threading.Event) -> Any:
        if attempt.native or self._alone:
            return attempt.run(stop)
        if self._python_seconds > WORTH_A_PROCESS_SECONDS:
            with suppress(NoChildError):
                return self._run_in_child(attempt, stop)
        clock = Clock(attempt.seconds)
        result = attempt.run(stop)
        self._python_seconds += clock.elapsed
        return result

    def _run_in_child(self, attempt: Attempt, stop: threading.Event) -> Any:
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            child = Child()
        reply = None
        try:
            child.submit(attempt.run)
            reply = child.next_reply(tick=stop.is_set)
        finally:
            if reply is None:
                child.close()
            else:
                self._idle.put(child)
        return reply.value if reply else None

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().close()
