"""The table of points, of depots or of goods, with the columns of other sheets joined to it."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.coordinates import GLOBE, PLANE
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.columns.joining import Join, find_join
from scheloc_cp.io.tables.columns.naming import choose_columns
from scheloc_cp.io.tables.columns.splitting import with_split_positions
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import fields_named, find_layout
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.finding.sources import Sources, sheets_called
from scheloc_cp.io.tables.log import Log, Refusal, choices, quoted
from scheloc_cp.io.tables.options import SITE_TABLES, TABLES, ImportOptions, TableOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.words.vocabulary import MAIN_FIELD, POSITION, RATION_FIELDS


@dataclass(frozen=True)
class SiteTables:
    files: Mapping[str, FilePath]
    options: ImportOptions
    sources: Sources
    log: Log

    def open(self, name: str) -> Table:
        options = self.options[name]
        layout = find_layout(self.sources.sheet(self.files[name], options), options, self.log)
        for file in options.joins:
            layout = self._join(self._asked_for(file, layout, options), name)
        if self.sources.is_open_workbook(self.files[name]):
            for lacking in self._needed(name):
                if not lacking & _fields_of(layout, options) and (
                    join := self._supplying(lacking, layout, name)
                ):
                    cause = f"takes more columns from {join.other.sheet.place}"
                    self.log.warn(cause, place=layout.sheet.place)
                    layout = self._join(join, name)
        fields = _fields_of(layout, options)
        is_placed = any(map(fields.issuperset, (GLOBE, PLANE, ["node"])))
        if name in SITE_TABLES and "travel" not in self.files and not is_placed:
            layout = with_split_positions(layout, self.log)
        return Table(layout, choose_columns(layout, options, self.log), options, self.log)

    def _join(self, join: Join, name: str) -> Layout:
        self.sources.taken[join.other.sheet.place] = f"more {name}"
        return join.layout(self.log)

    def _asked_for(self, file: FilePath, base: Layout, options: TableOptions) -> Join:
        """`file` is a path, a path and a sheet (`book.xlsx:places`), or a sheet of the table's file."""
        own, sheet = self.files[options.table], None
        if not (os.path.exists(file) or file in self.sources.frames):
            parts = re.fullmatch(r"(.+)[:#!](.+)", os.fspath(file))
            if parts and os.path.exists(parts[1]):
                file, sheet = parts.groups()
            elif self.sources.is_open_workbook(own) and not Path(file).suffix:
                file, sheet = own, os.fspath(file)
        plain = replace(options, sheet=sheet, header=None, encoding=None, crs=None)
        if (
            sheet is None
            and is_workbook(self.sources.content(file))
            and Path(file).suffix not in (".zip", ".kmz")
        ):
            workbook = self.sources.workbook(file)
            joins = list(self._joins(base, list(map(workbook.sheet, workbook.visible)), plain))
        else:
            other = find_layout(self.sources.sheet(file, plain), plain, self.log)
            joins = list(filter(None, [find_join(base, other, plain)]))
        if len(joins) > 1:
            names = [join.other.sheet.title for join in joins]
            cause = f"the sheets {some_names(list(map(quoted, names)))} each have the same ids"
            adds = [some_names([each.text for each in join.other.headers], 4) for join in joins]
            fixes = [options.setting("joins", value=f"{file}:{name}") for name in names]
            ways = [(fix, f"adds {headings}") for fix, headings in zip(fixes, adds, strict=True)]
            raise Refusal(cause, place=str(file), remedy=choices(ways))
        if not joins:
            cause = f"no column has the ids of {base.sheet.place}, so it cannot be joined"
            raise InputError(cause, place=str(file))
        return joins[0]

    def _needed(self, name: str) -> list[set[str]]:
        """Of each of these sets, the table must have a field."""
        if name == "goods":
            return [set(RATION_FIELDS)]
        main = [] if name == "points" and self.files.keys() & {"needs", "goods"} else [{MAIN_FIELD[name]}]
        return main + ([] if {"travel", "roads"} & self.files.keys() else [set(POSITION)])

    def _supplying(self, lacking: set[str], base: Layout, name: str) -> Join | None:
        """The one spare sheet of the same workbook that has such a field for every site."""
        workbook, options = self.sources.workbook(self.files[name]), replace(self.options[name], header=None)
        kin = "depots" if name == "points" else "points"
        others = [table for table in TABLES if table != name and (table != "stock" or table in self.files)]
        taken = {sheet for table in others for sheet in sheets_called(workbook, table)}
        with suppress(InputError):
            if self.files[kin] == self.files[name]:
                taken.add(self.sources.sheet(self.files[kin], self.options[kin]).title)
        spare = [workbook.sheet(sheet) for sheet in workbook.visible if sheet not in taken]
        joins = [
            join
            for join in self._joins(base, spare, options)
            if join.share == 1
            and lacking & fields_named(headings := [header.text for header in join.other.headers], options)
            and MAIN_FIELD[kin] not in fields_named(headings, TableOptions(kin))
        ]
        return joins[0] if len(joins) == 1 else None

    @staticmethod
    def _joins(base: Layout, sheets: Collection[Sheet], options: TableOptions) -> Iterator[Join]:
        used = {base.sheet.place, *(part.sheet.place for part in base.joined)}
        for sheet in sheets:
            trial = Log.silent()
            with suppress(InputError):
                other = find_layout(sheet, options, trial)
                if sheet.place not in used and (join := find_join(base, other, options)):
                    yield replace(join, warnings=tuple(trial.warnings))


def _fields_of(layout: Layout, options: TableOptions) -> set[str]:
    found = choose_columns(layout, options, Log.silent())
    return {
        *options.values,
        *(field for field in found if found[field] is not None or field not in options.columns),
    }
