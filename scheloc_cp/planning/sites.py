"""Finding the site that a person means."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.tables.sheet import folded
from scheloc_cp.messages import Setting
from scheloc_cp.problem.instance import Site

MOST_COMPARED = 2_000
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+(e[-+]?[0-9]+)?")


class SiteFinder:
    """Points or depots, by id or else by name. With `respelt`, also by an id as a spreadsheet saves it."""

    def __init__(self, kind: str, sites: Sequence[Site], respelt: bool = False) -> None:
        self._kind, self._sites, self._respelt = kind, sites, respelt
        self._ids = {site.id for site in sites}

    def matching(self, text: str) -> list[str]:
        if text in self._ids:
            return [text]
        by_id, by_name = self._spellings
        return by_id.get(as_saved(text)) or by_name.get(folded(text), [])

    def find(self, text: str, place: str | Setting) -> str:
        """The id of the one site that `text` stands for."""
        if len(found := self.matching(text := str(text))) == 1:
            return found[0]
        raise InputError(self.why_not(text), place=place)

    def why_not(self, text: str) -> str:
        """Why `text` does not stand for one site."""
        if found := self.matching(text):
            return f"{text!r} could be the {self._kind} {' or '.join(found[:8])}; give its id"
        known = [word for site in self._sites[:MOST_COMPARED] for word in (site.id, site.name) if word]
        hint = did_you_mean(text, known)
        return f"no {self._kind} has the id or name {text[:80]!r}; {hint}".removesuffix("; ")

    @cached_property
    def _spellings(self) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
        by_id, by_name = defaultdict(list), defaultdict(list)
        for site in self._sites:
            if self._respelt:
                by_id[as_saved(site.id)].append(site.id)
            if site.name:
                for name in {folded(site.name), folded(site.label)}:
                    by_name[name].append(site.id)
        return by_id, by_name


def as_saved(text: str) -> str:
    """The same text for all the ways in which a spreadsheet may save an id.

    Excel reads `007` as 7, and may keep or drop the apostrophe that we put before `=1`.
    """
    text = folded(text).removeprefix("'")
    return repr(float(text.replace(",", "."))) if _NUMBER.fullmatch(text) else text
