"""One import from start to end. A table that fails does not stop the others from being checked."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.amounts import AmountReader, take_head_counts
from scheloc_cp.io.importing.doubtful_positions import check_positions
from scheloc_cp.io.importing.events.damage import Damage, Routes
from scheloc_cp.io.importing.events.damage_table import read_damage
from scheloc_cp.io.importing.events.drafts import EventDrafts
from scheloc_cp.io.importing.events.needs import Needs
from scheloc_cp.io.importing.events.needs_table import open_needs
from scheloc_cp.io.importing.events.scenarios import read_scenarios
from scheloc_cp.io.importing.positions import settle_positions
from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.importing.site_rows import SiteRows, find_sites
from scheloc_cp.io.importing.site_tables import SiteTables
from scheloc_cp.io.importing.sites import SiteList, read_sites, take_costs
from scheloc_cp.io.importing.travel.pairs import read_travel, warn_of_unreachable
from scheloc_cp.io.tables.columns.keys import Mentions
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import ImportOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.instance import Depot, Instance, Point
from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.validation import MAX_DEPOTS, MAX_POINTS, check_size

MAX_SUMMED_ROWS = 2_000_000
_EVENT_TABLES = ("scenarios", "needs", "damage")


@dataclass(frozen=True)
class Import:
    files: Mapping[str, FilePath]
    options: ImportOptions
    settings: Settings
    sources: MapSources
    log: Log
    _sheets: dict[str, Sheet] = field(default_factory=dict)

    def instance(self, closed_roads: Sequence[str]) -> Instance:
        rows = self._site_rows()
        needs = self._needs(rows)
        tables = [each.table for each in (*rows.values(), needs) if each and each.table.rows]
        amounts = AmountReader.of(tables, self.settings)
        fields = self.settings.fields(amounts.unit, self.log)
        if isinstance(truckload := fields["truck_capacity"], float):
            amounts = replace(amounts, truckload=truckload)
        points, depots = (self._sites(rows.get(name), amounts) for name in ("points", "depots"))
        if not (points and depots):
            self.log.raise_problems()
        assert points and depots
        travel = routes = None
        with self.log.collecting():
            travel, routes = self._travel(points, depots, closed_roads)
        events, damage = self._events(points, depots, needs, amounts, routes)
        self.log.raise_problems()

        if travel is not None:
            warn_of_unreachable(travel, points, depots, self.log)
        fields["depots"] = [Depot(**record) for record in depots.records()]
        fields["points"] = [Point(**record) for record in points.records()]
        if damage:
            damage.apply(InstanceData(**fields).travel if travel is None else travel)
        scenarios = events.listed(points, depots, own_risks="scenarios" not in self.files) if events else None
        return Instance(**fields, travel_hours=travel, scenarios=scenarios)

    def _site_rows(self) -> dict[str, SiteRows]:
        tables, rows = SiteTables(self.files, self.options, self.sources, self.log), {}
        mentions = Mentions(self._referring_sheets)
        for name, most_rows in (("points", MAX_POINTS), ("depots", MAX_DEPOTS)):
            with self.log.collecting():
                table = tables.open(name)
                if name == "points" and self.settings.per_person and "needs" not in self.files:
                    take_head_counts(table)
                if name == "depots" and self.settings.budget is not None:
                    take_costs(table)
                table.load(MAX_SUMMED_ROWS if table.options.summed else most_rows)
                rows[name] = find_sites(table, mentions)
        return rows

    def _needs(self, rows: Mapping[str, SiteRows]) -> Needs | None:
        if "needs" in self.files and "points" in rows and (points := rows["points"].roster):
            with self.log.collecting():
                per_person = self.settings.per_person is not None
                return open_needs(self._sheet("needs"), self.options["needs"], points, per_person, self.log)
        return None

    def _sites(self, rows: SiteRows | None, amounts: AmountReader) -> SiteList | None:
        if rows and rows.groups:
            with self.log.collecting():
                sites = read_sites(rows, amounts, "needs" in self.files)
                self.log.saw(sites)
                return sites
        return None

    def _travel(
        self, points: SiteList, depots: SiteList, closed: Sequence[str]
    ) -> tuple[Floats | None, Routes | None]:
        check_size(len(points.ids), len(depots.ids))
        check_positions(points, depots, self.log)
        speed = self.settings.speed_kmh
        if "travel" in self.files:
            return read_travel(
                self._sheet("travel"), self.options["travel"], points, depots, self.settings, self.log
            ), None
        if "roads" in self.files:
            from scheloc_cp.io.importing.road_travel import road_routes
            from scheloc_cp.io.roads.reading import read_roads

            network = read_roads(self.files, self.options, self.sources, speed, closed, self.log)
            if network and self.settings.from_depots:  # paths are searched from the points
                network = replace(network, directions=-network.directions)
            routes = road_routes(network, points, depots, self.log) if network else None
            return routes.hours if routes else None, routes
        settle_positions(points, depots, speed, self.log)
        return None, None

    def _events(
        self,
        points: SiteList,
        depots: SiteList,
        needs: Needs | None,
        amounts: AmountReader,
        routes: Routes | None,
    ) -> tuple[EventDrafts | None, Damage | None]:
        given = [table for table in _EVENT_TABLES if table in self.files]
        if not given:
            return None, None
        events, damage, problems = EventDrafts(self.log), None, self.log.problems
        if "scenarios" in given:
            with self.log.collecting():
                read_scenarios(self._table("scenarios"), events, points, depots, amounts, len(given) == 1)
        if needs:
            with self.log.collecting():
                needs.read(events, amounts)
        if "damage" in given and (routes or "roads" not in self.files):
            with self.log.collecting():
                damage = read_damage(self._table("damage"), events, points.roster, depots.roster, routes)
        if self.log.problems == problems and (needs or "needs" not in given):
            events.settle_probabilities()
        return events, damage

    def _referring_sheets(self) -> Iterator[Sheet]:
        for table in ("travel", *_EVENT_TABLES):
            with suppress(InputError):  # it is reported when the table is read
                if table in self.files and self._sheet(table).head:
                    yield self._sheet(table)

    def _sheet(self, table: str) -> Sheet:
        if table not in self._sheets:
            self._sheets[table] = self.sources.sheet(self.files[table], self.options[table])
        return self._sheets[table]

    def _table(self, table: str) -> Table:
        return Table.of(self._sheet(table), self.options[table], self.log)
