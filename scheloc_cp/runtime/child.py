"""Child processes: a hard deadline for native code, a shield against its crashes, and more cores.

`multiprocessing` would import the caller's script again, and cannot be used inside a Dask worker.
"""

import os
import pickle
import queue
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, NamedTuple, Self

from scheloc_cp.errors import NoPlanError, SchelocError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.interpreter import find_python
from scheloc_cp.runtime.serving import GREETING, interrupted, read_messages, send, serve, write_message
from scheloc_cp.runtime.waiting import Tick, start_thread, wait_for_any, wait_until

__all__ = ["Child", "ChildDiedError", "NoChildError", "Reply", "interrupted", "run_in_child", "send"]

KEPT_LINES = 200  # of what a child prints
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {serve.__module__} import serve; serve()"
_KILL_AT_END_OF_INPUT = "import os, sys; os.read(0, 1); os.kill(int(sys.argv[1]), 9)"


class NoChildError(SchelocError):
    """No child process could be started. Work that can be done without one should be."""


class ChildDiedError(NoPlanError):
    """The child process ended without an answer. `printed` is the last that it printed."""

    printed = ""


class Reply(NamedTuple):
    """A value from a child: what the call returned if `is_result`, and else what it passed to `send`."""

    is_result: bool
    value: Any


class Child:
    """A Python process that runs module-level functions on plain data, one call at a time.

    Raises:
        NoChildError: There is no interpreter to run, or the system refuses another process.
    """

    def __init__(self) -> None:
        arguments = ["-P", "-c", _SERVE, *map(os.path.abspath, sys.path)]
        self.process = process = _start_python(arguments, output=subprocess.PIPE)
        self._inbox = inbox = queue.SimpleQueue[tuple[str, bytes]]()
        start_thread(lambda: _relay(process.stdout, inbox))
        self._printed = start_thread(lambda: _last_lines(process.stderr))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Begin a call. `next_reply` gives what comes of it."""
        self._tell("call", (function, arguments))

    def interrupt(self) -> None:
        """Set `interrupted` in the child. A message does it, as Windows has no signal for that."""
        self._tell("stop")

    def next_reply(self, clock: Clock | None = None, tick: Tick | None = None) -> Reply | None:
        """The next value that the call sends or returns; None if `clock` or `tick` ends the wait first.

        Raises what the call raised, or `ChildDiedError`.
        """
        return wait_until(self._receive, clock, tick)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """What the function returns, however long that takes."""
        self.submit(function, *arguments)
        return next(reply.value for reply in iter(self.next_reply, None) if reply.is_result)

    def close(self) -> None:
        """Kill the process, whatever it is doing."""
        _kill(self.process)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _receive(self, timeout: float) -> Reply | None:
        try:
            kind, packed = self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None
        if kind == "closed":
            self._inbox.put((kind, packed))
            raise self._death()
        if kind == "raised":
            raise pickle.loads(packed)
        return Reply(kind == "returned", pickle.loads(packed))

    def _tell(self, kind: str, value: Any = None) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):  # `next_reply` reports a dead child
            write_message(self.process.stdin, kind, value)

    def _death(self) -> ChildDiedError:
        status = self.process.wait()
        printed = self._printed.result() if wait_for_any([self._printed], Clock(1.0)) else ""
        last_words = printed.rpartition("\n")[2][:300]
        error = ChildDiedError(f"a child process ended with status {status}. {last_words}".strip())
        error.printed = printed
        return error


def run_in_child(clock: Clock, grace: float, function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
    """Yield what the call passes to `send`, then what it returns.

    It is killed `grace` seconds after the clock ends. An interrupt is passed on, with the same grace.
    Where no child can be started, the call runs here, and only it can keep to the clock.
    """
    try:
        child = Child()
    except NoChildError:
        yield function(*arguments)
        return
    with child, _killed_with_us(child):
        child.submit(function, *arguments)
        try:
            for reply in _replies(child, clock, grace):
                yield reply.value
                if reply.is_result:
                    return
        except ChildDiedError:
            if not clock.stop.is_set():  # else Ctrl-C came before the child could handle it
                raise


def _replies(child: Child, clock: Clock, grace: float) -> Iterator[Reply]:
    while not clock.expired and (reply := child.next_reply(clock)):
        yield reply
    if clock.stop.is_set():
        child.interrupt()
    overtime = Clock(grace)
    while reply := child.next_reply(overtime):
        yield reply
        if overtime.expired:
            return


@contextmanager
def _killed_with_us(child: Child) -> Iterator[None]:
    """A tiny second process kills the child if this one dies.

    A child ends by itself when its pipe closes, but not while native code holds its GIL.
    """
    arguments = ["-I", "-S", "-c", _KILL_AT_END_OF_INPUT, str(child.process.pid)]
    guard = None
    with suppress(NoChildError):
        guard = _start_python(arguments, output=subprocess.DEVNULL)
    try:
        yield
    finally:
        if guard is not None:
            _kill(guard)


def _start_python(arguments: list[str], output: int) -> subprocess.Popen[bytes]:
    if (python := find_python()) is None:
        raise NoChildError(
            f"no Python could be started: {sys.executable or 'this program'} is none, "
            f"and {sys.exec_prefix} holds none",
            remedy="set sys.executable to the Python of this installation",
        )
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # else Windows opens a console beside a GUI
    try:
        return subprocess.Popen(
            [python, *arguments], stdin=subprocess.PIPE, stdout=output, stderr=output, creationflags=no_window
        )
    except OSError as error:
        raise NoChildError(f"no Python could be started: {error}") from None


def _kill(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    assert process.stdin is not None
    with suppress(OSError):
        process.stdin.close()


def _relay(stream: IO[bytes] | None, inbox: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    assert stream is not None
    try:
        with stream:
            if any(line.endswith(GREETING) for line in stream):
                for message in read_messages(stream):
                    inbox.put(message)
                    del message  # it may be large
    finally:
        inbox.put(("closed", b""))


def _last_lines(stream: IO[bytes] | None) -> str:
    """The end of what the stream gives. It is kept in memory, since the disk may be full."""
    assert stream is not None
    with stream:
        return b"".join(deque(stream, KEPT_LINES)).decode(errors="replace").strip()
