"""The settings of an instance, from arguments and from a workbook's sheet of names and values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.tables.finding.sources import Sources
from scheloc_cp.io.tables.log import Log, give, quoted
from scheloc_cp.io.tables.sheet import Cell, Sheet, cell_text
from scheloc_cp.io.tables.values.single import read_quantity
from scheloc_cp.io.tables.words.headers import Field, Header, without_brackets
from scheloc_cp.io.tables.words.lexicon import keys_of, words
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.states import FLAGS
from scheloc_cp.io.tables.words.units import (
    HEADS,
    MONEY,
    SPEED,
    TIME,
    TRUCK_VOLUME,
    Measure,
    amount_measure,
    is_unit,
    tidy_unit,
)
from scheloc_cp.messages import Setting
from scheloc_cp.problem.instance import DEFAULT_SPEED_KMH, SHORTAGES, TRIPS

_KNOWN = {name: Field(name, section="settings") for name in keys_of("settings")}
_CHOICES = {"shortage": SHORTAGES, "trip": TRIPS}
_RATIONS = ("per_person", "per_household")
_AMOUNTS = ("total_stock", "truck_capacity")
_MEASURES = {
    "speed_kmh": SPEED,
    "budget": MONEY,
    "unloading_hours": TIME,
    "truck_volume": TRUCK_VOLUME,
    "household_size": replace(HEADS, range_field="truck_capacity"),  # above 0
}


@dataclass(frozen=True)
class Written:
    """An amount such as `500 kg`. It can be read once the instance's unit is known."""

    cell: Cell
    place: str | Setting
    unit: str = ""

    def own_unit(self) -> str:
        numeral = read_numeral(cell_text(self.cell))
        return tidy_unit(numeral.unit if numeral and numeral.unit else self.unit)

    def read(self, measure: Measure) -> float:
        return read_quantity(self.cell, measure, self.place, self.unit)


@dataclass(frozen=True)
class Settings:
    """`stated` has those that the user gave, by the instance's field; amounts are still as written."""

    stated: dict[str, Any]
    per_person: Written | None = None
    per_household: Written | None = None
    household_size: float | None = None

    @property
    def speed_kmh(self) -> float:
        return self.stated.get("speed_kmh", DEFAULT_SPEED_KMH)

    @property
    def from_depots(self) -> bool:
        """Whether the drive that counts starts at the depot."""
        return self.stated.get("trip") == "deliver"

    def fields(self, unit: str, log: Log) -> dict[str, Any]:
        """Those of the instance, with amounts in `unit`."""
        fields: dict[str, Any] = self.stated | {"unit": unit}
        for name in fields.keys() & _AMOUNTS:
            with log.collecting():
                fields[name] = fields.pop(name).read(amount_measure(name, unit))
        return fields

    def assume_speed(self, cause: str, log: Log) -> None:
        """Record how distances became times, and whether the speed was the user's."""
        whose = "" if "speed_kmh" in self.stated else ", since no speed is given"
        log.assume(f"{cause} at {self.speed_kmh:g} km/h{whose}")


def read_settings(
    sources: Sources, path: FilePath | None, stated: Mapping[str, Any], has_fleet: bool
) -> Settings:
    """What is `stated`, and not None, outranks the workbook at `path`."""
    found: dict[str, Any] = {}
    log, problems = sources.log, sources.log.problems
    if path is not None:
        for sheet in map(sources.workbook(path).sheet, sources.sheets_called(path, "settings")):
            sources.taken[sheet.place] = "settings"
            _read_sheet(replace(sheet, merges=()), found, log)
    for name, value in stated.items():
        if name in (*_AMOUNTS, *_RATIONS, *_CHOICES, *_MEASURES) and value is not None:
            cell = float(value) if isinstance(value, Real) else str(value)
            found[name] = _value(name, cell, "", Setting(name))
        elif value is not None:
            found[name] = value
    if has_fleet:
        found.setdefault("trip", "deliver")
    if not found.keys() & {"max_open", "budget"} and log.problems == problems:
        fix, in_sheet = Setting("max_open", "COUNT"), f"add a row max_open to the sheet 'settings' of {path}"
        remedy = (give(fix) if path is None else in_sheet) + ", or a budget"
        log.problem("the most depots to open is missing", remedy=remedy, fix=fix)
    if found.get("full_trucks") and "truck_capacity" not in found and log.problems == problems:
        log.problem("full trucks need a capacity", fix=Setting("truck_capacity", "VALUE"))
    if found.keys() >= set(_RATIONS):
        raise InputError("the need is given for a person and for a household", remedy="keep one")
    own = {name: found.pop(name, None) for name in (*_RATIONS, "household_size")}
    return Settings(found, **own)


def _read_sheet(sheet: Sheet, found: dict[str, Any], log: Log) -> None:
    left = min(
        (next(i for i, cell in enumerate(cells) if cell) for _, cells in sheet.head if any(cells)), default=0
    )
    for number, row in sheet.rows():
        label, cell = [*row[left:], ""][:2]
        if not cell_text(cell) or cell_text(cell).casefold() in words("cells", "value"):
            continue
        header = Header.of(cell_text(label))
        # The `per person` of a ration is part of its name, and of no unit.
        ranks = {
            name: 0 if header.whole in field.ranks else 1
            for name, field in _KNOWN.items()
            if field.names(header)
        }
        with log.collecting():
            if not ranks:
                hint = did_you_mean(header.text, _KNOWN) or f"the settings are {', '.join(_KNOWN)}"
                raise InputError(
                    f"{quoted(header.text)} is not a setting", place=sheet.at(number), remedy=hint
                )
            name = min(ranks, key=ranks.__getitem__)
            unit = without_brackets(header.text)[1] if ranks[name] == 0 else header.unit
            unit = "" if name == "truck_volume" and not is_unit(unit) else unit
            value = _value(name, cell, unit, f"{sheet.at(number)}, {name}")
            name, value = ("split", not value) if name == "one_depot" else (name, value)
            if name in found:
                raise InputError(f"{name} is set twice", place=sheet.at(number), remedy="delete one row")
            found[name] = value


def _value(name: str, cell: Cell, unit: str, place: str | Setting) -> str | float | bool | Written:
    text = cell_text(cell)
    if name in (*_AMOUNTS, *_RATIONS):
        return Written(cell, place, unit)
    if name in _MEASURES:
        return read_quantity(cell, _MEASURES[name], place, "" if name == "budget" else unit)
    if name == "max_open":
        if not (text.isdecimal() and len(text) < 10 and int(text) > 0):
            raise InputError(f"must be a whole number, 1 or more, not {quoted(text)}", place=place)
        return int(text)
    if name == "shortage" and text.casefold() in FLAGS:  # in answer to `Share what there is`
        return SHORTAGES[FLAGS[text.casefold()]]
    if name in _CHOICES:
        chosen = [each for each in _CHOICES[name] if text.casefold() in {each, *words("choices", each)}]
        if not chosen:
            raise InputError(f"must be one of {', '.join(_CHOICES[name])}, not {quoted(text)}", place=place)
        return chosen[0]
    if name in ("split", "one_depot", "full_trucks"):
        if text.casefold() not in FLAGS:
            raise InputError(f"{quoted(text)} is neither yes nor no", place=place)
        return bool(FLAGS[text.casefold()])
    return text
