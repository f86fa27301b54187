"""The `scheloc-plan/1` format. Unknown fields are passed over, so that other programs may add their own."""

from typing import Any

import msgspec

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE, FilePath, atomic_writer, read_bytes
from scheloc_cp.io.json_document import check_format, convert, parse_json, plain_value
from scheloc_cp.problem.plan import Estimate, Load, Loads, Plan, Schedule
from scheloc_cp.problem.records import TruckType
from scheloc_cp.problem.risk import Risk

FORMAT = "scheloc-plan/1"
MAX_PLAN_BYTES = 4000 * MEGABYTE


class _ScheduleEntry(msgspec.Struct, kw_only=True, omit_defaults=True):
    name: str | None = None
    event: str | None = None
    probability: float
    down: dict[str, float]
    makespan: float
    unmet: dict[str, float] = {}
    certificate: tuple[str, ...] | None = None
    loads: list[Load]


class _Head(msgspec.Struct, kw_only=True, omit_defaults=True):
    format: str
    method: str
    status: str
    objective: float
    bound: float
    seconds: float
    open: tuple[str, ...]
    risk: str = "expected"
    cvar_level: float | None = None
    max_open: int | None = None
    fixed_open: bool = False
    split: bool = True
    shortage: str | None = None
    budget: float | None = None
    total_stock: float | None = None
    trip: str | None = None
    truck_capacity: float | None = None
    full_trucks: bool | None = None
    fleet: tuple[TruckType, ...] | None = None
    unloading_hours: float | None = None
    stock: dict[str, float] | None = None
    expected_unmet: float | None = None
    fingerprint: str | None = None
    haul: float | None = None
    expected_loads: float | None = None
    estimate: Estimate | None = None
    details: dict[str, Any] = {}
    proof: tuple[tuple[str, ...], ...] | None = None


class _PlanFile(_Head, kw_only=True):
    scenarios: list[_ScheduleEntry]


class _UndecodedPlanFile(_Head, kw_only=True):
    scenarios: list[msgspec.Raw]


_DERIVED = ("format", "risk", "cvar_level", "expected_loads")
_SAME_IN_FILE = [name for name in _Head.__struct_fields__ if name not in _DERIVED]
_encode = msgspec.json.Encoder(enc_hook=plain_value).encode


def read_plan(path: FilePath) -> Plan:
    """Read a plan file. Whether the plan is valid is for `check_plan` to say."""
    content = read_bytes(path, MAX_PLAN_BYTES)
    try:
        head, schedules = _decode(content)
        fields = {name: getattr(head, name) for name in _SAME_IN_FILE}
        return Plan(**fields, risk=Risk(head.risk, head.cvar_level), scenarios=schedules)
    except InputError as error:
        raise error.within(str(path)) from None


def _decode(content: bytes) -> tuple[_Head, tuple[Schedule, ...]]:
    """One scenario at a time keeps memory low; the slow way reads other encodings and explains faults."""
    try:
        outline = msgspec.json.decode(content, type=_UndecodedPlanFile)
        check_format({"format": outline.format}, FORMAT)
        entries = (msgspec.json.decode(raw, type=_ScheduleEntry) for raw in outline.scenarios)
        return outline, tuple(map(_schedule, entries))
    except (msgspec.DecodeError, RecursionError, UnicodeError):
        document = parse_json(content, _whole_if_it_can_be)
        check_format(document, FORMAT)
        if "scenarios" not in document:
            raise InputError(
                "is missing",
                place="scenarios",
                remedy="this is the summary that a solve prints, not the plan that it saves",
            ) from None
        file = convert(document, _PlanFile, {})
        return file, tuple(map(_schedule, file.scenarios))


def _whole_if_it_can_be(text: str) -> float:
    """Programs that have only floats write a bay or a count as 2.0."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _schedule(entry: _ScheduleEntry) -> Schedule:
    fields: dict[str, Any] = {**msgspec.structs.asdict(entry), "loads": Loads.of(entry.loads)}
    return Schedule(**fields)


def summary_json(plan: Plan) -> bytes:
    """The plan's object without its scenarios and its proof."""
    fields = {name: getattr(plan, name) for name in _SAME_IN_FILE if name != "proof"}
    fields["expected_loads"] = None if plan.haul is None else plan.expected_loads
    return _encode(_Head(format=FORMAT, risk=plan.risk.kind, cvar_level=plan.risk.level, **fields))


def write_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan file atomically, with a line per scenario."""
    with atomic_writer(path) as file:
        file.write(summary_json(plan)[:-1])
        if plan.proof is not None:
            file.write(b',\n"proof":' + _encode(plan.proof))
        file.write(b',\n"scenarios":[')
        for index, schedule in enumerate(plan.scenarios):
            fields: dict[str, Any] = {**vars(schedule), "loads": list(schedule.loads)}
            file.write((b",\n" if index else b"\n") + _encode(_ScheduleEntry(**fields)))
        file.write(b"]}\n")
