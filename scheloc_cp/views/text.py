"""Text for the terminal: names that cannot act as commands, times, and tables."""

import io
import math
import re
from collections.abc import Container, Iterable, Sequence
from datetime import date

from scheloc_cp.errors import SchelocError
from scheloc_cp.messages import worded

# Control characters, and the marks that reverse the direction of the text around them.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@－＝＋＠]")

# What stops the clock, by trip.
CLOCK_STOPS = {
    "collect": "The last truck is loaded",
    "round": "The last truck is back at its point",
    "deliver": "The last delivery arrives",
}


def printable(text: str) -> str:
    """`text` with everything that a terminal would obey written out as an escape; line breaks stay."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def one_line(name: str) -> str:
    """A user's name for something, safe to print within a line."""
    return printable(name).replace("\n", "\\n")


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def duration(hours: float) -> str:
    """Hours as a planner says them: `45 s`, `12 min`, `5 h 07 min`."""
    if hours * 3600 < 59.5:
        return f"{hours * 3600:.2g} s"
    whole_hours, minutes = divmod(round(hours * 60), 60)
    return f"{whole_hours:,} h {minutes:02d} min" if whole_hours else f"{minutes} min"


def round_duration(hours: float) -> str:
    """A duration that people give in whole hours, such as a downtime: `14 h`, but `2 h 30 min`."""
    return duration(hours).removesuffix(" 00 min")


def round_step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def long_date(day: date) -> str:
    """`1 March 2027`, which no country reads as another day."""
    return f"{day.day} {day:%B %Y}"


def quantity(value: float) -> str:
    """An amount to four significant digits or more, with no exponent at everyday sizes."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 truck`, `1,200 trucks`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Container[int] = ()) -> str:
    """Aligned columns, also with Chinese names. `right` holds the columns to align right."""
    from rich.cells import cell_len

    cells = [[one_line(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = io.StringIO()
    for row in cells:
        padding = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (padding[i] + cell if i in right else cell + padding[i] for i, cell in enumerate(row))
        print("  ".join(padded).rstrip(), file=lines)
    return lines.getvalue().rstrip("\n")


def percent(share: float) -> str:
    """A probability that is never rounded to impossible or to certain."""
    if 0 < share < 1e-4:
        return "<0.01%"
    if 0.9995 <= share < 1 - 1e-9:
        return ">99.9%"
    return f"{100 * share:.{2 if share < 0.1 else 3}g}%"


def capitalised(text: str) -> str:
    """The text with a capital, unless it starts with the name of a file or a field."""
    starts_with_name = not text.partition(" ")[0].removesuffix(",").isalpha()
    return text if starts_with_name else text[:1].upper() + text[1:]


def in_words(names: Sequence[str], most: int = 8) -> str:
    """`A, B and C`, cut short when the list is long."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def cause_of(error: SchelocError) -> str:
    """Why something failed, for a reader who cannot act on a flag or an argument."""
    return worded(error.cause, lambda setting: setting.name.replace("_", " ")).removeprefix("infeasible: ")


def exact(value: float) -> str:
    """An amount with all its digits, for a figure that must not be rounded again."""
    return f"{value:,.12g}"
