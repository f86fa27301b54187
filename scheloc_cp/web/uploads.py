"""The planner's files, kept in one temporary folder under names that cannot leave it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import IO

from scheloc_cp import InputError

MEGABYTE = 1_000_000
MAX_FILES, MAX_FILE_BYTES, MAX_TOTAL_BYTES = 40, 250 * MEGABYTE, 500 * MEGABYTE
LIMITS = (
    f"{MAX_FILES} files of up to {MAX_FILE_BYTES // MEGABYTE} MB, and {MAX_TOTAL_BYTES // MEGABYTE} MB in all"
)
LONGEST_STEM_BYTES, LONGEST_SUFFIX = 160, 12
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")

Upload = tuple[str, IO[bytes]]

_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)")


def safe_name(given: str) -> str:
    """The last part of the name, in any script, without what a file system or a command would obey."""
    name = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    name = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in name)
    path = PureWindowsPath(name.lstrip(". -~").rstrip(". ") or "file")
    name = path.stem.encode()[:LONGEST_STEM_BYTES].decode(errors="ignore") + path.suffix[:LONGEST_SUFFIX]
    return f"_{name}" if _DEVICE.match(name) else name


@contextmanager
def arrived(within: Path, upload: Upload) -> Iterator[Path]:
    """The upload as a file under its safe name. It is deleted afterwards, unless it has been moved."""
    name, stream, room = safe_name(upload[0]), upload[1], MAX_TOTAL_BYTES
    try:
        with TemporaryDirectory(dir=within) as folder:
            with (path := Path(folder, name)).open("wb") as file:
                while room >= 0 and (block := stream.read(MEGABYTE)):
                    room -= file.write(block)
            if room < 0:
                raise _too_large(name)
            yield path
    except OSError as error:
        raise InputError(f"cannot be stored: {error.strerror}", place=name) from None


def keep(folder: Path, path: Path) -> Path:
    """Move a file into the folder of inputs, in place of any of its name."""
    others = [other.stat().st_size for other in folder.iterdir() if other.name != path.name]
    if len(others) >= MAX_FILES or path.stat().st_size > min(MAX_FILE_BYTES, MAX_TOTAL_BYTES - sum(others)):
        raise _too_large(path.name)
    return path.replace(folder / path.name)


def _too_large(name: str) -> InputError:
    return InputError("does not fit", place=name, remedy=f"the page takes {LIMITS}")


def opened(paths: Iterable[str | Path]) -> Iterator[Upload]:
    """Files of this computer as uploads. A shapefile brings its other parts."""
    names: dict[str, Path] = {}
    for path in map(Path, paths):
        suffixes = SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
        parts = (path.with_suffix(spelt) for suffix in suffixes for spelt in (suffix, suffix.upper()))
        for each in (path, *filter(Path.is_file, parts)):
            if names.setdefault(safe_name(each.name), each) != each:
                cause = f"has the same name as {names[safe_name(each.name)]}"
                raise InputError(cause, place=str(each), remedy="rename one")
            try:
                with each.open("rb") as file:
                    yield each.name, file
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}", place=str(each)) from None
