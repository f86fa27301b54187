"""The libraries of the extra `gis`, which a plain install does not have."""

from importlib.util import find_spec

from scheloc_cp.errors import InputError


def has_library(name: str) -> bool:
    return find_spec(name) is not None


def require_gis(place: str, what: str, *libraries: str) -> None:
    """Refuse with the install command, unless the `libraries` that read `what` are there."""
    if not all(map(has_library, libraries)):
        raise InputError(
            f'{place}: reading {what} needs the extra gis; in your clone of scheloc, run pip install ".[gis]"'
        )
