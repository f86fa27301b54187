"""What the user said about each table, to settle what its file leaves open."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.tables.log import Refusal
from scheloc_cp.io.tables.words.units import LENGTH, TIME, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting

EVENT_TABLES = ("scenarios", "needs", "damage")
TABLES = ("points", "depots", "travel", "roads", "nodes", *EVENT_TABLES, "fleet", "goods", "stock")
SITE_TABLES = ("points", "depots")

# Names for the time or length of a trip that also say its unit.
TRIP_FIELDS = {
    "hours": ("time", "h"),
    "minutes": ("time", "min"),
    "seconds": ("time", "s"),
    "km": ("length", "km"),
    "metres": ("length", "m"),
    "meters": ("length", "m"),
}
_SYNONYMS = {
    "scenarios.event": "name",
    "needs.name": "event",
    "damage.name": "event",
    "scenarios.down": "depot",
    "scenarios.recovery_hours": "hours",
    "roads.speed_kmh": "speed",
    "stock.stock": "pieces",
    "needs.pieces": "demand",
    "points.pieces": "demand",
}
_ADDED_UP = (*SITE_TABLES, "needs", "stock")
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}

PerTable = str | Mapping[str, str] | None


@dataclass
class TableOptions:
    """The mappings are keyed by field; the unit under "" is a whole matrix's."""

    table: str
    columns: dict[str, str] = field(default_factory=dict)
    values: dict[str, str | float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    implied_units: dict[str, str] = field(default_factory=dict)  # as `travel.minutes=...` implies
    sheet: str | None = None
    encoding: str | None = None
    fallback_encoding: str | None = None  # only for a file that is not UTF-8
    decimal: str | None = None
    crs: str | None = None  # the coordinate system of its x and y, or of its layer
    header: int | None = None  # the number of its row; 0 for none
    where: dict[str, list[str]] = field(default_factory=dict)  # by heading, the values of the rows to keep
    summed: bool = False
    latest: str | None = None  # the heading of the dates or rounds, of which each site's last counts
    joins: list[FilePath] = field(default_factory=list)

    def setting(self, argument: str, field: str = "", value: object = None) -> Setting:
        """The entry of an import's `argument` for this table, or for one field of it."""
        return Setting(argument, value, f"{self.table}.{field}" if field else self.table)

    def column(self, field: str, heading: str = "HEADER") -> Setting:
        """The setting that takes a column for a field: `travel.minutes` for a time that was given so."""
        trip = (field, self.implied_units.get(field))
        return self.setting(
            "columns", next((n for n in TRIP_FIELDS if TRIP_FIELDS[n] == trip), field), heading
        )


class ImportOptions(dict[str, TableOptions]):
    """The options of each table of one import. One that names another table or no field is refused."""

    def __init__(self, tables: Collection[str]) -> None:
        super().__init__({table: TableOptions(table) for table in tables})

    def name_columns(self, columns: Mapping[str, str]) -> None:
        for key, header in columns.items():
            options, name = self._field("columns", key)
            options.columns[name] = header

    def set_values(self, values: Mapping[str, str | float]) -> None:
        for key, value in values.items():
            options, name = self._field("values", key)
            options.values[name] = value

    def state_units(self, units: Mapping[str, str]) -> None:
        for key, unit in units.items():
            options, name = (self._table("units", key), "") if key == "travel" else self._field("units", key)
            place = Setting("units", key=key)
            if unit == "UNIT":
                raise InputError("write the unit in place of UNIT, as in kg or min", place=place)
            if not name and not (TIME.factor(tidy_unit(unit)) or LENGTH.factor(tidy_unit(unit))):
                raise InputError(f"must be one of h, min, s, km, m or miles, not {unit!r}", place=place)
            if name and not FIELDS[options.table][name].numeric:
                raise InputError(f"{name} is not a number, so it has no unit", place=place)
            options.units[name] = unit

    def name_sheets(self, sheets: Mapping[str, str]) -> None:
        for table, sheet in sheets.items():
            if sheet:
                self._table("sheets", table).sheet = sheet

    def state_crs(self, systems: Mapping[str, str]) -> None:
        for table, crs in systems.items():
            self._table("crs", table, (*SITE_TABLES, "roads", "nodes")).crs = crs

    def state_encodings(self, encodings: PerTable) -> None:
        for table, encoding in _by_table(encodings).items():
            try:
                "a".encode(encoding)
            except (LookupError, ValueError):
                cause, remedy = f"{encoding!r} is unknown", "try gbk, cp1252 or utf-8"
                raise InputError(cause, place=Setting("encoding"), remedy=remedy) from None
            if table:
                self._table("encoding", table).encoding = encoding
            else:
                for options in self.values():
                    options.fallback_encoding = encoding

    def state_decimals(self, marks: PerTable) -> None:
        for table, mark in sorted(_by_table(marks).items()):
            if mark not in _DECIMAL_MARKS:
                raise InputError(f"must be point or comma, not {mark!r}", place=Setting("decimal"))
            for options in [self._table("decimal", table)] if table else self.values():
                options.decimal = _DECIMAL_MARKS[mark]

    def state_headers(self, rows: Mapping[str, int | str]) -> None:
        for table, row in rows.items():
            if not re.fullmatch("[0-9]{1,9}", str(row)):
                cause = f"must be the number of a row, or 0 for none, not {row!r}"
                raise InputError(cause, place=Setting("headers", key=table))
            self._table("headers", table).header = int(row)

    def keep_rows(self, where: Mapping[str, object], latest: Mapping[str, str]) -> None:
        for key, values in where.items():
            table, _, heading = key.partition(".")
            options = self._table("where", table.strip().casefold())
            if not heading:
                cause = f"name a column too, as in {table}.Item"
                raise InputError(cause, place=Setting("where", key=key))
            options.where[heading] = [str(value) for value in _listed(values)]
        for table, heading in latest.items():
            self._table("latest", table, _ADDED_UP).latest = heading

    def sum_rows(self, tables: str | Sequence[str]) -> None:
        for table in _listed(tables):
            self._table("summed", table, _ADDED_UP).summed = True

    def join_files(self, joins: Mapping[str, Any], named: Callable[[Any, str], FilePath]) -> None:
        for table, files in joins.items():
            paths = [named(file, f"joined {table} {count}") for count, file in enumerate(_listed(files), 1)]
            self._table("joins", table, (*SITE_TABLES, "goods")).joins = paths

    def _table(self, argument: str, table: str, among: Sequence[str] = TABLES) -> TableOptions:
        place = Setting(argument, key=table)
        if table not in TABLES:
            hint = did_you_mean(table, TABLES) or f"the tables are {', '.join(TABLES)}"
            raise InputError(f"there is no table {table!r}", place=Setting(argument), remedy=hint)
        if table not in among:
            raise InputError(f"applies only to {', '.join(among)}", place=place)
        if table not in self:
            raise Refusal(f"no {table} table is given", Setting(table, "FILE"), place=place)
        return self[table]

    def _field(self, argument: str, key: str) -> tuple[TableOptions, str]:
        table, _, name = key.strip().casefold().partition(".")
        options, known, place = self._table(argument, table), list(FIELDS[table]), Setting(argument, key=key)
        name = _SYNONYMS.get(f"{table}.{name}", name)
        if "time" in known:
            known += TRIP_FIELDS
            if name in TRIP_FIELDS:
                name, unit = TRIP_FIELDS[name]
                if options.implied_units.setdefault(name, unit) != unit:
                    raise InputError(f"the {name} is already given in another unit", place=place)
        if name not in known:
            hint = did_you_mean(name, known) or f"the fields are {', '.join(known)}"
            raise InputError(f"{table} has no field {name!r}", place=place, remedy=hint)
        return options, name


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, list | tuple | set) else [items]


def _by_table(setting: PerTable) -> Mapping[str, str]:
    return {"": setting} if isinstance(setting, str) else setting or {}
