"""The INSTANCE and PLAN arguments of the commands."""

from collections.abc import Iterable
from pathlib import Path

from scheloc_cp.commands.output import warn
from scheloc_cp.commands.retry import with_command
from scheloc_cp.errors import InputError
from scheloc_cp.io.instance_json import read_instance
from scheloc_cp.io.plan_json import read_plan
from scheloc_cp.io.tables.log import Refusal
from scheloc_cp.planning.vetting import STALE, UnusablePlanError, usable_plan
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan


def load_instance(path: str | Path) -> Instance:
    """The instance in a file that the user named."""
    try:
        return read_instance(path, lambda text: warn("Warning: " + text))
    except Refusal as refusal:  # of a workbook, which only `import` has the options to mend
        if not (refusal.fixes or refusal.has_choices):
            raise
        raise with_command(
            refusal, [(None, str(path)), ("-o", str(Path(path).with_suffix(".json")))]
        ) from None


def load_plan(instance: Instance, path: str) -> Plan:
    """The plan in a file that the user named, once it has passed the checker."""
    plan = read_plan(path)
    try:
        return usable_plan(instance, plan, lambda text: warn(f"Warning: {path}: " + text))
    except UnusablePlanError as error:
        raise InputError(error.message, place=str(path)) from None


def is_stale(instance: Instance, plan: Plan) -> bool:
    return plan.fingerprint not in (None, instance.fingerprint)


def warn_if_stale(instance: Instance, plan: Plan, path: str) -> None:
    if is_stale(instance, plan):
        warn(f"Warning: {path}: " + STALE)


def instance_files(arguments: Iterable[str]) -> list[Path]:
    """The files named, and the JSON files and workbooks of the folders named, each once."""
    files: dict[Path, Path] = {}
    for path in map(Path, arguments):
        found = _instances_in(path) if path.is_dir() else [path]
        if not found:
            raise InputError("the folder holds no .json or .xlsx instance", place=str(path))
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _instances_in(folder: Path) -> list[Path]:
    # Excel keeps a lock file called ~$NAME beside an open workbook.
    return sorted([*folder.glob("*.json"), *folder.glob("[!~]*.xlsx")])
