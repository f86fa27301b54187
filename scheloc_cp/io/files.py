"""Reading a file within a size limit, and writing one so that a failure loses nothing."""

import io
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO

from scheloc_cp.errors import InputError

FilePath = str | os.PathLike[str]
MEGABYTE = 1_000_000
_NOT_JSON = (".xlsx", ".xls", ".ods", ".csv", ".tsv", ".html", ".pdf")
_watcher: ContextVar[Callable[[int], None] | None] = ContextVar("watcher", default=None)


def read_bytes(path: FilePath, limit: int) -> bytes:
    """The file's content, or an `InputError` that names it."""
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size <= limit:
                content = bytearray()
                # A pipe has no size to ask for.
                while len(content) <= limit and (block := file.read(16 * MEGABYTE)):
                    content += block
                if len(content) <= limit:
                    return bytes(content)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", place=str(path)) from None
    raise InputError(f"is larger than the limit of {limit / MEGABYTE:,.0f} MB", place=str(path))


def check_writable(path: FilePath, *inputs: FilePath | None) -> None:
    """Refuse an output that cannot be written, or that is one of `inputs`, before any work is spent."""
    target = Path(os.path.realpath(path))
    if os.fspath(path) == "-":
        raise InputError("name a file to write, or /dev/stdout", place="-")
    if os.path.isdir(target):
        raise _unwritable(path, "it is a folder")
    if _is_stream(path):
        return
    if not os.path.isdir(target.parent):
        raise _unwritable(path, f"there is no folder {Path(path).parent}")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise _unwritable(path, "permission denied")
    if any(other is not None and Path(os.path.realpath(other)) == target for other in inputs):
        raise InputError(
            "this command already uses that file",
            place=str(path),
            remedy="choose another name for the output",
        )


def check_json_output(path: FilePath, *inputs: FilePath | None) -> None:
    """As `check_writable`, and refuse a name that promises another kind of file."""
    if (suffix := Path(path).suffix.lower()) in _NOT_JSON:
        raise InputError(
            f"this output is JSON, not {suffix}", place=str(path), remedy="end its name in .json"
        )
    check_writable(path, *inputs)


@contextmanager
def atomic_writer(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".scheloc-{uuid.uuid4().hex}.tmp"
    try:
        if _is_stream(path):
            with io.BufferedWriter(_WatchedFile(path, "wb")) as file:
                yield file
            return
        with io.BufferedWriter(_WatchedFile(draft, "xb")) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: FilePath, content: bytes) -> None:
    with atomic_writer(path) as file:
        file.write(content)


@contextmanager
def watch_writing(watcher: Callable[[int], None]) -> Iterator[None]:
    """Within this, `atomic_writer` tells `watcher` how many bytes of its file it has written so far."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


class _WatchedFile(io.FileIO):
    _written = 0

    def write(self, content: Any) -> int:
        count = super().write(content)
        self._written += count or 0
        if (watcher := _watcher.get()) is not None:
            watcher(self._written)
        return count


def _unwritable(path: FilePath, why: str) -> InputError:
    return InputError(f"cannot be written: {why}", place=str(path))


def _is_stream(path: FilePath) -> bool:
    """A device or pipe, such as /dev/stdout, must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
