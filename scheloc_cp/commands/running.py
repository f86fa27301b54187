"""What long commands share: Ctrl-C that keeps the best plan, and a progress line."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import click

from scheloc_cp.commands.output import warn
from scheloc_cp.errors import NoPlanError
from scheloc_cp.io.files import MEGABYTE, FilePath, watch_writing
from scheloc_cp.runtime.signals import on_stop_signal
from scheloc_cp.solvers.core.task import Progress

QUIET_SECONDS = 1.5
TERMINAL_SECONDS = 0.2
LOG_SECONDS = 5.0
LARGE_FILE_BYTES = 50 * MEGABYTE


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM sets the event, so the run ends with its best plan. The next aborts."""
    stop, first_at = threading.Event(), 0.0

    def handle(*_: object) -> None:
        nonlocal first_at
        if not stop.is_set():
            first_at = time.monotonic()
            stop.set()
        elif time.monotonic() - first_at > 0.2:  # wrappers such as `timeout` deliver one Ctrl-C twice
            raise KeyboardInterrupt

    try:
        with on_stop_signal(handle):
            yield stop
    except NoPlanError:
        if stop.is_set():  # there is no plan because of Ctrl-C, not the time limit
            raise KeyboardInterrupt from None
        raise


@contextmanager
def writing(path: FilePath, forecast: int | None = None) -> Iterator[None]:
    """Tell the user of the writing within: a large file's size beforehand, the progress, and the end."""
    whole = "" if forecast is None else f"about {forecast / MEGABYTE:,.0f} MB"
    if forecast is not None and forecast >= LARGE_FILE_BYTES:
        warn(f"Writing {path}: {whole}. To give it up, press Ctrl-C until it stops.")
    with ProgressLine() as progress:

        def show_written(count: int) -> None:
            progress(Progress(f"writing: {count / MEGABYTE:,.0f} MB{whole and ' of '}{whole}"))

        progress(Progress("writing"))
        with watch_writing(show_written):
            yield
    warn(f"Wrote {path}")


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
