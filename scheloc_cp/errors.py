"""Failures that a user can act on. Each carries its cause, place and remedy, and an exit status."""

import copy
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Self

from scheloc_cp.messages import Message, Setting


class SchelocError(Exception):
    """Base of every error that scheloc raises on purpose. It reads `place: cause; remedy`.

    Args:
        cause: What is wrong.
        place: Where: a file, a row, a field or a setting.
        remedy: What to do about it.
    """

    exit_status = 1

    def __init__(self, cause: str = "", *, place: str | Setting = "", remedy: str = "") -> None:
        self.cause, self.place, self.remedy = Message(cause), Message(place), Message(remedy)
        super().__init__(self.message)

    @property
    def message(self) -> Message:
        """The whole sentence, with its settings still as data."""
        return Message.joined("; ", (Message.joined(": ", (self.place, self.cause)), self.remedy))

    def within(self, place: str | Setting) -> Self:
        """The same error with an outer place in front of its own, such as the file that holds the field."""
        error = copy.copy(self)
        error.place = Message.joined(": ", (place, self.place))
        error.args = (error.message,)
        return error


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
    """A remedy that names the nearest known word, or nothing when none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=0.5)
    return f"did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def refuse_unknown_options(given: Iterable[str], known: Collection[str]) -> None:
    """Raise `InputError` for the first keyword argument that is not among the `known`."""
    for name in given:
        if name not in known:
            raise InputError(f"unknown option {name!r}", remedy=did_you_mean(name, known))


def some_names(names: Sequence[str], most: int = 8) -> str:
    """A list for a message, cut short when it is long."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")
