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
POLL_SECONDS = 0.1


def hard_limit(time_limit: float) -> float:
    return time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS


class Runner:
    """Runs trials one after another in one child, which is replaced when a run goes wrong."""

    def __init__(self, stopped: Callable[[], bool] = lambda: False, measures_memory: bool = False) -> None:
        self._stopped = stopped
        self._measures_memory = measures_memory
        self._family: _Family | None = None

    def run(self, trial: Trial) -> Run:
        """Raises `InterruptedError` once `stopped` is true: a run that was cut short says nothing."""
        family = self._family = self._family or _Family()
        run = self._watch(family, trial)
        if self._measures_memory:  # a look at the processes takes as long as a small run does
            family.look()
            run = replace(run, peak_mb=round(family.peak_bytes / MEGABYTE, 1))
        if run.status in (Status.CRASHED, Status.TIMEOUT):
            self.close()
        if self._stopped():
            raise InterruptedError
        return run

    def _watch(self, family: "_Family", trial: Trial) -> Run:
        family.child.submit(attempt, trial)
        clock = Clock(START_SECONDS)
        while not (clock.expired or self._stopped()):
            try:
                message = family.child.receive(POLL_SECONDS)
            except Exception as error:
                return failed(trial, error, clock.elapsed)
            if message is None:
                family.look()
            elif message[0]:
                return message[1]
            else:
                clock = Clock(hard_limit(trial.entrant.options.time_limit))
        return trial.record(Status.TIMEOUT, clock.elapsed, f"killed after {clock.elapsed:.0f} s")

    def close(self) -> None:
        if self._family is not None:
            self._family.kill()
            self._family = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def run_alone(trial: Trial, stopped: Callable[[], bool] = lambda: False) -> Run:
    """Run in a fresh process, so that the peak memory is this run's own."""
    with Runner(stopped, measures_memory=True) as runner:
        return runner.run(trial)


class _Family:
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
