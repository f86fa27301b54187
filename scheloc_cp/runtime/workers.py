"""Spreading many like calls over the cores."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar, overload

from scheloc_cp.errors import NoPlanError
from scheloc_cp.runtime.clock import Clock

if TYPE_CHECKING:
    from scheloc_cp.runtime.child import Child

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Value = TypeVar("Value")

START_AFTER_SECONDS = 0.5  # a child takes about this long to earn its start-up
WORTH_SENDING_SECONDS = 0.005
MOST_CHILDREN = 7


class Workers:
    """This process and up to `count - 1` children, started only once there has been enough work for them."""

    def __init__(self, count: int) -> None:
        self._wanted = min(count - 1, MOST_CHILDREN)
        self._starting: list[Child] = []
        self._ready: list[Child] = []
        self._busy_seconds = 0.0
        self._seconds_per_item = 0.0

    @overload
    def map(
        self, function: Callable[[Shared, Item], Value], shared: Shared, items: Sequence[Item]
    ) -> list[Value]: ...

    @overload
    def map(
        self, function: Callable[[Shared, Item], Value], shared: Shared, items: Sequence[Item], clock: Clock
    ) -> list[Value | None]: ...

    def map(self, function: Any, shared: Any, items: Sequence[Any], clock: Clock | None = None) -> list[Any]:
        """`function(shared, item)` for each item, in order, and the same for any number of workers.

        Once `clock` ends, no item is begun and no child is waited for: what is not done is None.
        """
        clock = clock or Clock(math.inf)
        worth_sharing = len(items) > 1 and self._seconds_per_item * len(items) > WORTH_SENDING_SECONDS
        children = self._children(function)[: len(items) - 1] if worth_sharing and not clock.expired else []
        step = len(children) + 1
        for offset, child in enumerate(children, 1):
            child.submit(_apply, function, shared, items[offset::step])
        values: list[Any] = [None] * len(items)
        started = time.perf_counter()
        values[::step] = own = _apply(function, shared, items[::step], clock)
        seconds = time.perf_counter() - started
        self._busy_seconds += seconds
        self._seconds_per_item = seconds / max(len(own), 1)
        for offset, child in enumerate(children, 1):
            share = items[offset::step]
            values[offset::step] = self._collect(child, clock) or _apply(function, shared, share, clock)
        return values

    def _collect(self, child: "Child", clock: Clock) -> list[Any] | None:
        """The child's values. One that has died, or is still busy when the clock ends, is dropped."""
        with suppress(NoPlanError):
            if reply := child.next_reply(clock):
                return reply.value
        self._ready.remove(child)
        child.close()
        return None

    def _children(self, function: Callable[..., Any]) -> "list[Child]":
        """The children that are ready for work. None is waited for."""
        if self._wanted > 0 and self._busy_seconds > START_AFTER_SECONDS:
            from scheloc_cp.runtime.child import Child, NoChildError

            with suppress(NoChildError):
                for _ in range(self._wanted):
                    self._starting.append(child := Child())
                    child.submit(_apply, function, None, [])  # it is ready once it has imported the function
            self._wanted = 0
        for child in list(self._starting):
            if child.process.poll() is None and child.next_reply(Clock(0)):
                self._starting.remove(child)
                self._ready.append(child)
        return self._ready

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._starting + self._ready:
            child.close()


def _apply(function: Any, shared: Any, items: Sequence[Any], clock: Clock | None = None) -> list[Any]:
    return [None if clock and clock.expired else function(shared, item) for item in items]
