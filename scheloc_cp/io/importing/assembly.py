"""One import from start to end. A table that fails does not stop the others from being checked."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.amounts import AmountReader, take_counts, what_is_counted
from scheloc_cp.io.importing.by_good.goods import (
    GoodsList,
    check_rations,
    check_sizes,
    list_goods,
    read_goods,
)
from scheloc_cp.io.importing.by_good.pieces import limited, take_goods
from scheloc_cp.io.importing.by_good.stock import read_stock
from scheloc_cp.io.importing.checks.loading import check_loading
from scheloc_cp.io.importing.checks.positions import check_positions
from scheloc_cp.io.importing.checks.speeds import TripColumn, check_speeds
from scheloc_cp.io.importing.checks.unused_columns import check_unused_columns
from scheloc_cp.io.importing.events.damage import Damage, Routes
from scheloc_cp.io.importing.events.damage_table import read_damage
from scheloc_cp.io.importing.events.drafts import EventDrafts
from scheloc_cp.io.importing.events.needs import Needs
from scheloc_cp.io.importing.events.needs_table import open_needs
from scheloc_cp.io.importing.events.scenarios import read_scenarios
from scheloc_cp.io.importing.fleet import read_fleet
from scheloc_cp.io.importing.positions import settle_positions
from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.importing.site_rows import SiteRows, find_sites
from scheloc_cp.io.importing.site_tables import SiteTables
from scheloc_cp.io.importing.sites import SiteList, read_sites, take_costs, take_stock
from scheloc_cp.io.importing.travel.pairs import read_travel, warn_of_unreachable
from scheloc_cp.io.importing.travel.router_reply import is_router_reply, read_router_reply
from scheloc_cp.io.tables.columns.keys import Mentions
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log, give
from scheloc_cp.io.tables.options import EVENT_TABLES, SITE_TABLES, ImportOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.words.units import LENGTH
from scheloc_cp.io.tables.words.vocabulary import ROOM
from scheloc_cp.messages import Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.instance import Depot, Instance, Point
from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.validation import MAX_DEPOTS, MAX_POINTS, check_size

MAX_SUMMED_ROWS = 2_000_000
_NAMED_IN = {
    "points": ("travel", *EVENT_TABLES),
    "depots": ("travel", *EVENT_TABLES, "stock"),
    "goods": ("needs", "stock"),
}


@dataclass(frozen=True)
class Import:
    files: Mapping[str, FilePath]
    options: ImportOptions
    settings: Settings
    sources: MapSources
    log: Log
    _sheets: dict[str, Sheet] = field(default_factory=dict)

    def instance(self, closed_roads: Sequence[str]) -> Instance:
        goods_table, good_names = self._good_names()
        rows = self._site_rows(good_names)
        needs = self._needs(rows, good_names)
        tables = [each.table for each in (*rows.values(), needs) if each and each.table.rows]
        amounts = AmountReader.of(tables, self.settings, good_names is not None)
        fields = self.settings.fields(amounts.unit, self.log)
        amounts = replace(amounts, truckload=fields.get("truck_capacity"))
        goods = None
        if goods_table and good_names:
            goods = read_goods(goods_table, good_names, amounts.unit, amounts.household_size)
            if goods is None:
                self.log.raise_problems()
        points, depots = (self._sites(rows.get(name), amounts, goods) for name in SITE_TABLES)
        if not (points and depots):
            self.log.raise_problems()
        assert points and depots
        if goods:
            fields["goods"] = goods.goods
            points, depots = self._with_pieces(points, depots, needs, amounts, goods)
        if "fleet" in self.files:
            with self.log.collecting():
                fields["fleet"] = read_fleet(self._table("fleet"), depots.roster, amounts.unit)
        travel = routes = None
        with self.log.collecting():
            travel, routes = self._travel(points, depots, closed_roads)
        events, damage = self._events(points, depots, needs, amounts, goods, routes)
        self.log.raise_problems()

        for table in self.log.seen:
            if isinstance(table, Table) and table.rows and table.options.table != "nodes":
                check_unused_columns(table)
        if not amounts.counted:
            check_loading(points, depots, amounts.unit)
        if travel is not None:
            warn_of_unreachable(travel, points, depots, self.log)
        fields["depots"] = [Depot(**record) for record in depots.records()]
        fields["points"] = [Point(**record) for record in points.records()]
        if damage:
            damage.apply(InstanceData(**fields).travel if travel is None else travel)
        if events:
            fields["scenarios"] = events.listed(points, depots, own_risks="scenarios" not in self.files)
        if goods_table:
            check_rations(goods_table, data := InstanceData(**fields))
            check_sizes(goods_table, data)
        if all(depot.stock is None for depot in fields["depots"]) and "total_stock" not in fields:
            self.log.assume("no stock is given, so the depots never run out")
        return Instance(**fields, travel_hours=travel, **self._provenance())

    def _good_names(self) -> tuple[Table | None, Roster | None]:
        """The goods come first, since the other tables are read by their names."""
        if "goods" not in self.files:
            return None, None
        table = SiteTables(self.files, self.options, self.sources, self.log).open("goods")
        names = list_goods(table, self._mentions("goods"))
        if not names:
            self.log.raise_problems()
        return table, names

    def _site_rows(self, goods: Roster | None) -> dict[str, SiteRows]:
        tables, rows = SiteTables(self.files, self.options, self.sources, self.log), {}
        counted, stated = what_is_counted(self.settings, goods is not None), self.settings.stated
        for name, most_rows in (("points", MAX_POINTS), ("depots", MAX_DEPOTS)):
            with self.log.collecting():
                table = tables.open(name)
                if goods and (name == "points" or "stock" not in self.files):
                    take_goods(table, goods, "demand" if name == "points" else "stock")
                if name == "points" and counted and "needs" not in self.files and not table.has("good"):
                    take_counts(table, counted)
                if name == "depots" and "budget" in stated:
                    take_costs(table)
                if name == "depots" and not goods:
                    take_stock(table, "total_stock" in stated)
                elif name == "depots" and (not table.has("stock") or ROOM.names(table.heading("stock"))):
                    table.forgo("stock")  # with goods, it can only be by good
                table.load(MAX_SUMMED_ROWS if table.has_parts else most_rows)
                rows[name] = find_sites(table, self._mentions(name), goods)
        return rows

    def _needs(self, rows: Mapping[str, SiteRows], goods: Roster | None) -> Needs | None:
        if "needs" in self.files and "points" in rows and (points := rows["points"].roster):
            with self.log.collecting():
                counted = what_is_counted(self.settings, goods is not None)
                return open_needs(
                    self._sheet("needs"), self.options["needs"], points, goods, counted, self.log
                )
        return None

    def _sites(
        self, rows: SiteRows | None, amounts: AmountReader, goods: GoodsList | None
    ) -> SiteList | None:
        if rows and rows.groups:
            with self.log.collecting():
                sites = read_sites(rows, amounts, goods, "needs" in self.files)
                self.log.seen.append(sites)
                return sites
        return None

    def _with_pieces(
        self, points: SiteList, depots: SiteList, needs: Needs | None, amounts: AmountReader, goods: GoodsList
    ) -> tuple[SiteList, SiteList]:
        """The sites with the needs and the stock that tables of their own give."""
        if needs and not needs.has_events:
            (listed,) = needs.by_point([list(range(len(needs.table.rows)))], amounts, goods)
            own = [listed.get(each["id"], each["demand"]) for each in points.records()]
            points = replace(points, by_good=own)
        weighed = not depots.by_good and not np.isnan(depots.numbers["stock"]).all()
        if "stock" in self.files:
            with self.log.collecting():
                table = self._table("stock")
                if held := read_stock(table, depots.roster, goods):
                    depots = replace(depots, by_good=limited(table, depots.ids, held, goods.roster))
            if weighed:
                cause = f"is not used, since {self._sheet('stock').place} has the stock"
                depots.table.warn(None, "stock", cause)
        elif weighed:
            remedy = give(Setting("stock", "FILE"), "head a column with each good, or ")
            cause = "is one figure, but with goods a stock is by good"
            depots.table.problem(None, "stock", cause, remedy=remedy)
        return points, depots

    def _travel(
        self, points: SiteList, depots: SiteList, closed: Sequence[str]
    ) -> tuple[Floats | None, Routes | None]:
        check_size(len(points.ids), len(depots.ids))
        check_positions(points, depots, self.log)
        settings, log, problems = self.settings, self.log, self.log.problems
        hours = routes = source = None
        if "travel" in self.files and is_router_reply(content := self.sources.content(self.files["travel"])):
            hours = read_router_reply(content, str(self.files["travel"]), points, depots, settings, log)
        elif "travel" in self.files:
            found = read_travel(self._sheet("travel"), self.options["travel"], points, depots, settings, log)
            hours, source = found or (None, None)
            if source and LENGTH.factor(source.unit):
                settings.assume_speed("distances are driven", log)
        elif "roads" in self.files:
            routes = self._routes(points, depots, closed)
            roads = (each for each in log.seen if isinstance(each, Table) and each.options.table == "roads")
            if routes and (table := next(roads, None)):
                hours, source = routes.hours, TripColumn.of(table, "time" if table.has("time") else "length")
        else:
            settle_positions(points, depots, settings.speed_kmh, log)
            settings.assume_speed("with no roads or travel times, trucks drive in straight lines", log)
        if hours is not None and source and log.problems == problems:
            check_speeds(hours, points, depots, source, settings.speed_kmh)
        return routes.hours if routes else hours, routes

    def _routes(self, points: SiteList, depots: SiteList, closed: Sequence[str]) -> Routes | None:
        from scheloc_cp.io.importing.road_travel import road_routes
        from scheloc_cp.io.roads.reading import read_roads

        speed = self.settings.speed_kmh
        network = read_roads(self.files, self.options, self.sources, speed, closed, self.log)
        if network and self.settings.from_depots:  # paths are searched from the points
            network = replace(network, directions=-network.directions)
        return road_routes(network, points, depots, self.log) if network else None

    def _events(
        self,
        points: SiteList,
        depots: SiteList,
        needs: Needs | None,
        amounts: AmountReader,
        goods: GoodsList | None,
        routes: Routes | None,
    ) -> tuple[EventDrafts | None, Damage | None]:
        given = [table for table in EVENT_TABLES if table in self.files]
        if needs and not needs.has_events:
            given.remove("needs")
            needs = None
        if not given:
            return None, None
        events, damage, problems = EventDrafts(self.log), None, self.log.problems
        if "scenarios" in given:
            with self.log.collecting():
                table = self._table("scenarios")
                read_scenarios(table, events, points, depots, amounts, len(given) == 1, "needs" in given)
        if needs:
            with self.log.collecting():
                needs.read(events, amounts, goods)
        if "damage" in given and (routes or "roads" not in self.files):
            with self.log.collecting():
                damage = read_damage(self._table("damage"), events, points.roster, depots.roster, routes)
        if self.log.problems == problems and (needs or "needs" not in given):
            events.settle_probabilities()
        return events, damage

    def _provenance(self) -> dict[str, Any]:
        """The instance's `sources` and `assumptions`. Others will read them, so files have no folders."""
        joined = (file for options in self.options.values() for file in options.joins if os.path.isfile(file))
        names = {str(path): Path(path).name for path in (*self.files.values(), *joined)}
        assumptions = []
        for place, cause, *_ in self.log.assumptions:
            where = place.key if isinstance(place, Setting) else place
            text = f"{where}: {cause}" if where else cause
            for path in sorted(names, key=len, reverse=True):
                text = text.replace(path, names[path])
            assumptions.append(text)
        return {
            "sources": list(dict.fromkeys(names.values())),
            "assumptions": list(dict.fromkeys(assumptions)),
        }

    def _mentions(self, name: str) -> Mentions:
        def sheets() -> Iterator[Sheet]:
            for table in _NAMED_IN[name]:
                with suppress(InputError):  # it is reported when the table is read
                    if table in self.files and self._sheet(table).head:
                        yield self._sheet(table)

        return Mentions(sheets)

    def _sheet(self, table: str) -> Sheet:
        if table not in self._sheets:
            self._sheets[table] = self.sources.sheet(self.files[table], self.options[table])
        return self._sheets[table]

    def _table(self, table: str) -> Table:
        return Table.of(self._sheet(table), self.options[table], self.log)
