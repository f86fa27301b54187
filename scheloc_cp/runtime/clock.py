"""The time that a run has left."""

import threading
import time
from typing import Any

from scheloc_cp.runtime.serving import interrupted


class Clock:
    """A deadline, and an event that ends the run early (Ctrl-C sets it)."""

    def __init__(self, seconds: float, stop: threading.Event | None = None) -> None:
        self._started = time.perf_counter()
        self._deadline = self._started + seconds
        self.stop = stop or threading.Event()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.stop.is_set() else max(self._deadline - time.perf_counter(), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def within(self, seconds: float) -> "Clock":
        """A clock for one step: it ends after `seconds`, or with this one."""
        return Clock(min(seconds, self.remaining), self.stop)

    def __reduce__(self) -> tuple[Any, ...]:
        """Sent to a child process, a clock has the time that is left, and obeys that child's interrupt."""
        return _in_child, (self.remaining,)


def _in_child(seconds: float) -> Clock:
    return Clock(seconds, interrupted)
