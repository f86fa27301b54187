"""Messages that name settings as data, so that each front end can use its own words for them.

The library never writes a flag or the label of a control. It writes `Setting("time_limit")`, which Python
shows as `time_limit`, the terminal as a flag, and the page as "Search for at most".
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Setting(NamedTuple):
    """Something that the user can set, by the name of its Python argument, and perhaps a value for it.

    `key` picks one entry of an argument that is a mapping: `Setting("units", "km", key="roads.length")`.
    """

    name: str
    value: Any = None
    key: str | None = None


Wording = Callable[[Setting], str]
"""How one front end names a setting."""


def as_argument(setting: Setting) -> str:
    """The setting as it is written in a Python call."""
    name, value, key = setting
    if key is None:
        return name if value is None else f"{name}={value!r}"
    return f"{name}[{key!r}]" if value is None else f"{name}={{{key!r}: {value!r}}}"


class Message(str):
    """Text with settings in it. As a string it names them as Python arguments; `worded` gives other words.

    Join messages with `Message(a, b)`, `+` or `Message.joined`. An f-string would keep only the Python words.
    """

    parts: tuple[str | Setting, ...]

    def __new__(cls, *parts: str | Setting) -> "Message":
        flat = [each for part in parts for each in (part.parts if isinstance(part, Message) else (part,))]
        message = super().__new__(cls, _text(flat, as_argument))
        message.parts = tuple(flat)
        return message

    @classmethod
    def joined(cls, separator: str, parts: Iterable[str | Setting]) -> "Message":
        """As `separator.join(parts)`, leaving out those that are empty."""
        return cls(*[each for part in parts if part for each in (separator, part)][1:])

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts


def worded(text: str | BaseException, wording: Wording) -> str:
    """A message, a plain string or an error, with its settings named by `wording`."""
    message = getattr(text, "message", text)
    return _text(message.parts, wording) if isinstance(message, Message) else str(message)


def _text(parts: Iterable[str | Setting], wording: Wording) -> str:
    return "".join(wording(part) if isinstance(part, Setting) else str(part) for part in parts)
