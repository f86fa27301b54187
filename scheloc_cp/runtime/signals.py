"""The signals that ask a run to stop: Ctrl-C, and the SIGTERM of `kill`, `timeout` and batch systems."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_stop_signal(handler: Callable[..., object]) -> Iterator[None]:
    """Handle both alike. Outside the main thread, which alone gets signals, nothing changes."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, before in previous.items():
            signal.signal(number, signal.SIG_DFL if before is None else before)
