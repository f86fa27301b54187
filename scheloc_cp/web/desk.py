"""All that the planner has done so far. It lives in the server, so closing the tab loses nothing."""

import shutil
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

from scheloc_cp import InputError, SchelocError
from scheloc_cp.web import project, work
from scheloc_cp.web.comparing import CountsCompared
from scheloc_cp.web.day import DayFacts, WorkingDay
from scheloc_cp.web.inputs import Inputs
from scheloc_cp.web.question import ChangedRules, Question, SolvedQuestion
from scheloc_cp.web.uploads import Upload, arrived, keep, opened
from scheloc_cp.web.what_if import TrialDay
from scheloc_cp.web.worker import Activity, Worker

DEMO = Path(__file__).parent / "demo"
DEMO_SETTINGS = {"name": "Marovale district (invented)", "speed_kmh": "18"}
DEMO_RULES = {"shortage": "share"}


class Shown(NamedTuple):
    """A plan, on the trial day as the planner has set it, and on that day with nothing knocked out."""

    solved: SolvedQuestion
    trial: work.TrialView
    usual: work.TrialView


class Desk:
    """The work of one planner, which all tabs share.

    `edition` counts the changes. A tab sends the one that it was drawn from, so that it never changes or
    downloads what it does not show. `notice` says why the last request failed.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder / "files"
        self.folder.mkdir()
        self.clear()
        self.job: Activity | None = None
        self.notice: SchelocError | None = None
        self.edition, self.is_saved = 0, True
        self._lock = threading.Lock()
        self._worker, self._writer = Worker(), Worker()  # a report must not hold up a what-if
        threading.Thread(target=self._warm_up, daemon=True).start()

    @contextmanager
    def held(self, edition: int | None, *, to_change: bool) -> Iterator[None]:
        """One request at a time, each after the work of the last. Only a search is too long to wait for."""
        with self._lock:
            if edition not in (None, self.edition):
                raise InputError("another tab has changed the work", remedy="this is how it stands now")
            if (job := self.job) and not job.is_search:
                job.done.wait()
            elif job and to_change:
                raise InputError("a search is running", remedy="wait for it, or stop it")
            if to_change:
                self.notice, self.is_saved = None, False
            yield

    def clear(self) -> None:
        self.inputs, self.choices = Inputs(), ChangedRules()
        self.reading: work.Reading | None = None
        self.shown: Shown | None = None
        self.before: Shown | None = None
        self.compared: dict[str, CountsCompared] = {}
        self.day: WorkingDay | None = None
        self.morning: DayFacts | None = None  # what was last typed for a day's start
        for path in self.folder.iterdir():
            path.unlink()

    def add_files(self, uploads: Iterable[Upload]) -> None:
        """A saved project among them takes the place of everything, if it can be opened."""
        saved = None
        try:
            for upload in uploads:
                with arrived(self.folder.parent, upload) as path:
                    if project.is_project(path):
                        saved = path.replace(Path(mkdtemp(dir=self.folder.parent), path.name))
                        break
                    if self.inputs.is_demo:
                        self.clear()
                    self.inputs.add(keep(self.folder, path))
        finally:  # the files before a refused one are kept
            if self.reading and self.inputs.unsorted():  # a wrong file must not keep out the right one
                self.inputs.doubt(self.reading.faulty_tables)
            if saved:
                self._start(Activity("Opening the project"), lambda: self._open(saved))
            else:
                self.read()

    def remove_file(self, name: str) -> None:
        self.inputs.remove(name)
        (self.folder / name).unlink(missing_ok=True)
        self.read()

    def take_demo(self) -> None:
        self.clear()
        self.inputs.settings, self.choices = dict(DEMO_SETTINGS), ChangedRules(dict(DEMO_RULES))
        self.add_files(opened(sorted(DEMO.glob("*.csv"))))
        self.inputs.is_demo = True

    def read(self) -> None:
        self._start(Activity("Reading the files"), self._read)

    def question(self) -> Question | None:
        """The tables and the rules as they stand, with the last plan's decisions on depots."""
        if not (self.reading and (base := self.reading.instance)):
            return None
        return Question.of(base, self.choices, self.shown.solved.question.pins if self.shown else {})

    def solve(self, question: Question) -> None:
        def run() -> None:
            solved, trial = self._call(
                work.solve, question, self.shown.trial.day if self.shown else TrialDay()
            )
            self.before, self.shown = self.shown, Shown(solved, trial, trial)

        self._start(Activity("Searching for the best plan", is_search=True, has_gap=True), run)

    def compare(self, question: Question, by: str, first: float, last: float) -> None:
        def run() -> None:
            self.compared[by] = self._call(work.compare, question, by, first, last)

        self._start(Activity("Comparing", is_search=True), run)

    def try_day(self, shown: Shown, day: TrialDay) -> None:
        def run() -> None:
            solved, usual, undisturbed = shown.solved, shown.usual, replace(day, out=())
            if usual.day.event != day.event:
                usual = self._call(work.try_day, solved.instance, solved.plan, undisturbed)
            usual = replace(usual, day=undisturbed)
            trial = self._call(work.try_day, solved.instance, solved.plan, day) if day.out else usual
            self.shown = Shown(solved, trial, usual)

        self._start(Activity("Working out the day"), run)

    def go_back(self) -> None:
        """Exchange the plan with the one before, rules and all."""
        if self.before:
            self.shown, self.before = self.before, self.shown
            self.choices = self.shown.solved.question.choices()

    def make_sheet(self, solved: SolvedQuestion, facts: DayFacts, arguments: dict[str, Any]) -> None:
        def run() -> None:
            day = self._call(work.make_sheet, solved, facts, arguments)
            self.day = replace(day, solved=solved, previous=self.day)

        self._start(Activity("Making the sheets"), run)

    @property
    def has_unsaved_work(self) -> bool:
        return bool(self.inputs.roles or self.shown) and not self.is_saved

    def as_project(self) -> project.Project:
        day = self.day and replace(self.day, previous=None, arguments=None)
        return project.Project(self.inputs, self.choices, self.shown.solved if self.shown else None, day)

    def write(self, function: Callable[..., bytes], *arguments: Any) -> bytes:
        """The content of a download, made in a child of its own."""
        return self._writer.call(Activity("Writing"), function, *arguments)

    def take_notice(self) -> SchelocError | None:
        """It is shown once; but a page with work under way is soon replaced, so that does not count."""
        notice = self.notice
        if notice and not self.job:
            self.notice = None
        return notice

    def close(self) -> None:
        self._worker.close()
        self._writer.close()

    def _read(self) -> None:
        inputs, reading = self.inputs, None
        try:
            if whole := inputs.holder("instance"):
                inputs.adopt({})
                reading = self._call(work.read_instance, self.folder, whole)
            elif inputs.roles:
                reading = self._call(work.read_tables, self.folder, inputs.unsorted(), inputs.arguments())
                inputs.adopt(reading.arguments)
        finally:
            self.reading = reading

    def _open(self, path: Path) -> None:
        """Nothing changes until the whole project has passed its checks."""
        try:
            (folder := path.with_name(f"{path.name}.parts")).mkdir()
            saved, shown = self._call(project.unpacked, path, folder), None
            if solved := saved.solved:
                day = TrialDay(saved.day.facts.event if saved.day else None).within(solved.instance)
                trial = self._call(work.try_day, solved.instance, solved.plan, day)
                shown = Shown(solved, trial, trial)
            self.clear()
            for file in (folder / "files").iterdir():
                file.replace(self.folder / file.name)
        finally:
            shutil.rmtree(path.parent, ignore_errors=True)
        self.inputs, self.choices, self.shown, self.day = saved.inputs, saved.choices, shown, saved.day
        self.is_saved = True
        self._read()

    def _start(self, job: Activity, run: Callable[[], None]) -> None:
        def follow() -> None:
            try:
                run()
            except SchelocError as error:
                self.notice = error
            finally:
                self.job = None
                job.done.set()

        self.job = job
        threading.Thread(target=follow, daemon=True).start()

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        assert self.job is not None
        return self._worker.call(self.job, function, *arguments)

    def _warm_up(self) -> None:
        with suppress(SchelocError):
            self._worker.call(Activity("Starting"), work.warm_up)
