"""What OpenStreetMap's tags mean for a truck, in its own files and in those made from them.

`truck_ban` is the one rule for whether a truck may use a road. Every reader of roads applies it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.sheet import Cell, cell_text
from scheloc_cp.io.tables.words.headers import Field, Header
from scheloc_cp.io.tables.words.lexicon import words
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.states import FLAGS, state_of

OSMNX_UNITS = {"length": "length (m)", "travel_time": "travel_time (s)"}

_NO_ROADS = "raceway busway bus_guideway bus_stop construction proposed planned abandoned disused razed"
_NOT_FOR_TRUCKS = words("states", "path").union(_NO_ROADS.split())
_NO = words("cells", "no") - {"-", "0", "0.0"}  # these may be a blank or a code

_KINDS = ("highway", "fclass", "type", "class", "kind")  # the others are `highway` in other people's files
_KIND = Field("road_kind")
_ACCESS = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_OTHER_LINES = ("waterway", "railway", "aerialway", "barrier", "man_made", "power")
_STATES = ("smoothness", "status")
KEYS = (*_KINDS, *_ACCESS, *_OTHER_LINES, *_STATES, "area", "impassable")
_KEY_BY_HEADING = {spelling: key for key in KEYS for spelling in (key, key[:10])}  # shapefiles cut them


class Ban(NamedTuple):
    """The tag that keeps trucks off a way. It `closes` a road, or else the way is no road at all.

    A site is never put on a way that is no road, while a site on a closed road is cut off.
    """

    key: str
    value: str
    closes: bool = False


def truck_ban(tags: Mapping[str, str]) -> Ban | None:
    """Why no truck can use a way with these tags; None if one can."""
    return _ban(tuple(map(tags.get, KEYS)))


@lru_cache(maxsize=10_000)
def _ban(texts: tuple[str | None, ...]) -> Ban | None:
    """A tag may list the values of several joined ways. A truck must pass them all."""
    given = {key: text.casefold() for key, text in zip(KEYS, texts, strict=True) if text is not None}
    tags = {key: [each for each in listed(text) if each not in ("", "nan")] for key, text in given.items()}
    access = next((key for key in _ACCESS if tags.get(key)), None)
    for key, values in tags.items():
        for value in values:
            if (
                (key in _KINDS and value in _NOT_FOR_TRUCKS)
                or (key in ("highway", access) and value in _NO)
                or (key in _OTHER_LINES and tags.get("highway") == [] and value not in FLAGS)
                or (key, value) == ("area", "yes")
            ):
                return Ban(key, value)
    for key in ("impassable", *_STATES):
        for value in tags.get(key, ()):
            if FLAGS.get(value) if key == "impassable" else state_of(value) == "closed":
                return Ban(key, value, closes=True)
    return None


def tag_key(heading: str) -> str | None:
    """Which of `KEYS` a column holds, if any."""
    key = _KEY_BY_HEADING.get(heading.strip().casefold().replace(" ", "_"))
    return key or ("kind" if _KIND.names(Header.of(heading)) else None)


def row_bans(columns: Mapping[str, Sequence[Cell]], rows: int) -> list[Ban | None]:
    """`truck_ban` for each row of a table, from those of its columns that are tags."""
    tags = {key: cells for heading, cells in columns.items() if (key := tag_key(heading))}
    kinds = {cell_text(cell).casefold() for cell in set(tags.get("highway", ()))} - {""}
    if kinds and kinds <= FLAGS.keys():  # a planner's own column, on whether the road is a highway
        del tags["highway"]
    rows_of_tags = list(zip(*tags.values(), strict=True)) or [()] * rows
    bans = {row: truck_ban(dict(zip(tags, map(cell_text, row), strict=True))) for row in set(rows_of_tags)}
    return list(map(bans.__getitem__, rows_of_tags))


def report_bans(bans: Iterable[Ban | None], place: str, log: Log) -> None:
    """Record which ways are left out or closed, and refuse a file that has no road at all."""
    counts = Counter(bans)
    if all(ban and not ban.closes for ban in counts):
        raise InputError("has no roads that a truck can use", place=place)
    for closes, fate in ((False, "ways that are not for trucks are left out"), (True, "roads are closed")):
        found = [(ban, count) for ban, count in counts.most_common() if ban and ban.closes == closes]
        if tags := [f"{ban.key}={ban.value} ({count:,})" for ban, count in found]:
            cause = f"these {fate}: {some_names(tags)}"
            log.note(f"{place}: {cause}")
            log.assume(cause, place=place)


def listed(text: str) -> list[str]:
    """The items of a list as OSMnx, JSON or GDAL writes it; or else the text alone."""
    if text.startswith("[") and text.endswith("]"):
        return ["".join(parts) for parts in re.findall(r"""'([^']*)'|"([^"]*)"|([\w.-]+)""", text)]
    return found[1].split(",") if (found := re.fullmatch(r"\(\d+:(.*)\)", text)) else [text]


@lru_cache(maxsize=1_000)
def lowest_limit(maxspeed: str) -> str:
    """The lowest speed in a `maxspeed` tag, which may be a word, or list the limits of joined roads."""
    limits = {part: read_numeral(part) for each in listed(maxspeed) for part in re.split("[,;] ?", each)}
    known = [(limit.value, part) for part, limit in limits.items() if limit and limit.value]
    return min(known)[1] if known else ""
