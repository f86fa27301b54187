"""Child processes: a hard deadline for native code, a shield against its crashes, and more cores.

`multiprocessing` would import the caller's script again, and cannot be used inside a Dask worker.
"""

import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any, Self

from scheloc_cp.errors import NoPlanError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.serving import GREETING, interrupted, read_messages, send, serve, write_message

__all__ = ["Child", "ChildDiedError", "interrupted", "run_in_child", "send"]

POLL_SECONDS = 0.05
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {serve.__module__} import serve; serve()"


class ChildDiedError(NoPlanError):
    """The child process ended without an answer. `printed` is all that it printed."""

    printed = ""


class Child:
    """A Python process that runs module-level functions on plain data, one call at a time."""

    def __init__(self) -> None:
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115 - lives as long as the process
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._printed,
        )
        self._inbox: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self.process.stdout, self._inbox), daemon=True).start()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._tell("call", (function, arguments))

    def interrupt(self) -> None:
        """Set `interrupted` in the child. A message does it, as Windows has no signal for that."""
        self._tell("stop")

    def receive(self, timeout: float | None = None) -> tuple[bool, Any] | None:
        """Whether the call has returned, and the value it sent or returned; None after `timeout`."""
        try:
            kind, packed = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if kind == "closed":
            self._inbox.put((kind, packed))
            raise self._death()
        if kind == "raised":
            raise pickle.loads(packed)
        return kind == "returned", pickle.loads(packed)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """What the function returns, however long that takes."""
        self.submit(function, *arguments)
        while True:  # on Windows, Ctrl-C does not end a wait that has no timeout
            if (message := self.receive(POLL_SECONDS)) and message[0]:
                return message[1]

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self.process.stdin, self._printed):
            with suppress(OSError):
                assert stream is not None
                stream.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _tell(self, kind: str, value: Any = None) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):  # `receive` reports a dead child
            write_message(self.process.stdin, kind, value)

    def _death(self) -> ChildDiedError:
        status = self.process.wait()
        self._printed.seek(0)
        printed = self._printed.read().decode(errors="replace").strip()
        last_words = printed.rpartition("\n")[2][:300]
        error = ChildDiedError(f"a child process ended with status {status}. {last_words}".strip())
        error.printed = printed
        return error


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
                if clock.stop.is_set():
                    child.interrupt()
            try:
                message = child.receive(POLL_SECONDS)
            except ChildDiedError:
                if clock.stop.is_set():  # Ctrl-C came before the child could handle it
                    return
                raise
            if message is not None:
                yield message[1]
                if message[0]:
                    return


def _relay(stream: IO[bytes], inbox: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    try:
        with stream:
            if any(line.endswith(GREETING) for line in stream):
                for message in read_messages(stream):
                    inbox.put(message)
                    del message  # it may be large
    finally:
        inbox.put(("closed", b""))
