"""The `scheloc-instance/1` format."""

import math
import os
import warnings
from collections.abc import Callable
from typing import Any

import msgspec

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE, FilePath, read_bytes, write_atomically
from scheloc_cp.io.json_document import check_format, convert, parse_json, plain_value
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.problem.instance import (
    DEFAULT_SPEED_KMH,
    DEFAULT_UNIT,
    Depot,
    Drive,
    Good,
    Instance,
    ListedScenario,
    Point,
    TruckType,
)

FORMAT = "scheloc-instance/1"
MAX_INSTANCE_BYTES = 500 * MEGABYTE
_TABLES = ("goods", "fleet", "depots", "points", "travel_hours", "scenarios")
_TABLE_SUFFIXES = (".csv", ".tsv", ".geojson")


class _InstanceFile(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    format: str
    name: str = ""
    unit: str = DEFAULT_UNIT
    max_open: int | None = None
    speed_kmh: float = DEFAULT_SPEED_KMH
    split: bool = True
    shortage: str = "refuse"
    budget: float | None = None
    total_stock: float | None = None
    trip: str = Instance.trip
    truck_capacity: float | None = None
    full_trucks: bool = False
    truck_volume: float | None = None
    unloading_hours: float = 0.0
    sources: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    goods: list[Good] | None = None
    fleet: list[TruckType] | None = None
    depots: list[Depot]
    points: list[Point]
    travel_hours: list[list[float | None]] | None = None
    scenarios: list[ListedScenario] | None = None


def read_instance(path: FilePath, warn: Callable[[str], None] = warnings.warn) -> Instance:
    """Read an instance from JSON, or from a workbook laid out like the template.

    A wrong file raises `InputError`, naming the file, the field and the cause.
    """
    content = read_bytes(path, MAX_INSTANCE_BYTES)
    if is_workbook(content):
        from scheloc_cp.io.importing.api import workbook_instance

        return workbook_instance(path, content, warn)
    if os.fspath(path).lower().endswith(_TABLE_SUFFIXES) and b"scheloc-instance" not in content:
        raise InputError(
            "is a table, not an instance", place=str(path), remedy="make one from it with `scheloc import`"
        )
    try:
        return instance_from_json(parse_json(content))
    except InputError as error:
        raise error.within(str(path)) from None


def instance_from_json(document: Any) -> Instance:
    """An instance from the parsed content of its file."""
    check_format(document, FORMAT)
    document = _with_whole(document, "max_open")
    for table, field in (("depots", "bays"), ("fleet", "count")):
        if isinstance(entries := document.get(table), list):
            document = {**document, table: [_with_whole(entry, field) for entry in entries]}
    schemas = {
        "": _InstanceFile,
        "depots": Depot,
        "points": Point,
        "scenarios": ListedScenario,
        "travel": Drive,
        "goods": Good,
        "fleet": TruckType,
    }
    file = convert(document, _InstanceFile, {key: cls.__struct_fields__ for key, cls in schemas.items()})
    for index, row in enumerate(file.travel_hours or ()):
        if math.inf in row:
            place = f"travel_hours[{index}][{row.index(math.inf)}]"
            raise InputError(
                "must be a finite number", place=place, remedy="write null for an unreachable pair"
            )
    try:
        msgspec.json.encode(msgspec.structs.replace(file, travel_hours=None, trip=""))
    except UnicodeError as error:
        raise InputError(
            "holds half of a character (a lone surrogate)", place=repr(error.args[1][:60])
        ) from None
    fields = msgspec.structs.asdict(file)
    del fields["format"]
    return Instance(**fields)


def _with_whole(entry: Any, field: str) -> Any:
    """Programs that have only floats write a count as 2.0."""
    if isinstance(entry, dict) and isinstance(count := entry.get(field), float) and count.is_integer():
        return {**entry, field: int(count)}
    return entry


def instance_to_json(instance: Instance) -> bytes:
    """The file's content, with a line per depot, point, travel row and scenario."""
    head = {
        "format": FORMAT,
        "name": instance.name,
        "max_open": instance.max_open,
        "speed_kmh": instance.speed_kmh,
    }
    for field in msgspec.structs.fields(_InstanceFile):
        if field.name not in (*head, *_TABLES) and (value := getattr(instance, field.name)) != field.default:
            head[field.name] = bool(value) if field.type is bool else value
    # msgspec writes infinity as null, which is the format's unreachable pair.
    travel = None if instance.travel_hours is None else (row.tolist() for row in instance.travel)
    tables = {name: getattr(instance, name) for name in _TABLES} | {"travel_hours": travel}
    encode = msgspec.json.Encoder(enc_hook=plain_value).encode
    parts = [encode(head)[1:-1]]
    for name, rows in tables.items():
        if rows is not None:
            parts.append(b'"%s":[\n%s]' % (name.encode(), b",\n".join(map(encode, rows))))
    return b"{" + b",\n".join(parts) + b"}\n"


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write an instance file atomically."""
    write_atomically(path, instance_to_json(instance))
