"""The words of each language, from the TOML files beside this one. `en.toml` describes their format."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from pathlib import Path

_FILES = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.toml")}
LANGUAGES = tuple(sorted(_FILES))
FIRST_LANGUAGES = ("en", "zh")  # where two columns name a field, a heading in these wins


def unaccented(text: str) -> str:
    """The text in lower case, without accents."""
    if text.isascii():
        return text.lower()
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare).casefold()


def tiers(section: str, key: str, languages: Iterable[str] = LANGUAGES) -> Iterator[tuple[int, str]]:
    """Each phrase of an entry as it is written, with the number of its list. `{noun}` is left in."""
    for language in languages:
        entry = _FILES[language].get(section, {}).get(key, [])
        for tier, phrases in enumerate([entry] if isinstance(entry, str) else entry):
            yield from ((tier, " ".join(each.split())) for each in phrases.split(",") if each.strip())


def keys_of(section: str) -> list[str]:
    return list(_FILES["en"][section])


def label(name: str) -> str:
    """What to call a field in front of a planner. It works as a heading."""
    return _FILES["en"]["labels"].get(name) or name.replace("_", " ").capitalize()


@cache
def words(section: str, key: str) -> frozenset[str]:
    """The phrases of an entry in lower case, each with and without its accents."""
    phrases = {phrase.casefold() for _, phrase in tiers(section, key)}
    return frozenset(phrases | set(map(unaccented, phrases)))


def any_of(section: str, *keys: str) -> str:
    """A regular expression for the phrases of these entries."""
    phrases = {phrase for key in keys for phrase in words(section, key)}
    return "|".join(map(re.escape, sorted(phrases, key=lambda phrase: (-len(phrase), phrase))))


def label_of(parts: Iterable[str]) -> str:
    """The one spelling by which headings are compared: the words run together, less the fillers."""
    parts = list(map(unaccented, parts))
    kept = [part for part in parts if part not in words("grammar", "fillers")] or parts
    return "".join("per" if part in words("grammar", "per") else part for part in kept)


@cache
def labels(pattern: str, languages: tuple[str, ...] = LANGUAGES) -> frozenset[str]:
    """The labels that a phrase such as `{point} {id}` stands for."""
    pieces = [
        {each for _, noun in tiers("nouns", piece, languages) for each in labels(noun, languages)}
        if at % 2
        else {label_of(re.split("[ ']+", piece.strip()))}
        for at, piece in enumerate(re.split("[{}]", pattern))
    ]
    return frozenset(map("".join, product(*pieces)))
