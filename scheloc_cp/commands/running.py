"""What long commands share: Ctrl-C that keeps the best plan, and a progress line."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import click

from scheloc_cp.errors import NoPlanError
from scheloc_cp.solvers.core.task import Progress

QUIET_SECONDS = 1.5
TERMINAL_SECONDS = 0.2
LOG_SECONDS = 5.0


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, so that the run can end with its best plan. The second aborts."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    first_at = 0.0

    def handle(*_: object) -> None:
        nonlocal first_at
        if not stop.is_set():
            first_at = time.monotonic()
            stop.set()
        elif time.monotonic() - first_at > 0.2:  # wrappers such as `timeout` deliver one Ctrl-C twice
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield stop
    except NoPlanError:
        if stop.is_set():  # there is no plan because of Ctrl-C, not the time limit
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, previous)


class ProgressLine:
    """Shows the latest progress on stderr once a run is slow: in place on a terminal, else now and then."""

    def __init__(self) -> None:
        self._latest = Progress("starting")
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __call__(self, progress: Progress) -> None:
        stage, objective, bound = progress
        known = self._latest
        self._latest = Progress(stage, objective or known.objective, bound or known.bound)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def _show(self) -> None:
        started, in_place = time.monotonic(), sys.stderr.isatty()
        pause, shown = QUIET_SECONDS, False
        while not self._done.wait(pause):
            stage, objective, bound = self._latest
            line = f"{time.monotonic() - started:4.0f} s  {stage}"
            line += f"  best {objective:.6g} h" if objective else ""
            line += f"  bound {bound:.6g} h" if bound else ""
            click.echo(f"\r{line[:79]}\x1b[K" if in_place else line, err=True, nl=not in_place)
            pause, shown = TERMINAL_SECONDS if in_place else LOG_SECONDS, True
        if in_place and shown:
            click.echo("\r\x1b[K", err=True, nl=False)
