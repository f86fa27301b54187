"""Cells that say yes or no, or in what state a road or a site is."""

import re
from functools import lru_cache

from scheloc_cp.io.tables.words.lexicon import any_of, unaccented, words

FLAGS = dict.fromkeys(words("cells", "yes"), 1) | dict.fromkeys(words("cells", "no"), 0)
DASHES = frozenset("-–—")
NOTHING = words("cells", "nothing") | {""}
UNLIMITED = words("cells", "unlimited")
NO_ROUTE = words("cells", "no_route")
_STATES = {"limited": ("limited",), "closed": ("lost", "closed"), "open": ("open", "passable")}
_WITHIN = {state: re.compile(rf"\b({any_of('states', *keys)})\b") for state, keys in _STATES.items()}
_NEGATION = re.compile(rf"\b({any_of('states', 'not')})\b")
_LONGEST_STATE = 40


@lru_cache(maxsize=10_000)
def state_of(text: str) -> str | None:
    """Which of "closed", "limited" and "open" a cell says, as `Cerrado` or `Bridge washed out` do; or None.

    A phrase that is qualified ("partly closed") is limited. One that is denied or says both says nothing.
    """
    text = unaccented(text).replace("_", " ") if len(text) <= _LONGEST_STATE else ""
    if exact := [state for state, pattern in _WITHIN.items() if pattern.fullmatch(text)]:
        return exact[0]
    found = [state for state, pattern in _WITHIN.items() if pattern.search(text)]
    if "limited" in found:
        return "limited"
    return found[0] if len(found) == 1 and not _NEGATION.search(text) else None


def is_plain_state(text: str) -> bool:
    """Whether a cell is a state and no more. A name such as `Collapsed Bridge Road` is not."""
    return any(pattern.fullmatch(unaccented(text)) for pattern in _WITHIN.values())


def says_closed_or_open(text: str) -> bool:
    """Whether a cell is about passing at all. `Good` and `Poor` may be about anything."""
    return state_of(text) == "closed" or unaccented(text) in words("states", "passable")


def is_lost(text: str) -> bool:
    return unaccented(text) in words("states", "lost")
