"""What the child does: every call of the library that may take long, and the drawing of its result."""

import time
from contextlib import chdir
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from markupsafe import Markup

import scheloc_cp as scheloc
from scheloc_cp import Dispatch, InfeasibleError, InputError, Instance, Plan, SchelocError
from scheloc_cp.io.importing.preview import Preview
from scheloc_cp.io.importing.shown_table import Remark
from scheloc_cp.problem.proof.verdict import with_checked_proof
from scheloc_cp.runtime.child import interrupted, send
from scheloc_cp.views.page.day import sheet_schedule
from scheloc_cp.views.page.plan_views import PlanViews, sites_map
from scheloc_cp.views.page.scenario import short_name
from scheloc_cp.views.page.sweep_charts import sweep_charts
from scheloc_cp.web.comparing import CountsCompared, counts_to_try
from scheloc_cp.web.day import DayFacts, WorkingDay
from scheloc_cp.web.question import Question, SolvedQuestion
from scheloc_cp.web.what_if import TrialDay

NEWS_SECONDS = 0.1
DAY_SECONDS = 10.0


@dataclass(frozen=True)
class Reading(Preview):
    """The files as read, with the map of their sites. An instance's own file has no arguments or tables."""

    map: Markup = field(default_factory=Markup)

    @property
    def faulty_tables(self) -> list[str]:
        return [name for name, table in self.tables.items() if any(r.is_problem for r in table.all_remarks())]


@dataclass(frozen=True)
class TrialView:
    """A plan on a trial day. If there is no schedule for it, `fault` says why."""

    day: TrialDay
    map: Markup
    facts: str = ""
    gantt: str = ""
    makespan: float = 0.0
    unmet: float = 0.0
    down: dict[str, float] = field(default_factory=dict)
    fault: str = ""


@dataclass(frozen=True)
class News:
    """How far a search has come. `open` and `names` are the depots of its best plan."""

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
    return Reading(**vars(preview), map=sites_map(preview.sites) if preview.sites else Markup())


def read_instance(folder: Path, name: str) -> Reading:
    remarks: list[Remark] = []
    try:
        with chdir(folder):
            instance = scheloc.read_instance(name, lambda text: remarks.append(Remark(text, False)))
    except InputError as error:
        return Reading({}, {}, [Remark(error.message, True)], None, None)
    return Reading({}, {}, remarks, instance, instance, map=sites_map(instance))


def solve(question: Question, day: TrialDay) -> tuple[SolvedQuestion, TrialView]:
    instance = question.instance()
    result = scheloc.solve(instance, progress=_Reporter(instance), stop=interrupted, **question.options())
    solved = with_views(question, result.plan, result.interrupted)
    return solved, try_day(instance, result.plan, day.within(instance))


def with_views(question: Question, plan: Plan, was_stopped: bool) -> SolvedQuestion:
    views = PlanViews(instance := question.instance(), plan)
    details = views.goods() + views.events() + views.shortfalls()
    if plan.worst_makespan:
        details += views.pace() + views.stock()
    return SolvedQuestion(question, instance, plan, was_stopped, views.headline(), details + views.basis())


def compare(question: Question, by: str, first: float, last: float) -> CountsCompared:
    instance = question.instance()
    options = {by: counts_to_try(by, first, last, instance), **question.options()}
    sweep = scheloc.sweep(instance, progress=_Reporter(instance), stop=interrupted, **options)
    if not sweep.steps:
        raise InputError("stopped before there was a result")
    return CountsCompared(question, sweep, sweep_charts(sweep.instance, by, sweep.steps, sweep.own_value))


def try_day(instance: Instance, plan: Plan, day: TrialDay) -> TrialView:
    # Beside a poor schedule of the plan, losing a depot could seem a gain.
    afresh = _can_share(instance) and not instance.fleet
    afresh &= not (plan.status == "optimal" and plan.risk.kind == "expected")
    try:
        sheet, _ = _dispatch(instance, plan, day.arguments() | {"afresh": afresh})
    except SchelocError as error:
        return TrialView(day, sites_map(instance, plan.open), fault=error.message)
    schedule, views = sheet_schedule(instance, plan, sheet), PlanViews(instance, plan)
    drawn = views.map(schedule), views.facts(schedule), views.gantt(schedule)
    return TrialView(day, *drawn, sheet.makespan, sum(schedule.unmet.values()), dict(sheet.down))


def make_sheet(solved: SolvedQuestion, facts: DayFacts, arguments: dict[str, Any]) -> WorkingDay:
    """The day's first sheet, or with `at` and `done` among the arguments, the rest of it."""
    sheet, given = _dispatch(solved.instance, solved.plan, arguments, progress=_Reporter(solved.instance))
    return replace(with_sheet(solved, facts, sheet), at=arguments.get("at"), arguments=given)


def with_sheet(solved: SolvedQuestion, facts: DayFacts, sheet: Dispatch) -> WorkingDay:
    schedule = sheet_schedule(solved.instance, solved.plan, sheet)
    gantt = PlanViews(solved.instance, solved.plan).gantt(schedule)
    return WorkingDay(solved, facts, sheet, list(sheet.heading()), gantt)


def plan_file(within: Path, name: str, instance: Instance, plan: Plan) -> bytes:
    """The content of `report.html`, `instance.json` or `plan.json`."""
    with TemporaryDirectory(dir=within) as folder:
        path = Path(folder, name)
        if name == "report.html":
            scheloc.report(instance, plan, path)
        elif name == "instance.json":
            scheloc.write_instance(instance, path)
        else:
            scheloc.write_plan(with_checked_proof(instance, plan), path)
        return path.read_bytes()


def sheet_file(name: str, sheet: Dispatch) -> bytes:
    """The content of `sheets.xlsx`, `sheets.csv` or `papers.html`, or of one part of the papers."""
    stem, _, suffix = name.partition(".")
    if suffix == "html":
        return (sheet.waybills() if stem == "papers" else sheet.waybills(parts=[stem])).encode()
    return sheet.xlsx() if suffix == "xlsx" else sheet.csv()


def _can_share(instance: Instance) -> bool:
    return instance.split and not instance.full_trucks


def _dispatch(
    instance: Instance, plan: Plan, arguments: dict[str, Any], **run: Any
) -> tuple[Dispatch, dict[str, Any]]:
    """The sheet, and the arguments that gave it. Depots that cannot serve everyone share what they have."""
    if not instance.fleet:  # a fleet's own limit is shorter
        run["time_limit"] = DAY_SECONDS
    try:
        return scheloc.dispatch(instance, plan, **run, **arguments), arguments
    except InfeasibleError:
        if "shortage" in arguments or not _can_share(instance):
            raise
    return _dispatch(instance, plan, arguments | {"shortage": "share"}, **run)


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
