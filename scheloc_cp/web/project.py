"""The `scheloc-project/1` format: all of a planner's work in one zip archive.

`project.json` has the choices and the ticks, and `files/` the inputs as they were dropped. Each plan has a
numbered folder with the instance that its files gave and the plan itself. `sheet.json` is the day's sheet.
Plans and the sheet are stored, not solved again, since another search may end with other loads.
"""

import io
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import msgspec

from scheloc_cp import Dispatch, InputError, check_plan, read_instance, read_plan, write_instance, write_plan
from scheloc_cp.io.json_document import check_format, convert, parse_json
from scheloc_cp.web import work
from scheloc_cp.web.day import DayFacts, WorkingDay, clock_time
from scheloc_cp.web.inputs import Inputs
from scheloc_cp.web.question import ChangedRules, Question, SolvedQuestion
from scheloc_cp.web.uploads import MAX_FILES, MEGABYTE, safe_name

FORMAT, SUFFIX = "scheloc-project/1", ".scheloc"
MAX_UNPACKED_BYTES, MAX_INDEX_BYTES, MAX_ENTRIES = 1_000 * MEGABYTE, 10 * MEGABYTE, 200
INDEX, SHEET = "project.json", "sheet.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
    OverflowError,
)


class _PlanEntry(msgspec.Struct, omit_defaults=True):
    choices: ChangedRules
    pins: dict[str, str] = {}
    was_stopped: bool = False


class _DayEntry(msgspec.Struct, omit_defaults=True):
    facts: DayFacts
    at: datetime | None = None
    ticks: list[str] = []


class _Index(msgspec.Struct, omit_defaults=True):
    """`plans` has the plan that is shown, and then the day's if that is another."""

    format: str
    inputs: Inputs
    choices: ChangedRules
    plans: list[_PlanEntry] = []
    day: _DayEntry | None = None


@dataclass(frozen=True)
class Project:
    """What is saved, besides the content of the files."""

    inputs: Inputs
    choices: ChangedRules
    solved: SolvedQuestion | None
    day: WorkingDay | None


def is_project(path: Path) -> bool:
    """By its name; or by its index, since mail programs and browsers rename what they take for a zip."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return any(PurePosixPath(name).name == INDEX for name in archive.namelist())
    except (OSError, *_DAMAGE):
        return False


def packed(project: Project, files: Path) -> bytes:
    """The project's file. `files` is the folder of its inputs."""
    day, content = project.day, io.BytesIO()
    plans = [project.solved] if project.solved else []
    if day and day.solved is not project.solved:
        plans.append(day.solved)
    entries = [_PlanEntry(s.question.choices(), dict(s.question.pins), s.was_stopped) for s in plans]
    day_entry = _DayEntry(day.facts, day.at, sorted(day.ticks)) if day else None
    index = msgspec.json.encode(
        _Index(FORMAT, project.inputs, project.choices, entries, day_entry), order="deterministic"
    )
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive,
        TemporaryDirectory(dir=files.parent) as drafts,
    ):
        archive.writestr(INDEX, msgspec.json.format(index))
        for name in project.inputs.roles:
            archive.write(files / name, f"files/{name}")
        for number, solved in enumerate(plans, 1):
            write_instance(solved.question.base, draft := Path(drafts, "draft.json"))
            archive.write(draft, f"{number}/instance.json")
            write_plan(solved.plan, draft)
            archive.write(draft, f"{number}/plan.json")
        if day:
            archive.writestr(SHEET, day.sheet.json())
        _require_within_limits(archive)  # never write what could not be opened again
    return content.getvalue()


def unpacked(path: Path, folder: Path) -> Project:
    """The project in `path`, checked. Its inputs are put in `files`, in the empty `folder`."""
    try:
        index = _extract(path, folder)
        with chdir(folder):  # so that messages name the parts as the archive does
            plans = [_solved(entry, str(number)) for number, entry in enumerate(index.plans, 1)]
            day = _day(index.day, plans[-1]) if index.day else None
    except InputError as error:
        raise error.within(path.name) from None
    return Project(index.inputs, index.choices, plans[0] if plans else None, day)


