"""Trials in a child process, so that a crash or an overrun costs one run and not the comparison."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil
from msgspec.structs import replace

from scheloc_cp.compare.run import Run, Status
from scheloc_cp.compare.trial import Trial, attempt, failed
from scheloc_cp.io.files import MEGABYTE
from scheloc_cp.runtime.child import Child
from scheloc_cp.runtime.clock import Clock

GRACE_SECONDS = 5.0
GRACE_SHARE = 0.1
START_SECONDS = 120.0
MEMORY_SAMPLE_SECONDS = 0.1


def hard_limit(time_limit: float) -> float:
    return time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS


def at_most_every(seconds: float, ask: Callable[[], bool | None]) -> Callable[[], bool]:
    """A tick for a wait, from a question that is too costly to ask each time. Once true, it stays true."""
    pause, answer = Clock(seconds), False

    def tick() -> bool:
        nonlocal pause, answer
        if pause.expired and not answer:
            answer, pause = bool(ask()), Clock(seconds)
        return answer

    return tick


class Runner:
    """Runs trials one after another in one child, which is replaced when a run goes wrong."""

    def __init__(self, stopped: Callable[[], bool] = lambda: False, measures_memory: bool = False) -> None:
        self._stopped = stopped
        self._measures_memory = measures_memory
        self._processes: _ProcessTree | None = None

    def run(self, trial: Trial) -> Run:
        """Raises `InterruptedError` once `stopped` is true: a run that was cut short says nothing."""
        processes = self._processes = self._processes or _ProcessTree()
        run = self._watch(processes, trial)
        if self._measures_memory:  # a look at the processes takes as long as a small run does
            processes.look()
            run = replace(run, peak_mb=round(processes.peak_bytes / MEGABYTE, 1))
        if run.status in (Status.CRASHED, Status.TIMEOUT):
            self.close()
        if self._stopped():
            raise InterruptedError
        return run

    def _watch(self, processes: "_ProcessTree", trial: Trial) -> Run:
        """The child first says that it has started, and then has the hard limit to answer in."""
        look, clock = at_most_every(MEMORY_SAMPLE_SECONDS, processes.look), Clock(START_SECONDS)
        processes.child.submit(attempt, trial)
        try:
            while reply := processes.child.next_reply(clock, lambda: look() or self._stopped()):
                if reply.is_result:
                    return reply.value
                clock = Clock(hard_limit(trial.entrant.options.time_limit))
        except Exception as error:
            return failed(trial, error, clock.elapsed)
        return trial.record(Status.TIMEOUT, clock.elapsed, f"killed after {clock.elapsed:.0f} s")

    def close(self) -> None:
        if self._processes is not None:
            self._processes.kill()
            self._processes = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def run_alone(trial: Trial, stopped: Callable[[], bool] = lambda: False) -> Run:
    """Run in a fresh process, so that the peak memory is this run's own."""
    with Runner(stopped, measures_memory=True) as runner:
        return runner.run(trial)


class _ProcessTree:
    """A child and the processes that it starts, with the most memory that they have held at once."""

    def __init__(self) -> None:
        self.child = Child()
        self.peak_bytes = 0
        self._head = psutil.Process(self.child.process.pid)
        self._members = {self._head}

    def look(self) -> None:
        with suppress(psutil.Error):
            self._members.update(self._head.children(recursive=True))
        self._members = {member for member in self._members if member.is_running()}
        total = 0
        for member in self._members:
            with suppress(psutil.Error):
                total += member.memory_info().rss
            self.peak_bytes = max(self.peak_bytes, total, _high_water_bytes(member.pid))

    def kill(self) -> None:
        self.look()
        for member in self._members:
            with suppress(psutil.Error):
                member.kill()
        self.child.close()


def _high_water_bytes(pid: int) -> int:
    """A peak between two looks, where Linux keeps it. `ru_maxrss` would start at the parent's size."""
    with suppress(OSError):
        if found := re.search(rb"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_bytes()):
            return int(found[1]) * 1024
    return 0
