"""Events that are given as the districts that they hit."""

import re

from scheloc_cp.errors import did_you_mean, some_names
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.columns.roster import NOWHERE
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, quoted
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.words.lexicon import any_of, unaccented, words

SEPARATORS = re.compile(" ?[;,+|、，；] ?")
_AND = re.compile(rf" ?[/&] ?|(?:^| )(?:{any_of('grammar', 'and')}) ")  # these may also be part of a name


class Districts:
    """The points and the depots that each name stands for.

    A name is a value in a spare column of their tables, whatever its heading, or else one of the sites.
    """

    def __init__(self, table: Table, points: SiteList, depots: SiteList) -> None:
        self._table, self._sites = table, (points, depots)
        self._members = [_members(sites) for sites in self._sites]
        self._reported: set[str] = set()
        self._known = {name for members in self._members for name in members}

    def _knows(self, name: str) -> bool:
        return unaccented(name) in self._known or any(sites.roster.knows(name) for sites in self._sites)

    def hit(self, index: int, text: str) -> tuple[list[int], list[int]]:
        """The points and the depots in the districts that a cell lists."""
        if text.casefold() in words("cells", "all") and not self._knows(text):
            return list(range(len(self._sites[0].ids))), list(range(len(self._sites[1].ids)))
        names = [name for part in self._split(text, SEPARATORS) for name in self._split(part, _AND)]
        for name in (name for name in names if not self._knows(name) and name not in self._reported):
            self._reported.add(name)
            cause = f"no point or depot lies in {quoted(name)}"
            if len(self._reported) > MOST_OF_A_KIND:
                self._table.warn_of_table("more of its districts have no point or depot")
            elif hint := did_you_mean(name, self._known):
                self._table.problem(index, "districts", cause, "unknown", remedy=hint)
            elif not self._known:
                remedy = f"give {self._sites[0].roster.place} a column with each point's district"
                self._table.problem(index, "districts", cause, "unknown", remedy=remedy)
            else:
                self._table.warn(
                    index, "districts", cause, f"the sites lie in {some_names(sorted(self._known))}"
                )
        return self._within(0, names), self._within(1, names)

    def _split(self, text: str, marks: re.Pattern[str]) -> list[str]:
        return [text] if self._knows(text) else list(filter(None, marks.split(text)))

    def _within(self, kind: int, names: list[str]) -> list[int]:
        members, roster = self._members[kind], self._sites[kind].roster
        found = {site for name in names for site in members.get(unaccented(name), [roster.find(name)])}
        return sorted(found - {NOWHERE})


def _members(sites: SiteList) -> dict[str, list[int]]:
    """The sites by each value of the spare columns. Of two columns with one value, that of areas counts."""
    table, members = sites.table, dict[str, list[int]]()
    spare = table.unused()[:MOST_COLUMNS_SCORED]
    areas = [at for at in spare if table.layout.headers[at].is_about("area")]
    for cells in table.peek(
        areas + [at for at in spare if at not in areas and not table.layout.has_numbers(at)]
    ):
        own: dict[str, list[int]] = {}
        for site, cell in enumerate(cells):
            own.setdefault(unaccented(cell_text(cell)), []).append(site)
        members = own | members
    members.pop("", None)
    return members
