"""Code that numba compiles. That is a speed-up and never a need: the same module runs as plain Python.

A module marks its hot functions with `@jit`, and has a function `warm_up()` that calls them with arguments
of the real types. Importing it gives plain Python, and does not import numba. `load_compiled` gives a twin
of the module, whose functions call the compiled ones. Marked functions that call each other must share a
file, since numba renews its cache only when the file of the outermost one changes.

The twin comes from the first of these that works:

1. numba's cache;
2. the cache, once a child has filled or mended it, for compiling takes seconds and cannot be interrupted;
3. a thread of this process, with nothing cached, if the cache cannot be written or no child can be started.
"""

import atexit
import logging
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from importlib import import_module
from types import FunctionType, ModuleType
from typing import Any, TypeVar

from scheloc_cp.runtime.child import Child
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.waiting import start_thread, wait_for_any

Function = TypeVar("Function", bound=Callable[..., Any])

_twins: dict[str, Future[ModuleType | None]] = {}
_told: set[str] = set()
_twins_lock = threading.Lock()
_numba_lock = threading.Lock()  # held while numba works in this process, so that no fork copies its locks
_exiting = threading.Event()


class _Refused(BaseException):
    """Ends a compilation. It is no `Exception`, which numba would take for a fault in the function."""


def jit(**options: Any) -> Callable[[Function], Function]:
    """A decorator that marks a function for `numba.njit` with these options, and leaves it as it is."""

    def mark(function: Function) -> Function:
        vars(function)["numba_options"] = options
        return function

    return mark


def load_compiled(name: str, clock: Clock) -> ModuleType | None:
    """The compiled twin of the module; None if `clock` ends first, or if numba cannot be used.

    In the first case compiling goes on, for a later call. In the second, one line on the log says why.
    Either way the caller goes on with the plain module, or with another method.
    """
    with _twins_lock:
        if name not in _twins:
            is_busy = _numba_lock.locked()  # with another module, perhaps for longer than the clock allows
            _twins[name] = start_thread(lambda: _load(name).result()) if is_busy else _load(name)
        twin = _twins[name]
    return twin.result() if wait_for_any([twin], clock) else None


def _load(name: str) -> Future[ModuleType | None]:
    """The future twin. A warm cache is read at once, so that what a seeded search does never varies."""
    import_module(name)
    ready: Future[ModuleType | None] = Future()
    try:
        with _numba_lock:
            import_module("numba")
    except Exception as error:  # it is missing, refuses this numpy, or cannot load LLVM
        _tell("The search is slower, as numba cannot be used", error)
        ready.set_result(None)
        return ready
    try:
        ready.set_result(_from_cache(name))
    except (_Refused, Exception) as error:
        is_damaged = not isinstance(error, _Refused)
        return start_thread(lambda: _compile(name, is_damaged))
    return ready


def _from_cache(name: str) -> ModuleType:
    def refuse(event: Any) -> bool:
        return bool(event.data["dispatcher"].py_func.__module__ == name)

    with _using_numba("numba:compile", refuse):
        (twin := _twin(name, cache=True)).warm_up()
    return twin


def _compile(name: str, is_damaged: bool) -> ModuleType | None:
    with suppress(_Refused):  # the program is ending
        try:
            return _compile_in_child(name, is_damaged)
        except Exception as error:
            return _compile_here(name, error)
    return None


def _compile_in_child(name: str, is_damaged: bool) -> ModuleType:
    folder = import_module("numba").config.CACHE_DIR
    with Child() as child:
        child.submit(_fill_cache, name, folder, is_damaged)
        if child.next_reply(tick=_exiting.is_set) is None:
            raise _Refused
    try:
        return _from_cache(name)
    except _Refused:
        raise OSError("what was compiled is not in the cache") from None


def _fill_cache(name: str, folder: str, is_damaged: bool) -> None:
    numba = import_module("numba")
    numba.config.CACHE_DIR = folder
    twin = _twin(name, cache=True)
    for function in vars(twin).values():
        if is_damaged and numba.extending.is_jitted(function):
            function.recompile()  # nothing is compiled yet, so this only empties its cache
    twin.warm_up()


def _compile_here(name: str, cache_error: Exception) -> ModuleType | None:
    try:
        with _using_numba("numba:run_pass", lambda _: _exiting.is_set()):
            (twin := _twin(name, cache=False)).warm_up()
    except Exception as error:
        _tell("The search is slower, as numba cannot compile it", error)
        return None
    _tell("The search is slow to start, as its compiled code cannot be kept", cache_error)
    return twin


def _twin(name: str, cache: bool) -> ModuleType:
    """A copy of the module with its own globals, in which numba wraps each marked function."""
    numba, twin = import_module("numba"), ModuleType(name)
    plain = vars(import_module(name))
    vars(twin).update(plain)
    for key, function in plain.items():
        if isinstance(function, FunctionType) and function.__globals__ is plain:
            copy = FunctionType(function.__code__, vars(twin), key, function.__defaults__)
            copy.__kwdefaults__ = function.__kwdefaults__
            options = vars(function).get("numba_options")
            setattr(twin, key, copy if options is None else numba.njit(**options, cache=cache)(copy))
    return twin


@contextmanager
def _using_numba(kind: str, refuse: Callable[[Any], bool]) -> Iterator[None]:
    """Within it, an event of numba's of this kind raises `_Refused` in this thread if `refuse` says so."""
    from numba.core import event

    thread = threading.current_thread()

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            if threading.current_thread() is thread and refuse(started):
                raise _Refused

        def on_end(self, _: Any) -> None:
            return None

    with _numba_lock, event.install_listener(kind, Listener()):
        yield


def _tell(consequence: str, error: Exception) -> None:
    """Log one line, once. With no logging set up, Python prints it on stderr."""
    if consequence not in _told:
        _told.add(consequence)
        cause = str(error).strip().rpartition("\n")[2][:200] or type(error).__name__
        logging.getLogger("scheloc_cp").warning("%s (%s).", consequence, cause.rstrip("."))


@atexit.register
def _stop_compiling() -> None:
    """A thread that is still inside LLVM would crash the exit."""
    _exiting.set()
    for twin in list(_twins.values()):
        wait_for_any([twin])


def _forget_unfinished() -> None:
    """A forked process has none of the threads that were loading, so it begins again."""
    global _twins_lock
    _twins_lock = threading.Lock()
    _numba_lock.release()
    for name in [name for name, twin in _twins.items() if not twin.done()]:
        del _twins[name]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_numba_lock.acquire, after_in_parent=_numba_lock.release, after_in_child=_forget_unfinished
    )
