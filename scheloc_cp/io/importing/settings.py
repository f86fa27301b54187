"""The settings of an instance, from options and from a workbook's sheet of names and values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.tables.finding.sources import Sources, sheets_called
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.sheet import Cell, Sheet, cell_text
from scheloc_cp.io.tables.values.single import read_quantity
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.units import SPEED
from scheloc_cp.io.tables.words.vocabulary import FIELDS, FLAGS
from scheloc_cp.problem.instance import DEFAULT_SPEED_KMH
from scheloc_cp.problem.validation import range_fault

_KNOWN = FIELDS["settings"]
_VALUE_HEADINGS = {"value", "values", "值", "数值", "取值"}


@dataclass(frozen=True)
class Settings:
    max_open: int = 1
    speed_kmh: float = DEFAULT_SPEED_KMH
    name: str = ""
    unit: str | None = None
    split: bool = True


def read_settings(sources: Sources, path: FilePath | None, stated: Mapping[str, Any], log: Log) -> Settings:
    """What is `stated`, and not None, outranks the workbook at `path`."""
    found: dict[str, Any] = {}
    problems = log.problems
    if path is not None:
        for name in sheets_called(sources.workbook(path), "settings"):
            _read_sheet(sources.workbook(path).sheet(name), found, log)
    found |= {name: value for name, value in stated.items() if value is not None}
    if "max_open" not in found and log.problems == problems:
        fix = "give --max-open" if path is None else f"add a row max_open to the sheet 'settings' of {path}"
        log.problem(f"the most depots to open is missing; {fix}")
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
        header = Header.of(cell_text(label))
        name = next((name for name, field in _KNOWN.items() if field.rank(header) is not None), None)
        with log.collecting():
            if name is None:
                hint = did_you_mean(header.text, _KNOWN) or f"; the settings are {', '.join(_KNOWN)}"
                raise InputError(f"{sheet.at(number)}: {quoted(header.text)} is not a setting{hint}")
            if name in found:
                raise InputError(f"{sheet.at(number)}: {name} is set twice; delete one row")
            found[name] = _value(name, cell, header.unit, f"{sheet.at(number)}, {name}")


def _value(name: str, cell: Cell, unit: str, place: str) -> str | float | bool:
    text = cell_text(cell)
    if name == "speed_kmh":
        return read_quantity(cell, SPEED, place, unit)
    if name == "max_open":
        if not (text.isdecimal() and len(text) < 10 and int(text) > 0):
            raise InputError(f"{place}: must be a whole number, 1 or more, not {quoted(text)}")
        return int(text)
    if name == "split":
        if text.casefold() not in FLAGS:
            raise InputError(f"{place}: {quoted(text)} is neither yes nor no")
        return bool(FLAGS[text.casefold()])
    return text
