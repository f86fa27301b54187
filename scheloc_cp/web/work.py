"""What the child does: every call of the library that may take long, and the drawing of its result."""

import time
from contextlib import chdir
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from markupsafe import Markup

import scheloc_cp as scheloc
from scheloc_cp import InfeasibleError, InputError, Instance, Plan, SchelocError
from scheloc_cp.runtime.child import interrupted, send
from scheloc_cp.views.page.day import sheet_schedule
from scheloc_cp.views.page.plan_views import PlanViews, sites_map
from scheloc_cp.views.page.scenario import short_name
from scheloc_cp.web.day import DayFacts
from scheloc_cp.web.question import Question

NEWS_SECONDS = 0.1
DAY_SECONDS = 10.0


@dataclass(frozen=True)
class Reading:
    """The files as read. An instance's own file gives no `arguments` and no `tables`."""

    instance: Instance | None
    map: Markup
    arguments: dict[str, Any] | None
    tables: dict[str, Any]
    remarks: list[tuple[str, bool]]  # the text, and whether it is a problem

    @property
    def faulty_tables(self) -> list[str]:
        return [name for name, table in self.tables.items() if any(r.is_problem for r in table.all_remarks())]


@dataclass(frozen=True)
class SolvedQuestion:
    """A plan for a question, with the views that do not depend on the day."""

    question: Question
    instance: Instance
    plan: Plan
    was_stopped: bool
    headline: Markup
    details: Markup

    @property
    def cost(self) -> float:
        return sum(depot.opening_cost for depot in self.instance.depots if depot.id in self.plan.open)


@dataclass(frozen=True)
class DayView:
    """A plan on one day. `options` are those that `dispatch` needed besides the day's.

    If there is no schedule for the day, `fault` says why.
    """

    day: DayFacts
    map: Markup
    facts: str = ""
    gantt: str = ""
    makespan: float = 0.0
    unmet: float = 0.0
    down: dict[str, float] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    fault: str = ""


@dataclass(frozen=True)
class News:
    stage: str = "starting"
    objective: float | None = None
    bound: float | None = None
    open: tuple[str, ...] = ()
    names: tuple[str, ...] = ()


def warm_up() -> None:
    """Load the library while the planner is still looking for the files."""
    for name in ("preview_import", "solve", "dispatch"):
        getattr(scheloc, name)


def read_tables(folder: Path, unsorted: list[str], arguments: dict[str, Any]) -> Reading:
    with chdir(folder):  # so that messages name the files as the planner does
        preview = scheloc.preview_import(unsorted=unsorted, **arguments)
    remarks = [(remark.text, remark.is_problem) for remark in preview.remarks]
    drawn = sites_map(preview.sites) if preview.sites else Markup()
    return Reading(preview.instance, drawn, preview.arguments, preview.tables, remarks)


def read_instance(folder: Path, name: str) -> Reading:
    remarks: list[tuple[str, bool]] = []
    try:
        with chdir(folder):
            instance = scheloc.read_instance(name, lambda text: remarks.append((text, False)))
    except InputError as error:
        return Reading(None, Markup(), None, {}, [(str(error), True)])
    return Reading(instance, sites_map(instance), None, {}, remarks)


def solve(question: Question, day: DayFacts) -> tuple[SolvedQuestion, DayView]:
    instance = question.instance()
    result = scheloc.solve(instance, progress=_Reporter(instance), stop=interrupted, **question.options())
    views = PlanViews(instance, result.plan)
    details = views.events() + views.shortfalls() + (views.stock() if result.plan.worst_makespan else "")
    answer = SolvedQuestion(question, instance, result.plan, result.interrupted, views.headline(), details)
    return answer, try_day(instance, result.plan, day.within(instance))


def try_day(instance: Instance, plan: Plan, day: DayFacts, **options: Any) -> DayView:
    """Where the depots that are left cannot serve everyone, they share what they have."""
    is_divisible = instance.split and not instance.full_trucks
    if is_divisible and not (plan.status == "optimal" and plan.risk.kind == "expected"):
        options["afresh"] = True  # beside a poor schedule of the plan, losing a depot could seem a gain
    try:
        sheet = _sheet(instance, plan, day, options)
    except SchelocError as error:
        if isinstance(error, InfeasibleError) and is_divisible and "shortage" not in options:
            return try_day(instance, plan, day, shortage="share")
        return DayView(day, sites_map(instance, plan.open), fault=str(error))
    schedule, views = sheet_schedule(instance, plan, sheet), PlanViews(instance, plan)
    drawn = views.map(schedule), views.facts(schedule), views.gantt(schedule)
    return DayView(day, *drawn, sheet.makespan, sum(schedule.unmet.values()), dict(sheet.down), options)


def download(
    within: Path, name: str, instance: Instance, plan: Plan, day: DayFacts, options: dict[str, Any]
) -> bytes:
    with TemporaryDirectory(dir=within) as folder:
        path = Path(folder, name)
        if name == "report.html":
            scheloc.report(instance, plan, path)
        elif name == "instance.json":
            scheloc.write_instance(instance, path)
        elif name == "plan.json":
            scheloc.write_plan(plan, path)
        else:
            _sheet(instance, plan, day, options).write(path)
        return path.read_bytes()


def _sheet(instance: Instance, plan: Plan, day: DayFacts, options: dict[str, Any]) -> Any:
    return scheloc.dispatch(instance, plan, time_limit=DAY_SECONDS, **day.arguments(), **options)


class _Reporter:
    """Sends the best that is known: at once when the plan or the bound moves, and otherwise now and then."""

    def __init__(self, instance: Instance) -> None:
        self._depots = instance.depots
        self._news, self._sent_at = News(), 0.0

    def __call__(self, progress: Any) -> None:
        known = replace(self._news, stage=progress.stage)
        best = [self._depots[at] for at in getattr(progress, "depots", ())]
        figures = {"objective": progress.objective, "bound": progress.bound}
        figures |= {"open": tuple(d.id for d in best), "names": tuple(short_name(d, 40) for d in best)}
        self._news = replace(known, **{name: value for name, value in figures.items() if value})
        if self._news != known or time.monotonic() - self._sent_at > NEWS_SECONDS:
            self._sent_at = time.monotonic()
            send(self._news)
