"""The `scheloc-dispatch/1` format: a whole sheet with its facts, as a saved project keeps it."""

import json
import math
from dataclasses import fields, replace
from typing import Any, TypeVar

import msgspec

from scheloc_cp.errors import InputError
from scheloc_cp.io.instance_json import instance_from_json, instance_to_json
from scheloc_cp.io.json_document import check_format, parse_json, plain_value
from scheloc_cp.problem.day.checker import sheet_faults
from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.state import DayLog, DayState, EarlierSheet
from scheloc_cp.problem.day.truckload import last_hour
from scheloc_cp.problem.evidence import TOLERANCE, Fault, Faults
from scheloc_cp.views.dispatch import DispatchSheet

FORMAT = "scheloc-dispatch/1"
AnySheet = TypeVar("AnySheet", bound=DispatchSheet)


def sheet_to_json(sheet: DispatchSheet) -> bytes:
    instance = json.loads(instance_to_json(sheet.instance))
    day = _fields_of(sheet.day) | {"instance": instance}
    document = msgspec.to_builtins({"format": FORMAT, **_fields_of(sheet), "day": day}, enc_hook=plain_value)
    # JSON has no infinity, so the downtime of a lost depot becomes the text "Infinity".
    return json.dumps(json.loads(json.dumps(document), parse_constant=str), separators=(",", ":")).encode()


def sheet_from_json(content: bytes, kind: type[AnySheet]) -> AnySheet:
    check_format(document := parse_json(content), FORMAT)
    try:
        instance = instance_from_json(document["day"]["instance"])
        day = Day(instance, **_converted(document["day"], Day, "instance"))
        sheet = kind(day=day, **_converted(document, DispatchSheet, "day"))
        faults = list(_faults(sheet))
        list(sheet.heading())  # fails if it names a site that the day lacks
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise InputError(f"the saved sheet is damaged ({type(error).__name__}: {str(error)[:120]})") from None
    for fault in faults:
        raise InputError(f"the saved sheet fails the checker: {fault}")
    return sheet


def _faults(sheet: DispatchSheet) -> Faults:
    # Reading the sheet at its own first hour, with nothing ticked, gives the state in which it was made.
    log, ticks = sheet.done or DayLog(), {load.number: False for load in sheet.trucks}
    state = replace(DayState.of(sheet.day, EarlierSheet(sheet.trucks, ticks, log), log.at), log=log)
    yield from sheet_faults(state, state.waiting)
    makespan = max(last_hour(sheet.instance, state.waiting), state.settled_until)
    if not math.isclose(sheet.makespan, makespan, rel_tol=TOLERANCE):
        yield Fault("makespan", f"the sheet says {sheet.makespan:.9g}, but its loads give {makespan:.9g}")


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _converted(document: dict[str, Any], record: Any, skipped: str) -> dict[str, Any]:
    """The document's entries as the types of a dataclass's fields."""
    wanted = (field for field in fields(record) if field.name != skipped and field.name in document)
    return {field.name: msgspec.convert(document[field.name], field.type, strict=False) for field in wanted}
