"""Child processes: a hard deadline for solvers that overrun theirs, and more cores for Python code.

`multiprocessing` would import the caller's script again, and cannot be used inside a Dask worker.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any, Self

from scheloc_cp.errors import NoPlanError, SchelocError
from scheloc_cp.runtime.clock import Clock

_POLL_SECONDS = 0.05
_to_parent: IO[bytes] | None = None
_send_lock = threading.Lock()

interrupted = threading.Event()
"""In a child: set once Ctrl-C has reached it. Give it to the child's own `Clock`."""


class ChildDiedError(NoPlanError):
    """The child process ended without an answer."""


class Child:
    """A Python process that runs module-level functions on plain data, one call at a time."""

    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the process
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._reader = threading.Thread(target=_relay, args=(self.process.stdout, self._inbox), daemon=True)
        self._reader.start()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):  # `receive` reports a dead child
            pickle.dump((function, arguments), self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()

    def receive(self, timeout: float | None = None) -> tuple[bool, Any] | None:
        """Whether the call has returned, and the value it sent or returned; None after `timeout`."""
        try:
            kind, value = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if kind == "raised":
            raise value
        if kind == "closed":
            self._inbox.put((kind, value))
            status = self.process.wait()
            self._errors.seek(0)
            last_words = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2][:300]
            raise ChildDiedError(f"the solver's process ended with status {status}. {last_words}".strip())
        return kind == "returned", value

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self._reader.join()
        for stream in (self.process.stdin, self.process.stdout, self._errors):
            with suppress(OSError):
                assert stream is not None
                stream.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def run_in_child(clock: Clock, grace: float, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
    """Yield what the call passes to `send`, then what it returns.

    It is killed `grace` seconds after the clock ends. An interrupt is passed on, with the same grace.
    """
    with Child() as child:
        child.submit(function, *arguments)
        overtime: Clock | None = None
        while overtime is None or not overtime.expired:
            if overtime is None and clock.expired:
                overtime = Clock(grace)
                if clock.stop.is_set() and os.name == "posix":
                    child.process.send_signal(signal.SIGINT)
            try:
                message = child.receive(_POLL_SECONDS)
            except ChildDiedError:
                if clock.stop.is_set():  # Ctrl-C came before the child could handle it
                    return
                raise
            if message is not None:
                yield message[1]
                if message[0]:
                    return


def send(value: Any) -> None:
    """In a child: hand the parent a result so far, which then survives the child being killed."""
    _write("sent", value)


def _write(kind: str, value: Any) -> None:
    if _to_parent is not None:
        with _send_lock:
            _to_parent.write(pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL))
            _to_parent.flush()


def _relay(stream: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(stream))
    inbox.put(("closed", None))


def _serve() -> None:
    global _to_parent
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    _to_parent = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # solvers print to stdout, which would corrupt the messages
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            _relay(sys.stdin.buffer, calls)
        except Exception:
            traceback.print_exc()
        os._exit(1)  # the parent is gone

    threading.Thread(target=listen, daemon=True).start()
    while (call := calls.get())[0] != "closed":
        try:
            _write("returned", call[0](*call[1]))
        except (SchelocError, MemoryError) as error:
            _write("raised", error)
        except Exception:
            _write("raised", RuntimeError(f"in a child process:\n{traceback.format_exc()}"))
