"""The one way to wait for a child, a future or a native solver, so that the clock and Ctrl-C are obeyed.

Every wait is cut into short ones. The clock can be stopped from another thread at any moment, and on Windows
Ctrl-C does not end a wait that has no timeout.
"""

import math
import threading
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

from scheloc_cp.runtime.clock import Clock

POLL_SECONDS = 0.05

Value = TypeVar("Value")
Tick = Callable[[], object]
"""Is called about 20 times a second during a wait, in the waiting thread. A true result ends the wait."""


def wait_until(
    ask: Callable[[float], Value | None], clock: Clock | None = None, tick: Tick | None = None
) -> Value | None:
    """The first answer of `ask(timeout)` that is not None; None if `clock` or `tick` ends the wait first.

    It asks at least once, so what is ready is never missed.
    """
    clock = clock or Clock(math.inf)
    while (answer := ask(min(POLL_SECONDS, clock.remaining))) is None:
        if clock.expired or (tick is not None and tick()):
            break
    return answer


def wait_for_any(
    futures: Collection[Future[Value]], clock: Clock | None = None, tick: Tick | None = None
) -> set[Future[Value]]:
    """The futures that are done, as soon as one is; empty if there are none, or the wait is ended first."""
    if not futures:
        return set()
    return (
        wait_until(lambda seconds: wait(futures, seconds, FIRST_COMPLETED).done or None, clock, tick) or set()
    )


def start_thread(function: Callable[[], Value]) -> Future[Value]:
    """The future result of `function`, in a thread that does not keep the program from ending."""
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def run_interruptibly(solve: Callable[[], Value], interrupt: Callable[[], object], clock: Clock) -> Value:
    """What `solve` returns: a native call that frees the GIL, and ends soon after `interrupt` is called.

    It is interrupted when the clock ends or Ctrl-C is raised, and again until it returns, since a solver
    that is still starting forgets the request.
    """
    future = start_thread(solve)
    try:
        wait_for_any([future], clock)
    finally:
        while not future.done():
            interrupt()
            wait([future], POLL_SECONDS)
    return future.result()