def _extract(path: Path, folder: Path) -> _Index:
    """Only the parts that the index names are written, so no name in the archive becomes a path."""
    try:
        with zipfile.ZipFile(path) as archive:
            _require_within_limits(archive)
            # A project that was unpacked and zipped again may lie in a folder.
            found = [name for name in archive.namelist() if PurePosixPath(name).name == INDEX]
            if not found:
                raise InputError(f"is no saved project: it has no {INDEX}")
            root = min(found, key=len).removesuffix(INDEX)
            index = _index(archive, root + INDEX)
            (folder / "files").mkdir()
            for part in _parts(index):
                if root + part not in archive.namelist():
                    raise InputError(f"is damaged: {part} is missing")
                (folder / part).parent.mkdir(exist_ok=True)
                with archive.open(root + part) as source, (folder / part).open("wb") as target:
                    shutil.copyfileobj(source, target)
            return index
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("is damaged, cut short, or no saved project", remedy="try another copy") from None
    except OSError as error:
        raise InputError(f"cannot be unpacked: {error.strerror or error}") from None


def _require_within_limits(archive: zipfile.ZipFile) -> None:
    """The sizes are the archive's own word, but `zipfile` never reads past them."""
    if len(entries := archive.infolist()) > MAX_ENTRIES:
        raise InputError(f"the project has {len(entries):,} parts, past the limit of {MAX_ENTRIES}")
    if (size := sum(entry.file_size for entry in entries)) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // MEGABYTE
        raise InputError(f"the project holds {size / MEGABYTE:,.0f} MB, past the limit of {limit:,} MB")


def _index(archive: zipfile.ZipFile, name: str) -> _Index:
    try:
        if archive.getinfo(name).file_size > MAX_INDEX_BYTES:
            raise InputError(f"is larger than the limit of {MAX_INDEX_BYTES // MEGABYTE} MB")
        check_format(document := parse_json(archive.read(name)), FORMAT)
        index = convert(document, _Index, {})
        index.inputs.check()
        if len(index.inputs.roles) > MAX_FILES or any(safe_name(file) != file for file in index.inputs.roles):
            raise InputError(f"must be up to {MAX_FILES} plain names of files", place="inputs.roles")
        if not bool(index.day) <= len(index.plans) <= 1 + bool(index.day):
            raise InputError("must hold the plan that is shown, and the day's", place="plans")
    except InputError as error:
        raise error.within(INDEX) from None
    return index


def _parts(index: _Index) -> Iterator[str]:
    yield from (f"files/{name}" for name in index.inputs.roles)
    for number in range(1, len(index.plans) + 1):
        yield from (f"{number}/instance.json", f"{number}/plan.json")
    if index.day:
        yield SHEET


def _solved(entry: _PlanEntry, folder: str) -> SolvedQuestion:
    question = Question.of(read_instance(f"{folder}/instance.json"), entry.choices, entry.pins)
    instance, plan = question.instance(), read_plan(place := f"{folder}/plan.json")
    if plan.fingerprint != instance.fingerprint:
        raise InputError("was not made for the tables and rules that are saved with it", place=place)
    for fault in check_plan(instance, plan):
        raise InputError(f"fails the checker: {fault}", place=place)
    return work.with_views(question, plan, entry.was_stopped)


def _day(entry: _DayEntry, solved: SolvedQuestion) -> WorkingDay:
    try:
        sheet = Dispatch.from_json(Path(SHEET).read_bytes())
        own, start = sheet.instance, clock_time(entry.facts.start, "start")
        is_same_day = sheet.calendar and (sheet.calendar.start, sheet.event) == (start, entry.facts.event)
        if not is_same_day or (own.depot_ids, own.point_ids) != (solved.plan.open, solved.instance.point_ids):
            raise InputError("was not made for the plan and the day that are saved with it")
        day = replace(
            work.with_sheet(solved, entry.facts, sheet), at=entry.at and entry.at.replace(tzinfo=None)
        )
        for number in entry.ticks:
            day.tick(number, True)
    except InputError as error:
        raise error.within(SHEET) from None
    return day
