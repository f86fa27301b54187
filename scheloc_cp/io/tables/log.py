"""What an import tells the user: notes and warnings as they arise, and all its problems at once."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scheloc_cp.errors import InputError

MOST_OF_A_KIND = 10
MOST_PROBLEMS = 100


def quoted(text: str) -> str:
    """A user's text for a message: on one line, and not too long."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


class Log:
    def __init__(self, note: Callable[[str], None], warn: Callable[[str], None]) -> None:
        self.note = note
        self._warn = warn
        self._warned: set[str] = set()
        self._shown: list[str] = []
        self._counts: Counter[object] = Counter()

    def warn(self, message: str) -> None:
        if message not in self._warned:  # one file may be read for several tables
            self._warned.add(message)
            self._warn(message)

    def problem(self, message: str, kind: object = None) -> None:
        """Record a fault. Only the first few of one `kind` are listed, so that they hide no other."""
        self._counts[kind] += 1
        if len(self._shown) < MOST_PROBLEMS and (kind is None or self._counts[kind] <= MOST_OF_A_KIND):
            self._shown.append(message)

    @property
    def problems(self) -> int:
        return self._counts.total()

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record a fault that ends the reading of one table, and go on to the next table."""
        try:
            yield
        except InputError as error:
            self.problem(str(error))

    def raise_problems(self) -> None:
        if self.problems == 1:
            raise InputError(self._shown[0])
        if self.problems:
            rest = self.problems - len(self._shown)
            lines = [*self._shown, *([f"and {rest:,} more like these"] if rest else [])]
            raise InputError("\n  ".join([f"{self.problems:,} problems:", *lines]))
