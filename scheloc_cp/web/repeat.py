"""Download: the commands that repeat a run in a terminal."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from scheloc_cp.web.day import WorkingDay
from scheloc_cp.web.question import AMOUNTS, Question
from scheloc_cp.web.work import Reading

# Every other flag is its argument's name.
_FLAGS = {
    "speed_kmh": "speed",
    "sheets": "sheet",
    "headers": "header",
    "closed": "close",
    "summed": "sum",
    "units": "unit",
    "values": "set",
    "columns": "column",
    "joins": "join",
    "unloading_hours": "unloading",
}


def import_command(question: Question, reading: Reading | None) -> str | None:
    """None where no flags make the question's instance from the files as they are now.

    That is so with decisions on depots, with trucks that were typed in, and with a workbook's rule lifted.
    """
    if not (reading and reading.arguments and reading.instance == question.base) or question.pins:
        return None
    rules = question.rules()
    changed = {name: value for name, value in rules.items() if value != getattr(question.base, name)}
    if "fleet" in changed or any(changed.get(name, 0) is None for name in AMOUNTS):
        return None
    arguments = {**reading.arguments, **changed}
    workbook = [arguments.pop("workbook")] if "workbook" in arguments else []
    return _line(["import", *workbook, *_flags(arguments), "-o", "instance.json"])


def solve_command(question: Question) -> str:
    flags = _flags(question.options() | {"report": "report.html"})
    return _line(["solve", "instance.json", *flags, "-o", "plan.json"])


def dispatch_command(day: WorkingDay) -> str | None:
    """The command for the day's first sheet; None once the project has been saved and opened again."""
    while day.previous:
        day = day.previous
    if day.arguments is None:
        return None
    flags = _flags({**day.arguments, "waybills": "papers.html"})
    return _line(["dispatch", "instance.json", "plan.json", *flags, "-o", "sheets.xlsx"])


def _flags(arguments: Mapping[str, Any]) -> Iterator[str]:
    for name, value in arguments.items():
        flag = _FLAGS.get(name, name).replace("_", "-")
        if isinstance(value, bool):
            yield f"--{'' if value else 'no-'}{flag}"
        else:
            yield from (word for text in _texts(value) for word in (f"--{flag}", text))


def _texts(value: Any) -> list[str]:
    """A word for each time that the flag is given."""
    if isinstance(value, Mapping):
        return [
            key if each is None else f"{key}={text}" for key, each in value.items() for text in _texts(each)
        ]
    values = value if isinstance(value, list) else [value]
    return [f"{each:.15g}" if isinstance(each, float) else str(each) for each in values]


def _line(words: Iterable[str]) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["scheloc", *words])
