"""Step 4: the commands that repeat a run."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from scheloc_cp.web.question import AMOUNTS, Question
from scheloc_cp.web.words import RULES, SETTINGS, TABLE_SETTINGS, TABLES
from scheloc_cp.web.work import DayView

_FLAGS = {name: each.flag for name, each in (SETTINGS | TABLE_SETTINGS | RULES).items()}
_FLAGS |= {"columns": "--column", "joins": "--join"} | {table: f"--{table}" for table in TABLES}


def import_command(question: Question) -> str | None:
    """None where no flags make the instance: with decisions on depots, or with a workbook's rule lifted."""
    if question.arguments is None or question.pins:
        return None
    rules = question.rules()
    changed = {name: value for name, value in rules.items() if value != getattr(question.base, name)}
    if any(changed.get(name, 0) is None for name in AMOUNTS):
        return None
    arguments = {**question.arguments, **changed}
    workbook = [arguments.pop("workbook")] if "workbook" in arguments else []
    return _line(["import", *workbook, *_flags(arguments), "-o", "instance.json"])


def solve_command(question: Question) -> str:
    outputs = "-o", "plan.json", "--report", "report.html"
    return _line(["solve", "instance.json", *_flags(question.options()), *outputs])


def dispatch_command(trial: DayView) -> str:
    day = trial.day.arguments()
    facts = [word for name in ("event", "start") if day[name] for word in (f"--{name}", day[name])]
    for depot, hours in day["down"].items():
        facts += ["--down", depot if hours is None else f"{depot}={hours}"]
    return _line(
        ["dispatch", "instance.json", "plan.json", *facts, *_flags(trial.options), "-o", "sheets.xlsx"]
    )


def _flags(arguments: Mapping[str, Any]) -> Iterator[str]:
    for name, value in arguments.items():
        if isinstance(value, bool):
            yield f"--{'' if value else 'no-'}{name.replace('_', '-')}"
        elif isinstance(value, Mapping):
            for key, values in value.items():
                yield from (word for text in _texts(values) for word in (_FLAGS[name], f"{key}={text}"))
        else:
            yield from (word for text in _texts(value) for word in (_FLAGS[name], text))


def _texts(value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    return [f"{each:.15g}" if isinstance(each, float) else str(each) for each in values]


def _line(words: Iterable[str]) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["scheloc", *words])
