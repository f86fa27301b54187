"""Building and solving a model so that it ends with the clock: here if it is small, and else in a child."""

import time
from collections import deque
from collections.abc import Callable
from typing import TypeVar

from scheloc_cp.runtime import child
from scheloc_cp.runtime.clock import Clock

MOST_IN_PROCESS = 10_000  # variables and constraints; larger models take long to build or to stop
GRACE_SECONDS = 1.5

Found = TypeVar("Found")
Report = Callable[[Found], bool | None]
"""Hears of a result on the way, and returns True to end the solve."""
Call = Callable[[Clock, Report[Found]], Found]
"""A module-level function, or a `partial` of one, so that any process can run it."""


def run_call(call: Call[Found], size: int, clock: Clock, report: Report[Found]) -> None:
    """`report` hears all that the call finds before the clock ends, and last what it returns."""
    if clock.expired:
        return
    if size <= MOST_IN_PROCESS:
        report(call(clock, report))
        return
    limits = time.time() + clock.remaining, clock.work
    for found in child.run_in_child(clock, GRACE_SECONDS, _in_child, call, *limits):
        if report(found):
            break
    clock.spend_all()  # the child's count does not come back


def last_found(call: Call[Found], size: int, clock: Clock) -> Found | None:
    newest: deque[Found] = deque(maxlen=1)
    run_call(call, size, clock, newest.append)
    return newest[0] if newest else None


def _in_child(call: Call[Found], deadline: float, work: float) -> Found:
    """The deadline is a time of day, so that the child's start counts."""
    return call(Clock(deadline - time.time(), child.interrupted, work), child.send)
