"""Spreading many like calls over the cores."""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar

from scheloc_cp.errors import NoPlanError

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

    def map(
        self, function: Callable[[Shared, Item], Value], shared: Shared, items: Sequence[Item]
    ) -> list[Value]:
        """`function(shared, item)` for each item, in order, and the same for any number of workers."""
        worth_sharing = len(items) > 1 and self._seconds_per_item * len(items) > WORTH_SENDING_SECONDS
        children = self._children()[: len(items) - 1] if worth_sharing else []
        step = len(children) + 1
        for offset, child in enumerate(children, 1):
            child.submit(_apply, function, shared, items[offset::step])
        values: list[Any] = [None] * len(items)
        started = time.perf_counter()
        values[::step] = own = _apply(function, shared, items[::step])
        seconds = time.perf_counter() - started
        self._busy_seconds += seconds
        self._seconds_per_item = seconds / max(len(own), 1)
        for offset, child in enumerate(children, 1):
            try:
                message = child.receive()
                assert message is not None
                values[offset::step] = message[1]
            except NoPlanError:  # the child died; its share is still owed
                self._ready.remove(child)
                child.close()
                values[offset::step] = _apply(function, shared, items[offset::step])
        return values

    def _children(self) -> "list[Child]":
        if self._wanted > 0 and self._busy_seconds > START_AFTER_SECONDS:
            from scheloc_cp.runtime.child import Child

            self._starting, self._wanted = [Child() for _ in range(self._wanted)], 0
            for child in self._starting:
                child.submit(_apply, None, None, [])
        for child in list(self._starting):
            if child.process.poll() is None and child.receive(0) is not None:
                self._starting.remove(child)
                self._ready.append(child)
        return self._ready

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._starting + self._ready:
            child.close()


def _apply(function: Callable[[Shared, Item], Value], shared: Shared, items: Sequence[Item]) -> list[Value]:
    return [function(shared, item) for item in items]
