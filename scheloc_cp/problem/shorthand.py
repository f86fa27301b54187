"""The short forms in which options are typed: `6x10@PORT` for trucks, and `2%` for a share."""

import re
from collections.abc import Iterable

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Setting
from scheloc_cp.problem.records import TruckType

_TRUCKS = re.compile(r"\s*(\d{1,9})\s*[xX×*]\s*(\d+\.?\d*|\.\d+)\s*(?:@(.+))?", re.DOTALL)


def parse_fleet(entries: str | TruckType | Iterable[str | TruckType]) -> tuple[TruckType, ...]:
    """The fleet that entries of the form COUNTxCAPACITY[@DEPOT] describe. A `TruckType` passes as it is.

    The trucks of a single entry are called truck-1, truck-2; those of several are truck1-1, truck2-1.
    """
    given = list(entries) if isinstance(entries, Iterable) and not isinstance(entries, str) else [entries]
    return tuple(
        entry if isinstance(entry, TruckType) else _kind(entry, f"truck{number if len(given) > 1 else ''}")
        for number, entry in enumerate(given, 1)
    )


def fleet_words(fleet: Iterable[TruckType]) -> list[str]:
    """Each entry as COUNTxCAPACITY[@DEPOT]."""
    return [f"{kind.count}x{kind.capacity:.12g}" + (f"@{kind.depot}" if kind.depot else "") for kind in fleet]


def _kind(text: object, name: str) -> TruckType:
    if not isinstance(text, str) or not (found := _TRUCKS.fullmatch(text)):
        raise InputError(
            f"{str(text)[:60]!r} is not COUNTxCAPACITY[@DEPOT]",
            place=Setting("trucks"),
            remedy="write 6x10 for six trucks that carry 10 each, or 2x4@PORT for two that stand at PORT",
        )
    count, capacity, depot = found.groups()
    if not (int(count) and float(capacity)):
        raise InputError(
            f"{text[:60]!r} carries nothing",
            place=Setting("trucks"),
            remedy="give a count and a capacity above 0",
        )
    return TruckType(id=name, count=int(count), capacity=float(capacity), depot=depot and depot.strip())


def parse_share(value: float | str, place: Setting) -> float:
    """A share from 0 up to, but not including, 1, given as `0.02` or `"2%"`."""
    text = str(value).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share < 1:
        raise InputError(f"must be a share below 1, as in 0.02 or 2%, not {text[:60]!r}", place=place)
    return share
