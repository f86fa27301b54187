"""What an import tells the user: notes and warnings as they arise, and all its problems at once."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scheloc_cp.errors import InputError

MOST_OF_A_KIND = 10
MOST_PROBLEMS = 100
BLANKS = ("HEADER", "VALUE", "UNIT", "NAME", "COUNT", "FILE", "CODE")


def quoted(text: str) -> str:
    """A user's text for a message: on one line, and not too long."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


class Refusal(InputError):
    """A fault that options would mend. Each of `fixes` is a flag, a space and its value, unquoted.

    A value that only the user knows is one of `BLANKS`.
    """

    def __init__(self, message: str, *fixes: str) -> None:
        super().__init__(message)
        self.fixes = fixes


class Log:
    """With no `note`, nobody hears which column was taken for what, so those left out are a warning."""

    def __init__(self, note: Callable[[str], None] | None, warn: Callable[[str], None]) -> None:
        self.hears_notes = note is not None
        self.note = note or (lambda text: None)
        self._warn = warn
        self._warned: set[str] = set()
        self._shown: list[str] = []
        self._advice = ""
        self._fixes: dict[str, None] = {}
        self._counts: Counter[object] = Counter()

    @classmethod
    def silent(cls) -> "Log":
        """For a trial reading."""
        return cls(None, lambda text: None)

    def saw(self, found: object) -> None:
        """A table or its sites, as soon as they are read. Only a preview keeps them."""

    def advise(self, advice: str) -> None:
        """A last sentence for the list of problems."""
        self._advice = f"\n{advice}."

    def warn(self, message: str) -> None:
        if message not in self._warned:  # one file may be read for several tables
            self._warned.add(message)
            self._warn(message)

    def problem(self, message: str, kind: object = None, *, fix: str = "") -> None:
        """Record a fault. Only the first few of one `kind` are listed, so that they hide no other."""
        self._counts[kind] += 1
        self._fixes[fix] = None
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
            self._fixes |= dict.fromkeys(error.fixes if isinstance(error, Refusal) else ())

    def raise_problems(self) -> None:
        fixes = filter(None, self._fixes)
        if self.problems == 1:
            raise Refusal(self._shown[0] + self._advice, *fixes)
        if self.problems:
            rest = self.problems - len(self._shown)
            lines = [*self._shown, *([f"and {rest:,} more like these"] if rest else [])]
            raise Refusal("\n  ".join([f"{self.problems:,} problems:", *lines]) + self._advice, *fixes)
