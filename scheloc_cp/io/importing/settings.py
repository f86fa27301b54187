"""The settings of an instance, from options and from a workbook's sheet of names and values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.tables.finding.sources import Sources, sheets_called
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.sheet import Cell, Sheet, cell_text
from scheloc_cp.io.tables.values.single import read_quantity
from scheloc_cp.io.tables.words.headers import Field, Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import MONEY, SPEED, Measure, amount_measure, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import FLAGS
from scheloc_cp.problem.instance import DEFAULT_SPEED_KMH, SHORTAGES, TRIPS
from scheloc_cp.problem.validation import range_fault

_KNOWN = {
    name: Field(name, section="settings")
    for name in [
        "name",
        "max_open",
        "speed_kmh",
        "unit",
        "split",
        "shortage",
        "budget",
        "total_stock",
        "trip",
        "truck_capacity",
        "full_trucks",
        "per_person",
    ]
}
_VALUE_HEADINGS = {"value", "values", "值", "数值", "取值"}
_CHOICES = {"shortage": SHORTAGES, "trip": TRIPS}
_AMOUNTS = ("total_stock", "truck_capacity", "per_person")


@dataclass(frozen=True)
class Written:
    """An amount such as `500 kg`. It can be read once the instance's unit is known."""

    cell: Cell
    place: str
    unit: str = ""

    def own_unit(self) -> str:
        numeral = read_numeral(cell_text(self.cell))
        return tidy_unit(numeral.unit if numeral and numeral.unit else self.unit)

    def read(self, measure: Measure) -> float:
        return read_quantity(self.cell, measure, self.place, self.unit)


@dataclass(frozen=True)
class Settings:
    max_open: int | None = None
    speed_kmh: float = DEFAULT_SPEED_KMH
    name: str = ""
    unit: str | None = None
    split: bool = True
    shortage: str = SHORTAGES[0]
    budget: float | None = None
    total_stock: Written | None = None
    trip: str = TRIPS[0]
    truck_capacity: Written | None = None
    full_trucks: bool = False
    per_person: Written | None = None

    @property
    def from_depots(self) -> bool:
        """Whether the drive that counts starts at the depot."""
        return self.trip == "deliver"

    def fields(self, unit: str, log: Log) -> dict[str, Any]:
        """Those of the instance, with amounts in `unit`."""
        fields: dict[str, Any] = vars(self) | {"unit": unit}
        del fields["per_person"]
        for name in ("total_stock", "truck_capacity"):
            with log.collecting():
                fields[name] = fields[name] and fields[name].read(amount_measure(name, unit))
        return fields


def read_settings(sources: Sources, path: FilePath | None, stated: Mapping[str, Any], log: Log) -> Settings:
    """What is `stated`, and not None, outranks the workbook at `path`."""
    found: dict[str, Any] = {}
    problems = log.problems
    if path is not None:
        for name in sheets_called(sources.workbook(path), "settings"):
            _read_sheet(replace(sources.workbook(path).sheet(name), merges=()), found, log)
    for name, value in stated.items():
        if name in (*_AMOUNTS, *_CHOICES, "budget") and value is not None:
            cell = float(value) if isinstance(value, Real) else str(value)
            found[name] = _value(name, cell, "", "--" + name.replace("_", "-"))
        elif value is not None:
            found[name] = value
    if "max_open" not in found and "budget" not in found and log.problems == problems:
        fix = "give --max-open" if path is None else f"add a row max_open to the sheet 'settings' of {path}"
        log.problem(f"the most depots to open is missing; {fix}, or a budget", fix="--max-open COUNT")
    if found.get("full_trucks") and "truck_capacity" not in found and log.problems == problems:
        log.problem("full trucks need a capacity; give --truck-capacity", fix="--truck-capacity VALUE")
    if fault := range_fault("speed_kmh", found.get("speed_kmh", DEFAULT_SPEED_KMH)):
        raise InputError(f"--speed: {fault}")
    return Settings(**found)


def _read_sheet(sheet: Sheet, found: dict[str, Any], log: Log) -> None:
    left = min(
        (next(i for i, cell in enumerate(cells) if cell) for _, cells in sheet.head if any(cells)), default=0
    )
    for number, row in sheet.rows():
        label, cell = [*row[left:], ""][:2]
        if not cell_text(cell) or cell_text(cell).casefold() in _VALUE_HEADINGS:
            continue
        header = _setting(cell_text(label))
        name = next((name for name, field in _KNOWN.items() if field.rank(header) is not None), None)
        with log.collecting():
            if name is None:
                hint = did_you_mean(header.text, _KNOWN) or f"; the settings are {', '.join(_KNOWN)}"
                raise InputError(f"{sheet.at(number)}: {quoted(header.text)} is not a setting{hint}")
            if name in found:
                raise InputError(f"{sheet.at(number)}: {name} is set twice; delete one row")
            found[name] = _value(name, cell, header.unit, f"{sheet.at(number)}, {name}")


def _setting(label: str) -> Header:
    """The `per` of `per person` is part of the name, and of no unit."""
    return replace(Header.of(re.sub(r"(?i)per[ _-]person", "perperson", label)), text=label)


def _value(name: str, cell: Cell, unit: str, place: str) -> str | float | bool | Written:
    text = cell_text(cell)
    if name in _AMOUNTS:
        return Written(cell, place, unit)
    if name == "speed_kmh":
        return read_quantity(cell, SPEED, place, unit)
    if name == "budget":
        return read_quantity(cell, MONEY, place)
    if name == "max_open":
        if not (text.isdecimal() and len(text) < 10 and int(text) > 0):
            raise InputError(f"{place}: must be a whole number, 1 or more, not {quoted(text)}")
        return int(text)
    if name in _CHOICES:
        if text.casefold() not in _CHOICES[name]:
            raise InputError(f"{place}: must be one of {', '.join(_CHOICES[name])}, not {quoted(text)}")
        return text.casefold()
    if name in ("split", "full_trucks"):
        if text.casefold() not in FLAGS:
            raise InputError(f"{place}: {quoted(text)} is neither yes nor no")
        return bool(FLAGS[text.casefold()])
    return text
