"""The libraries of the extra `gis`, which a plain install does not have."""

from importlib.util import find_spec

from scheloc_cp.errors import InputError


def require_gis(place: str, what: str, library: str) -> None:
    """Refuse with the install command, unless the `library` that reads `what` is there."""
    if find_spec(library) is None:
        remedy = 'in your clone of scheloc, run pip install ".[gis]"'
        raise InputError(f"reading {what} needs the extra gis", place=place, remedy=remedy)
