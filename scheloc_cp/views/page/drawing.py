"""What the charts share: axes, and labels that fit and do not collide. Lengths are SVG units."""

import math
import unicodedata
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from scheloc_cp.views.text import one_line, round_step

CELL_WIDTH = 6.4  # of an ordinary letter in a label
LONGEST_NAME = 1_000
LINE_HEIGHT = 13.0
COLOURS = 8  # .c0 to .c7 in the style sheet


@lru_cache(maxsize=4096)
def clipped(name: str, cells: float) -> str:
    """`name` on one line, cut with an ellipsis if it is wider than `cells`."""
    name = one_line(name[:LONGEST_NAME])
    widths = list(accumulate(map(_cells, name), initial=0.0))
    if widths[-1] <= cells:
        return name
    return name[: max(bisect(widths, cells - _cells("…")) - 1, 0)].rstrip() + "…"


def text_width(text: str) -> float:
    return CELL_WIDTH * sum(map(_cells, text))


def is_wide(character: str) -> bool:
    return unicodedata.east_asian_width(character) in ("W", "F")


@lru_cache(maxsize=4096)
def _cells(character: str) -> float:
    """An estimate, since the reader's font is unknown."""
    if is_wide(character) or character in "MW@…":
        return 1.8
    if character.isupper() or character in "mw":
        return 1.3
    return 0.6 if character in "fijlrt .,'-()" else 1.0


@dataclass(frozen=True)
class TimeAxis:
    """Places the hours from `first` to `last` between `left` and `right`."""

    first: float
    last: float
    left: float
    right: float

    def __call__(self, hours: float) -> float:
        share = (min(hours, self.last) - self.first) / (self.last - self.first)
        return round(self.left + share * (self.right - self.left), 1)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        per_hour, unit = (1, "h") if self.last > 1.5 else (60, "min")
        first, last = self.first * per_hour, self.last * per_hour
        step = round_step((last - first) * 60 / (self.right - self.left))
        multiples = range(math.ceil(first / step), math.floor(last / step) + 1)
        return [(self(count * step / per_hour), f"{count * step:,.6g} {unit}") for count in multiples]


class Label(NamedTuple):
    """The text's `anchor` is at `x` and `y`. It is the end nearest the mark, so a wide font grows away."""

    text: str
    x: float
    y: float
    anchor: str


class Labeller:
    """Puts each label beside its mark where nothing else is, first come first served."""

    def __init__(self, left: float, top: float, right: float, bottom: float) -> None:
        self._frame = left, top, right, bottom
        self._taken: list[tuple[float, float, float, float]] = []

    def reserve(self, x: float, y: float, half_width: float, half_height: float) -> None:
        self._taken.append((x, y, half_width, half_height))

    def place(self, text: str, x: float, y: float, radius: float, scale: float = 1.0) -> Label | None:
        """A label for the mark at (x, y), or None when there is no room. `scale` is for larger type."""
        half_width, half_height = scale * text_width(text) / 2, scale * LINE_HEIGHT / 2
        across, up = radius + 2 + half_width, radius + 1 + half_height
        sides = [(across, 0.0), (-across, 0.0), (0.0, -up), (0.0, up)]
        corners = [(side * (across - 4), level * up) for level in (-1, 1) for side in (1, -1)]
        for shift_x, shift_y in sides + corners:
            if self._is_free(x + shift_x, y + shift_y, half_width, half_height):
                self.reserve(x + shift_x, y + shift_y, half_width, half_height)
                side = (shift_x > 0) - (shift_x < 0)
                anchor = ("end", "middle", "start")[side + 1]
                return Label(text, round(x + shift_x - side * half_width, 1), round(y + shift_y, 1), anchor)
        return None

    def _is_free(self, x: float, y: float, half_width: float, half_height: float) -> bool:
        left, top, right, bottom = self._frame
        inside = (
            left + half_width <= x <= right - half_width and top + half_height <= y <= bottom - half_height
        )
        return inside and not any(
            abs(x - other_x) < half_width + other_width and abs(y - other_y) < half_height + other_height
            for other_x, other_y, other_width, other_height in self._taken
        )


class Stroke(NamedTuple):
    """An SVG path in a depot's colour."""

    colour: int
    width: float
    path: str


def merged(strokes: Iterable[Stroke]) -> list[Stroke]:
    """One path for all strokes that look alike, the widest first. That keeps the file small."""
    paths: dict[tuple[float, int], list[str]] = {}
    for colour, width, path in strokes:
        paths.setdefault((width, colour), []).append(path)
    return [Stroke(colour, width, "".join(paths[width, colour])) for width, colour in sorted(paths)[::-1]]


def dot(colour: int, x: float, y: float, radius: float) -> Stroke:
    """A very short line with round ends."""
    return Stroke(colour, 2 * radius, f"M{x:g} {y:g}h.01")
