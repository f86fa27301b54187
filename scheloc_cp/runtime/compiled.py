"""Modules of numba kernels. Compiling takes seconds and cannot be interrupted, so a child does it, once.

Such a module compiles with `cache=True`, and has a function `warm_up()` that calls each kernel with
arguments of the real types.
"""

import atexit
import shutil
import tempfile
from importlib import import_module
from types import ModuleType
from typing import Any

from scheloc_cp.runtime.child import POLL_SECONDS, Child, ChildDiedError
from scheloc_cp.runtime.clock import Clock

_loaded: dict[str, ModuleType] = {}
_compiling: dict[str, Child] = {}


class _NotCachedError(BaseException):
    """No `Exception`, which numba would take for a fault in the kernel."""


def load_kernels(name: str, clock: Clock) -> ModuleType | None:
    """The module, ready to run; None if `clock` ends first. Compiling then goes on, for a later call."""
    if name not in _loaded and name not in _compiling:
        module = _import(name)
        if _warm_up_from_cache(module):
            _loaded[name] = module
        else:
            import numba

            _compiling[name] = Child()
            atexit.register(_compiling[name].close)
            _compiling[name].submit(_compile, name, numba.config.CACHE_DIR)  # type: ignore[attr-defined]
    while name not in _loaded:
        try:
            if _compiling[name].receive(min(clock.remaining, POLL_SECONDS)) is None:
                if clock.expired:
                    return None
                continue
        except ChildDiedError:
            if clock.stop.is_set():  # Ctrl-C came before the child could handle it
                _compiling.pop(name).close()
                return None
        _compiling.pop(name).close()
        (module := _import(name)).warm_up()
        _loaded[name] = module
    return _loaded[name]


def _import(name: str) -> ModuleType:
    """Numba caches beside the source, or in the user's cache folder. Failing both, we give it a folder."""
    import numba

    try:
        return import_module(name)
    except RuntimeError:
        numba.config.CACHE_DIR = folder = tempfile.mkdtemp(prefix="scheloc-")  # type: ignore[attr-defined]
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return import_module(name)


def _warm_up_from_cache(module: ModuleType) -> bool:
    from numba.core import event

    class Refusal(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].py_func.__module__ == module.__name__:
                raise _NotCachedError

        def on_end(self, _: Any) -> None:
            return None

    try:
        with event.install_listener("numba:compile", Refusal()):
            module.warm_up()
    except _NotCachedError:
        return False
    return True


def _compile(name: str, folder: str) -> None:
    import numba

    numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
    import_module(name).warm_up()
