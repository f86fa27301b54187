"""The INSTANCE and PLAN arguments of the commands."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from scheloc_cp.commands.output import warn
from scheloc_cp.errors import InputError, InvalidPlanError
from scheloc_cp.io.instance_json import read_instance
from scheloc_cp.io.plan_json import read_plan
from scheloc_cp.problem.checker import require_valid, without_claims
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan

_STALE = "the instance has changed since it was solved; it is still valid, but a better plan may exist"


def load_instance(path: str | Path) -> Instance:
    """The instance in a file that the user named."""
    return read_instance(path, lambda text: warn(f"Warning: {text}"))


def load_plan(instance: Instance, path: str) -> Plan:
    """The plan in a file that the user named, once it has passed the checker.

    The checker cannot confirm a bound, so that is kept only if it was proven for this very instance.
    """
    plan = read_plan(path)
    try:
        if plan.fingerprint != instance.fingerprint:
            plan = without_claims(instance, plan)
        require_valid(instance, plan)
    except (InvalidPlanError, InputError) as error:
        raise InputError(f"{path}: {error}. Was it made for this instance, as it is now?") from None
    warn_if_stale(instance, plan, path)
    # Another program's plan may list closed depots as down, or open ones as down for no time.
    schedules = (replace(schedule, down=plan.open_and_down(schedule.down)) for schedule in plan.scenarios)
    return replace(plan, scenarios=tuple(schedules))


def is_stale(instance: Instance, plan: Plan) -> bool:
    return plan.fingerprint not in (None, instance.fingerprint)


def warn_if_stale(instance: Instance, plan: Plan, path: str) -> None:
    if is_stale(instance, plan):
        warn(f"Warning: {path}: {_STALE}")


def instance_files(arguments: Iterable[str]) -> list[Path]:
    """The files named, and the JSON files and workbooks of the folders named, each once."""
    files: dict[Path, Path] = {}
    for path in map(Path, arguments):
        found = _instances_in(path) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: the folder holds no .json or .xlsx instance")
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _instances_in(folder: Path) -> list[Path]:
    # Excel keeps a lock file called ~$NAME beside an open workbook.
    return sorted([*folder.glob("*.json"), *folder.glob("[!~]*.xlsx")])
