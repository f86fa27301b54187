"""The child's side of `Child`, and the messages between the two. It imports little, to start quickly."""

import os
import pickle
import queue
import signal
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from scheloc_cp.errors import SchelocError

# Site scripts may print before any code of ours runs. The parent skips everything up to this line.
GREETING = b"scheloc child ready\n"

interrupted = threading.Event()
"""In a child: set once the run is to stop. Give it to the child's own `Clock`."""

_to_parent: IO[bytes] | None = None
_send_lock = threading.Lock()


def write_message(stream: IO[bytes], kind: str, value: Any = None) -> None:
    """The value is packed apart, so that the thread which reads messages never has to import a module."""
    pickle.dump((kind, pickle.dumps(value, pickle.HIGHEST_PROTOCOL)), stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


def read_messages(stream: IO[bytes]) -> Iterator[tuple[str, bytes]]:
    """The kind and the pickled value of each message, until the other side is gone."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def send(value: Any) -> None:
    """In a child: hand the parent a result so far, which then survives the child being killed."""
    _answer("sent", value)


def serve() -> None:
    """Run the parent's calls until it is gone."""
    global _to_parent
    for number in (signal.SIGINT, signal.SIGTERM):  # a terminal or a batch system signals the whole group
        signal.signal(number, lambda *_: interrupted.set())
    from_parent, _to_parent = _take_standard_streams()
    _to_parent.write(GREETING)
    _to_parent.flush()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(from_parent, calls), daemon=True).start()
    while True:
        _run(calls.get())


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the two pipes out of reach of other code.

    Solvers print to stdout. On Windows, loading a native module hangs while a thread waits on stdin.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes


def _listen(from_parent: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    try:
        for kind, packed in read_messages(from_parent):
            if kind == "stop":
                interrupted.set()
            else:
                calls.put(packed)
            del packed  # it may be large
    finally:
        os._exit(1)


def _run(packed: bytes) -> None:
    try:
        function, arguments = pickle.loads(packed)
        del packed
        _answer("returned", function(*arguments))
    except (SchelocError, MemoryError) as error:
        _answer("raised", error)
    except BaseException:  # a panic in Rust is no `Exception`
        import traceback

        _answer("raised", RuntimeError(f"in a child process:\n{traceback.format_exc()}"))


def _answer(kind: str, value: Any) -> None:
    if _to_parent is not None:
        with _send_lock:
            write_message(_to_parent, kind, value)
