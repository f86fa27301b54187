"""Failures that a user can act on. Each carries its message and the command's exit status."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class SchelocError(Exception):
    """Base of every error that scheloc raises on purpose."""

    exit_status = 1


class InputError(SchelocError, ValueError):
    """A file, field or option is wrong."""

    exit_status = 2


class UnsupportedError(InputError):
    """The chosen method cannot do what was asked."""


class InfeasibleError(SchelocError):
    """No plan exists."""

    exit_status = 3


class NoPlanError(SchelocError):
    """The method stopped before it had a plan."""

    exit_status = 4


class InvalidPlanError(SchelocError):
    """A plan breaks a rule, so it is not shown."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of a message that names the nearest known word, or nothing when none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f"; did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def some_names(names: Sequence[str], most: int = 8) -> str:
    """A list for a message, cut short when it is long."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")
