"""What an import tells the user: notes and warnings as they arise, and all its problems at once."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting

MOST_OF_A_KIND = 10
MOST_PROBLEMS = 100
MOST_CHOICES = 6
BLANKS = ("HEADER", "VALUE", "UNIT", "NAME", "COUNT", "FILE", "CODE", "ROW")

Fix = Setting | Sequence[Setting]
"""Settings that would mend a fault. Each is certain, or has one of `BLANKS` for its value: never a guess."""


class Location(str):
    """A place in a table as a message names it, with its parts: `source` is the file or sheet."""

    source: str
    row: int
    column: str | None  # as the argument `columns` would call it

    def __new__(cls, text: str, source: str = "", row: int = 0, column: str | None = None) -> "Location":
        location = super().__new__(cls, text)
        location.source, location.row, location.column = source, row, column
        return location


def quoted(text: str) -> str:
    """A user's text for a message: on one line, and not too long."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def give(setting: Setting, lead: str = "") -> Message:
    """The remedy "give SETTING", perhaps after a condition such as "if not, "."""
    return Message(lead, "give ", setting)


class ChoiceList(Message):
    """A remedy with a line for each way out: its settings, and what they would mean for the user's file."""

    lead: str
    options: list[tuple[str, tuple[Setting, ...]]]


def choices(options: Iterable[tuple[Fix, str]], lead: str = "choose one") -> ChoiceList:
    listed = [(meaning, _settings(fix)) for fix, meaning in islice(options, MOST_CHOICES)]
    lines = [Message("\n    ", Message.joined(" ", fix), f": {meaning}") for meaning, fix in listed]
    remedy = ChoiceList(f"{lead}:", *lines)
    remedy.lead, remedy.options = lead, listed
    return remedy


def _settings(fix: Fix) -> tuple[Setting, ...]:
    return (fix,) if isinstance(fix, Setting) else tuple(each for each in fix if isinstance(each, Setting))


class Refusal(InputError):
    """A fault that the settings in `fixes` would mend. Without a remedy, it is to give the first."""

    def __init__(
        self, cause: str = "", fix: Fix = (), *, place: str | Setting = "", remedy: str = ""
    ) -> None:
        self.fixes = _settings(fix)
        super().__init__(cause, place=place, remedy=remedy or (give(self.fixes[0]) if self.fixes else ""))
        self.has_choices = isinstance(remedy, ChoiceList)
        if isinstance(remedy, ChoiceList):
            self.remedy = remedy


class Finding(NamedTuple):
    """A problem or a warning. Unlike an error, it keeps a `Location` as its place."""

    place: str | Setting
    cause: str
    remedy: str = ""
    fixes: tuple[Setting, ...] = ()

    @property
    def message(self) -> Message:
        return InputError(self.cause, place=self.place, remedy=self.remedy).message

    @classmethod
    def of(cls, error: InputError) -> "Finding":
        place = error.place.parts[0] if len(error.place.parts) == 1 else error.place
        return cls(place, error.cause, error.remedy, getattr(error, "fixes", ()))


class Log:
    """With no `note`, nobody hears which column was taken for what, so those left out are a warning.

    `assumptions` has what the import took for granted. So is each warning, since the import goes on.
    Where the caller has no settings of an import (`settable` is false), remedies that name one are left out.
    """

    def __init__(
        self, note: Callable[[str], None] | None, warn: Callable[[str], None], settable: bool = True
    ) -> None:
        self.hears_notes = note is not None
        self.note = note or (lambda text: None)
        self.warnings: list[Finding] = []
        self.listed: list[Finding] = []  # the first problems of each kind
        self.assumptions: list[Finding] = []
        self.seen: list[object] = []  # each table, list of sites and workbook, as soon as it is read
        self.advice = ""  # a last sentence for the list of problems
        self.summary: Refusal | None = None  # the error that has listed them
        self._warn, self._settable = warn, settable
        self._warned: set[object] = set()
        self._counts: Counter[object] = Counter()

    @classmethod
    def silent(cls) -> "Log":
        """For a trial reading."""
        return cls(None, lambda text: None)

    def assume(self, cause: str, *, place: str | Setting = "") -> None:
        """Record what is taken for granted, with no warning. `cause` names no setting."""
        self.assumptions.append(Finding(place, cause))

    def warn(self, cause: str, *, place: str | Setting = "", remedy: str = "", kind: object = None) -> None:
        """Warn once: one file may be read for several tables. Of one `kind`, only the first is given."""
        if (key := kind or (place, cause)) not in self._warned:
            self._warned.add(key)
            self.warnings.append(Finding(place, cause, self.usable(remedy)))
            self.assume(cause, place=place)
            self._warn(self.warnings[-1].message)

    def problem(
        self, cause: str, kind: object = None, *, place: str | Setting = "", remedy: str = "", fix: Fix = ()
    ) -> None:
        """Record a fault. Only the first few of one `kind` are listed, so that they hide no other."""
        self._counts[kind] += 1
        if len(self.listed) < MOST_PROBLEMS and (kind is None or self._counts[kind] <= MOST_OF_A_KIND):
            fixes = _settings(fix)
            remedy = remedy or (give(fixes[0]) if fixes else "")
            self.listed.append(Finding(place, cause, self.usable(remedy), fixes))

    @property
    def problems(self) -> int:
        return self._counts.total()

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record a fault that ends the reading of one table, and go on to the next table."""
        try:
            yield
        except InputError as error:
            if error is self.summary:
                return
            place, cause, remedy, fixes = Finding.of(error)
            self.problem(cause, place=place, remedy=remedy, fix=fixes)

    def raise_problems(self) -> None:
        """Raise one `Refusal` for all the problems so far, if there are any."""
        if not self.problems:
            return
        place, cause, remedy, _ = self.listed[0]
        if self.problems > 1:
            rest = self.problems - len(self.listed)
            lines = [f"{self.problems:,} problems:", *(each.message for each in self.listed)]
            cause = Message.joined("\n  ", [*lines, f"and {rest:,} more like these" if rest else ""])
            place = remedy = ""
        advice = f"\n{self.advice}." if self.advice else ""
        cause, remedy = (cause, remedy + advice) if remedy else (cause + advice, "")
        self.summary = refusal = Refusal(cause, place=place, remedy=remedy)
        refusal.fixes = tuple(dict.fromkeys(fix for each in self.listed for fix in each.fixes))
        refusal.has_choices = any(isinstance(each.remedy, ChoiceList) for each in self.listed)
        raise refusal

    def usable(self, remedy: str) -> str:
        """The remedy, or nothing if it names a setting that the caller does not have."""
        names_setting = any(isinstance(part, Setting) for part in Message(remedy).parts)
        return "" if names_setting and not self._settable else remedy
