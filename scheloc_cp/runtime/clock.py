"""The time that a run has left, and the work that a step may do."""

import math
import threading
import time
from typing import Any

from scheloc_cp.runtime.serving import interrupted


class Clock:
    """A deadline, an event that ends the run early (Ctrl-C sets it), and perhaps an allowance of work.

    Work is counted in steps, each worth the seconds that it usually takes. A search that ends by its `work`
    therefore ends at the same place on any computer, however busy.
    """

    def __init__(self, seconds: float, stop: threading.Event | None = None, work: float = math.inf) -> None:
        self._started = time.perf_counter()
        self._deadline = self._started + seconds
        self.stop = stop or threading.Event()
        self.work = work
        self._outer: Clock | None = None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.stop.is_set() else max(self._deadline - time.perf_counter(), 0.0)

    @property
    def expired(self) -> bool:
        return self.work <= 0 or self.remaining == 0

    def spend(self, work: float) -> None:
        self.work -= work
        if self._outer is not None:
            self._outer.spend(work)

    def spend_all(self) -> None:
        """For a step that cannot count its work."""
        if self.work < math.inf:
            self.spend(self.work)

    def end(self) -> None:
        """End this clock alone, from any thread."""
        self._deadline = -math.inf

    def within(self, seconds: float = math.inf, work: float = math.inf) -> "Clock":
        """A clock for one step: it ends after `seconds` or `work`, or with this one."""
        inner = Clock(min(seconds, self.remaining), self.stop, min(work, self.work))
        inner._outer = self if self.work < math.inf else None
        return inner

    def __reduce__(self) -> tuple[Any, ...]:
        """Sent to a child process, a clock has what is left, and obeys that child's interrupt."""
        return _in_child, (self.remaining, self.work)


def _in_child(seconds: float, work: float) -> Clock:
    return Clock(seconds, interrupted, work)
