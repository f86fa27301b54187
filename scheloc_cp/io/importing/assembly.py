"""One import from start to end. A table that fails does not stop the others from being checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.amounts import amount_unit
from scheloc_cp.io.importing.doubtful_positions import check_positions
from scheloc_cp.io.importing.positions import settle_positions
from scheloc_cp.io.importing.scenarios import read_scenarios
from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.importing.sites import Sites, read_sites
from scheloc_cp.io.importing.travel import read_travel, warn_of_unreachable
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import Options
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.problem.instance import Depot, Instance, Point
from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.validation import MAX_DEPOTS, MAX_POINTS, check_size


@dataclass(frozen=True)
class Import:
    files: Mapping[str, FilePath]
    options: Options
    settings: Settings
    sources: MapSources
    log: Log

    def instance(self, closed_roads: Sequence[str]) -> Instance:
        unit, sites = self._sites()
        travel = scenarios = None
        if len(sites) == 2:
            with self.log.collecting():
                travel = self._travel(sites["points"], sites["depots"], closed_roads)
        if "depots" in sites and "scenarios" in self.files:
            with self.log.collecting():
                scenarios = read_scenarios(self._table("scenarios"), sites["depots"])
        self.log.raise_problems()
        if travel is not None:
            warn_of_unreachable(travel, sites["points"], sites["depots"], self.log)
        return Instance(
            depots=[Depot(**fields) for fields in sites["depots"].records()],
            points=[Point(**fields) for fields in sites["points"].records()],
            travel_hours=travel,
            scenarios=scenarios,
            **vars(replace(self.settings, unit=unit)),
        )

    def _sites(self) -> tuple[str, dict[str, Sites]]:
        tables, sites = {}, {}
        for name, most_rows in (("points", MAX_POINTS), ("depots", MAX_DEPOTS)):
            with self.log.collecting():
                table = self._table(name)
                table.load(most_rows)
                tables[name] = table
        unit = amount_unit(list(tables.values()), self.settings.unit)
        for name, table in tables.items():
            with self.log.collecting():
                if found := read_sites(table, unit):
                    sites[name] = found
        return unit, sites

    def _travel(self, points: Sites, depots: Sites, closed_roads: Sequence[str]) -> Floats | None:
        check_size(len(points.ids), len(depots.ids))
        check_positions(points, depots, self.log)
        speed = self.settings.speed_kmh
        if "travel" in self.files:
            return read_travel(self._sheet("travel"), self.options["travel"], points, depots, speed, self.log)
        if "roads" in self.files:
            from scheloc_cp.io.importing.road_travel import road_routes
            from scheloc_cp.io.roads.reading import read_roads

            network = read_roads(self.files, self.options, self.sources, speed, closed_roads, self.log)
            routes = network and road_routes(network, points, depots, self.log)
            return routes.hours if routes else None
        settle_positions(points, depots, speed, self.log)
        return None

    def _sheet(self, table: str) -> Sheet:
        return self.sources.sheet(self.files[table], self.options[table])

    def _table(self, table: str) -> Table:
        return Table.of(self._sheet(table), self.options[table], self.log)
