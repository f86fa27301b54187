"""The `scheloc-dispatch/1` format: a whole sheet with its facts, as a saved project keeps it."""

import json
from dataclasses import fields, replace
from typing import Any, TypeVar

import msgspec
import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.instance_json import instance_from_json, instance_to_json
from scheloc_cp.io.json_document import check_format, parse_json, plain_value
from scheloc_cp.problem.day.checker import sheet_faults
from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.state import DayLog, DayState, EarlierSheet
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
        # Planning again at the sheet's own hour gives back the state in which it was made.
        log = sheet.done or DayLog()
        state = DayState.of(
            day, EarlierSheet(sheet.trucks, dict.fromkeys(_numbers(sheet), False), log), log.at
        )
        with np.errstate(all="ignore"):
            faults = list(sheet_faults(replace(state, log=log), state.waiting))
        list(sheet.heading())
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise InputError(f"the saved sheet is damaged ({type(error).__name__}: {str(error)[:120]})") from None
    for fault in faults:
        raise InputError(f"the saved sheet fails the checker: {fault}")
    return sheet


def _numbers(sheet: DispatchSheet) -> list[str]:
    return [load.number for load in sheet.trucks]


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _converted(document: dict[str, Any], record: Any, skipped: str) -> dict[str, Any]:
    """The document's entries as the types of a dataclass's fields."""
    wanted = (field for field in fields(record) if field.name != skipped and field.name in document)
    return {field.name: msgspec.convert(document[field.name], field.type, strict=False) for field in wanted}
