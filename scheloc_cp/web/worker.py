"""Work that runs in a child process, so that the page answers whatever the work does."""

import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from scheloc_cp import NoPlanError, SchelocError
from scheloc_cp.runtime.child import Child, ChildDiedError, interrupted

GRACE_SECONDS = 5.0  # within which a second stop is taken for a double click


class Activity:
    """A piece of work under way. `news` is what its child sent last.

    A search can be stopped with a result. One that `has_gap` is for a single plan, and reports on it.
    """

    def __init__(self, title: str, is_search: bool = False, has_gap: bool = False) -> None:
        self.title, self.is_search, self.has_gap = title, is_search, has_gap
        self.news: Any = None
        self.done = threading.Event()
        self._started = time.monotonic()
        self._stopped_at: float | None = None
        self.is_given_up = False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def is_stopping(self) -> bool:
        return self._stopped_at is not None

    @property
    def is_slow_to_stop(self) -> bool:
        return self._stopped_at is not None and self.seconds > self._stopped_at + GRACE_SECONDS

    def stop(self) -> None:
        """A search hands over its best, unless it is stopped again. Other work ends at once."""
        self.is_given_up = self.is_slow_to_stop or not self.is_search
        if self._stopped_at is None:
            self._stopped_at = self.seconds


class Worker:
    """One child, kept between calls since its imports take longer than a what-if. A dead one is replaced."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._lock = threading.Lock()

    def call(self, job: Activity, function: Callable[..., Any], *arguments: Any) -> Any:
        """What the function returns. Every failure is a `SchelocError`."""
        with self._lock:
            try:
                return self._follow(job, function, arguments)
            except ChildDiedError:
                self._discard()
                raise NoPlanError("the work ended unexpectedly, perhaps for lack of memory") from None
            except MemoryError:
                raise NoPlanError("this computer has too little memory for that") from None
            except RuntimeError:
                traceback.print_exc()
                raise SchelocError(
                    "scheloc has met a fault of its own; its terminal has the details"
                ) from None

    def close(self) -> None:
        if child := self._child:
            child.process.kill()  # which ends any call under way
        with self._lock:
            self._discard()

    def _discard(self) -> None:
        if child := self._child:
            self._child = None
            child.close()

    def _follow(self, job: Activity, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if self._child and self._child.process.poll() is not None:
            self._discard()
        child = self._child = self._child or Child()
        child.call(_forget_stop)
        child.submit(function, *arguments)

        def must_end() -> bool:
            if job.is_stopping:
                child.interrupt()
            return job.is_given_up

        while not must_end() and (reply := child.next_reply(tick=must_end)):
            if reply.is_result:
                return reply.value
            job.news = reply.value
        self._discard()
        raise NoPlanError("stopped before there was a result")


def _forget_stop() -> None:
    interrupted.clear()
