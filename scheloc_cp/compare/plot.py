"""Time to optimum per method, as an SVG cactus plot: how many instances each has solved by a given time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import count

SIGNATURE = "<title>scheloc bench: time to optimum</title>"

# Okabe and Ito's colours, without the yellow. Each line also has a marker and a dash of its own.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("none", "7 3", "2 3", "9 3 2 3")
_MARKERS = (
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-3.5-3.5h7v7h-7z",
    "m0-4.5l4.5 8h-9z",
    "m0-5l5 5l-5 5l-5-5z",
    "m0 4.5l4.5-8h-9z",
)
_WIDTH, _HEIGHT = 880, 470
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 640, 64, 410
_LEGEND_STEP = 24
_MOST_MARKERS = 12
_SHORTEST_SECONDS = 1e-4


@dataclass(frozen=True)
class _Axes:
    """Seconds from `10**first` to `10**last`, and instances from 0 to `instances`."""

    first: int
    last: int
    instances: int

    def x(self, seconds: float) -> float:
        share = (math.log10(max(seconds, _SHORTEST_SECONDS)) - self.first) / (self.last - self.first)
        return round(_LEFT + share * (_RIGHT - _LEFT), 1)

    def y(self, solved: int) -> float:
        return round(_BOTTOM - solved / self.instances * (_BOTTOM - _TOP), 1)


def cactus_plot(times: Mapping[str, Sequence[float]], instances: int, time_limit: float) -> str:
    """`times` holds, for each method, the ascending seconds of its runs that reached the optimum."""
    limits = [time_limit] if math.isfinite(time_limit) else []
    marks = [max(seconds, _SHORTEST_SECONDS) for own in (*times.values(), limits) for seconds in own] or [1.0]
    first = math.floor(math.log10(min(marks)))
    axes = _Axes(first, max(math.ceil(math.log10(max(marks))), first + 1), instances)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}" '
        'role="img" font-family="sans-serif" font-size="13" fill="#222">',
        SIGNATURE,
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>',
        _text(_LEFT, 28, "Time to optimum", "start", 'font-size="17" font-weight="bold"'),
        *_grid(axes),
    ]
    for seconds in limits:
        parts.append(
            f'<path d="M{axes.x(seconds)} {_TOP - 8}V{_BOTTOM}" stroke="#777" stroke-dasharray="4 4"/>'
        )
        parts.append(_text(axes.x(seconds), _TOP - 14, f"limit {seconds:g} s"))
    for index, (method, own) in enumerate(times.items()):
        parts += _series(axes, index, method, own, axes.x(max(marks)))
    return "\n".join([*parts, "</svg>\n"])


def _grid(axes: _Axes) -> Iterator[str]:
    for power in range(axes.first, axes.last + 1, math.ceil((axes.last - axes.first) / 10)):
        x = axes.x(10.0**power)
        yield f'<path d="M{x} {_TOP}V{_BOTTOM}" stroke="#e2e2e2"/>'
        yield _text(x, _BOTTOM + 20, f"{10.0**power:,g}")
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    for solved in range(0, axes.instances + 1, next(step for step in steps if axes.instances <= 10 * step)):
        yield f'<path d="M{_LEFT} {axes.y(solved)}H{_RIGHT}" stroke="#e2e2e2"/>'
        yield _text(_LEFT - 8, axes.y(solved) + 4, f"{solved:,}", "end")
    yield f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" stroke="#555" fill="none"/>'
    yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 44, "seconds per instance (log scale)")
    label = f"instances at the optimum, of {axes.instances:,}"
    yield _text(-(_TOP + _BOTTOM) / 2, 18, label, style='transform="rotate(-90)"')


def _series(axes: _Axes, index: int, method: str, times: Sequence[float], end: float) -> Iterator[str]:
    """A method's steps, its markers and its entry in the legend."""
    colour, dash, marker = (styles[index % len(styles)] for styles in (_COLOURS, _DASHES, _MARKERS))
    corners = [(axes.x(seconds), axes.y(solved)) for solved, seconds in enumerate(times, 1)]
    legend_x, legend_y = _RIGHT + 24, _TOP + index * _LEGEND_STEP
    line = f"M{legend_x} {legend_y}h36"
    if corners:
        line += f"M{corners[0][0]} {_BOTTOM}" + "".join(f"H{x}V{y}" for x, y in corners) + f"H{end}"
    marked = [(legend_x + 18, legend_y), *corners[:: -max(math.ceil(len(corners) / _MOST_MARKERS), 1)]]
    yield f'<path d="{line}" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dash}"/>'
    yield f'<path d="{"".join(f"M{x} {y}{marker}" for x, y in marked)}" fill="{colour}"/>'
    yield _text(legend_x + 44, legend_y + 4, f"{method} ({len(times):,})", "start")


def _text(x: float, y: float, text: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" {style}>{escape(text)}</text>'
