"""All that the planner has done so far. It lives in the server, so a reload or a second tab loses nothing."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from scheloc_cp import InputError, SchelocError
from scheloc_cp.web import work
from scheloc_cp.web.day import DayFacts
from scheloc_cp.web.inputs import UNUSED, Inputs
from scheloc_cp.web.question import Question, rules_of
from scheloc_cp.web.uploads import Upload, keep, opened
from scheloc_cp.web.worker import Activity, Worker

DEMO = Path(__file__).parent / "demo"
DEMO_SETTINGS = {"name": "Marovale district (invented)", "speed_kmh": "18"}
DEMO_RULES = {"shortage": "share"}


class Shown(NamedTuple):
    """A plan, on the day as the planner has set it, and on that day with nothing knocked out."""

    answer: work.SolvedQuestion
    trial: work.DayView
    usual: work.DayView


class Desk:
    """`rules` has those that the planner has changed. `notice` says why the last request failed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder / "files"
        self.folder.mkdir()
        self.inputs, self.rules = Inputs(), dict[str, str]()
        self.reading: work.Reading | None = None
        self.shown: Shown | None = None
        self.before: Shown | None = None
        self.job: Activity | None = None
        self.notice = ""
        self._lock = threading.Lock()
        self._worker, self._writer = Worker(), Worker()  # a report must not hold up a what-if
        threading.Thread(target=self._warm_up, daemon=True).start()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """One change at a time, each after the work of the last. Only a solve is too long to wait for."""
        with self._lock:
            if job := self.job:
                if job.is_solve:
                    raise InputError("a search is running; wait for it, or stop it")
                job.done.wait()
            self.notice = ""
            yield

    def add_files(self, uploads: Iterable[Upload]) -> None:
        if self.inputs.is_demo:
            self.clear()
        try:
            for upload in uploads:
                self.inputs.add(self.folder / keep(self.folder, upload))
        finally:  # the files before a refused one are kept
            if self.reading and self.inputs.unsorted():  # a wrong file must not keep out the right one
                self.inputs.doubt(self.reading.faulty_tables)
            self.read()

    def remove_file(self, name: str) -> None:
        self.inputs.assign(name, UNUSED)
        del self.inputs.roles[name]
        (self.folder / name).unlink(missing_ok=True)
        self.read()

    def take_demo(self) -> None:
        self.clear()
        self.inputs.settings, self.rules = dict(DEMO_SETTINGS), dict(DEMO_RULES)
        self.add_files(opened(sorted(DEMO.glob("*.csv"))))
        self.inputs.is_demo = True

    def clear(self) -> None:
        self.inputs, self.rules, self.reading, self.shown, self.before = Inputs(), {}, None, None, None
        for path in self.folder.iterdir():
            path.unlink()

    def read(self) -> None:
        def tables() -> None:
            self.reading = self._call(work.read_tables, self.folder, unsorted, arguments)
            self.inputs.adopt(self.reading.arguments or {})

        def instance() -> None:
            self.inputs.adopt({})
            self.reading = self._call(work.read_instance, self.folder, whole)

        unsorted, whole = self.inputs.unsorted(), self.inputs.holder("instance")
        arguments = self.inputs.arguments()
        if self.inputs.roles:
            self._start(Activity("Reading the files"), instance if whole else tables, self._forget_reading)
        else:
            self._forget_reading()

    def question(self) -> Question | None:
        """The tables and the rules as they stand, with the last plan's decisions on depots."""
        if not (self.reading and (base := self.reading.instance)):
            return None
        pins = self.shown.answer.question.pins if self.shown else {}
        pins = {depot: pin for depot, pin in pins.items() if depot in base.depot_index}
        return Question(base, self.reading.arguments, rules_of(base) | self.rules, pins)

    def solve(self, question: Question) -> None:
        def run() -> None:
            answer, trial = self._call(
                work.solve, question, self.shown.trial.day if self.shown else DayFacts()
            )
            self.before, self.shown = self.shown, Shown(answer, trial, trial)

        self._start(Activity("Searching for the best plan", is_solve=True), run)

    def try_day(self, shown: Shown, day: DayFacts) -> None:
        def run() -> None:
            answer, usual, calm = shown.answer, shown.usual, replace(day, out=())
            if usual.day.event != day.event:
                usual = self._call(work.try_day, answer.instance, answer.plan, calm)
            usual = replace(usual, day=calm)
            trial = self._call(work.try_day, answer.instance, answer.plan, day) if day.out else usual
            self.shown = Shown(answer, trial, usual)

        self._start(Activity("Working out the day"), run)

    def go_back(self) -> None:
        """Exchange the plan with the one before, rules and all."""
        if self.before:
            self.shown, self.before = self.before, self.shown
            question = self.shown.answer.question
            self.rules = dict(question.form.items() - rules_of(question.base).items())

    def download(self, shown: Shown, name: str) -> bytes:
        answer, trial, _ = shown
        arguments = self.folder.parent, name, answer.instance, answer.plan, trial.day, trial.options
        return self._writer.call(Activity(name), work.download, *arguments)

    def take_notice(self) -> str:
        """It is shown once; but a page with work under way is soon replaced, so that does not count."""
        notice = self.notice
        if notice and not self.job:
            self.notice = ""
        return notice

    def close(self) -> None:
        self._worker.close()
        self._writer.close()

    def _start(self, job: Activity, run: Callable[[], None], undo: Callable[[], None] = lambda: None) -> None:
        def follow() -> None:
            try:
                run()
            except SchelocError as error:
                self.notice = str(error)
                undo()
            finally:
                self.job = None
                job.done.set()

        self.job = job
        threading.Thread(target=follow, daemon=True).start()

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        assert self.job is not None
        return self._worker.call(self.job, function, *arguments)

    def _forget_reading(self) -> None:
        self.reading = None

    def _warm_up(self) -> None:
        with suppress(SchelocError):
            self._worker.call(Activity("Starting"), work.warm_up)
