"""`dispatch`: a plan and the day's facts in, a checked sheet out."""

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time
from os import PathLike
from typing import Any, TypedDict, Unpack

from scheloc_cp.errors import InputError, refuse_unknown_options
from scheloc_cp.io.files import FilePath
from scheloc_cp.messages import Message, Setting
from scheloc_cp.planning.arguments import as_instance, as_plan, with_options_listed
from scheloc_cp.planning.facts import Downtimes, Facts, Hour, Needs, Stocks, work_calendar
from scheloc_cp.planning.result import Dispatch
from scheloc_cp.planning.sheets import rest_of_day, whole_day
from scheloc_cp.planning.vetting import UnusablePlanError, depots_of, usable_plan
from scheloc_cp.planning.what_if import WhatIf, planned_schedule, quickest, usual_downtime
from scheloc_cp.problem.day.situation import Amount, Day, find_event
from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.instance import Instance, TruckType
from scheloc_cp.problem.plan import Plan
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Progress
from scheloc_cp.views.text import counted, in_words, quantity

RULE_OPTIONS = ("shortage", "trip", "truck_capacity", "full_trucks", "trucks", "unloading")
RUN_OPTIONS = ("time_limit", "gap", "workers", "seed")
MOST_TRUCKS = 50_000


class DispatchOptions(TypedDict, total=False):
    """The options of `solve` that `dispatch` takes too; `SolveOptions` describes each."""

    shortage: str | None
    trip: str | None
    truck_capacity: float | None
    full_trucks: bool | None
    trucks: Sequence[str | TruckType] | None
    unloading: float | None
    time_limit: float | None
    gap: float | str | None
    workers: int | None
    seed: int


@with_options_listed
def dispatch(
    instance: Instance | FilePath,
    plan: Plan | FilePath,
    down: Downtimes = (),
    *,
    event: str | None = None,
    needs: Needs | FilePath | None = None,
    cut: Iterable[tuple[str, str] | str] = (),
    stock: Stocks = (),
    truck_out: Iterable[str] = (),
    at: Hour | None = None,
    done: Dispatch | FilePath | None = None,
    start: datetime | time | str | None = None,
    hours: str | None = None,
    transporter: str | None = None,
    afresh: bool = False,
    warn: Callable[[str], None] = warnings.warn,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Unpack[DispatchOptions],
) -> Dispatch:
    """Each depot's queue and each driver's instructions for one day, with the plan's depots.

    Sites are given by id or by name, and figures as numbers or as text with a unit, such as "90min".

    Args:
        instance: The problem, or the path of its file.
        plan: A plan for it, the result of `solve`, or the path of a plan's file.
        down: The depots that have failed, as in `{"D1": 2, "D2": "lost", "D3": None}`: until that hour,
            for good, or for their usual time.
        event: Take the needs, roads, stock and failures of the event with this name.
        needs: Today's demands, as in `{"P1": 80}`, or the path of a table of them.
        cut: The roads that are cut, as in `[("P1", "D2")]`.
        stock: What depots hold at hour 0, as in `{"D1": 50}`, or with goods `{"D1": {"rice": 900}}`.
        truck_out: The trucks of the fleet that do nothing from `at` on.
        at: Plan the rest of the day from this hour or, with `start`, this date and time. It needs `done`.
        done: The sheet that has been used until `at`: an earlier result, or the path of its file.
        start: The clock time of hour 0, as in "2027-03-01 06:00", "06:00" or "now".
        hours: Work and driving stop outside these hours of each day, as in "06:00-18:00". It needs `start`.
        transporter: Who carries the loads, for the waybills.
        afresh: Solve even if the plan has this situation, or no longer fits the instance.
        warn: Called with each warning.
        progress: Called as the day is solved, with its stage.
        stop: Set it from another thread to end the search with the best schedule so far.
        **options: Rules that replace the plan's, such as `trucks=["6x10"]`, and limits of the search.
            With a fleet, `time_limit` is 2 seconds unless it is given.

    Raises:
        InputError: A file, an argument or the plan is wrong.
        InfeasibleError: The day's need cannot be met.
        NoPlanError: No schedule was found in time.
    """
    given: dict[str, Any] = dict(options)
    refuse_unknown_options(given, (*RULE_OPTIONS, *RUN_OPTIONS))
    if (at is None) != (done is None):
        together = Message(Setting("at"), " and ", Setting("done"), " go together")
        raise InputError(together + ": the hour, and the sheet that has been used until then")
    rules, calendar = Options(**given), work_calendar(start, hours)
    run = {name: given[name] for name in RUN_OPTIONS if name in given} | {"progress": progress, "stop": stop}
    instance = as_instance(instance)
    plan = _vetted(instance, as_plan(plan), afresh, warn)
    as_planned, struck = plan.apply_to(instance), find_event(instance, event)
    problem = rules.apply_to(as_planned)
    facts = Facts(problem, plan, calendar)
    now = 0.0 if at is None else facts.hour(at, Setting("at"))
    assessed, roads, held = _needs(instance, facts, needs, warn), facts.roads(cut), facts.stock(stock)
    day = Day.of(problem, plan, struck, assessed, roads, held, facts.trucks(truck_out))
    notes = list(_notes(day.instance, assessed, roads, held))
    if instance.has_events and struck is None and needs is None:
        _require_own_demands(day.instance)
        notes.append("No event is named, so the points have their own demands.")
    _require_few_trucks(day.instance)

    def usual(depot: str) -> float | None:
        return day.down.get(depot) or usual_downtime(instance, depot)

    if done is None:
        downtimes = facts.downtimes(down, now, usual)
        is_foreseen = problem is as_planned and not (assessed or roads or held or day.trucks_out)
        planned = planned_schedule(instance, plan, struck, downtimes) if is_foreseen else None
        day = day.with_down(downtimes)
        found = WhatIf(planned) if planned and not afresh else quickest(day, planned, **run)
        sheet = whole_day(day, found.schedule, found.bound)
    else:
        from scheloc_cp.planning.earlier_sheet import earlier_sheet

        earlier = earlier_sheet(done, day, warn)

        def usual_from_now(depot: str) -> float | None:
            length = usual(depot)
            return length and length + (0.0 if earlier.waited_for(depot, length) else now)

        day = day.with_down(facts.downtimes(down, now, usual_from_now))
        sheet = rest_of_day(DayState.of(day, earlier, now), **run)
    if calendar:
        calendar.time_of(sheet.makespan)  # raises now, not when the sheet is shown
    return replace(sheet, event=event, calendar=calendar, transporter=str(transporter or ""), notes=notes)


def _require_own_demands(instance: Instance) -> None:
    if not instance.demands.any():
        remedy = Message("name one with ", Setting("event"), ", or give today's with ", Setting("needs"))
        raise InputError("the needs are those of the events", remedy=remedy)


def _require_few_trucks(instance: Instance) -> None:
    if (capacity := instance.truck_capacity) is None:
        return
    trucks = min(instance.demands.sum(), instance.stocks.sum()) / capacity
    if trucks > MOST_TRUCKS:
        raise InputError(
            f"{capacity:g} {instance.unit} needs about {trucks:,.0f} trucks, "
            f"past the limit of {MOST_TRUCKS:,} in a sheet",
            place=Setting("truck_capacity"),
            remedy="is it in the unit of the demands?",
        )


def _vetted(instance: Instance, plan: Plan, afresh: bool, warn: Callable[[str], None]) -> Plan:
    try:
        return usable_plan(instance, plan, lambda text: warn("the plan: " + text))
    except UnusablePlanError as error:
        if not set(plan.open) <= set(instance.depot_ids):
            raise
        if not afresh:
            advice = Message(" To keep its depots and make a new sheet, add ", Setting("afresh", True))
            raise UnusablePlanError(error.message + advice) from None
    warn("the plan's schedules do not fit the instance as it is now, so only its depots are kept")
    return depots_of(instance, plan)


def _needs(
    instance: Instance, facts: Facts, needs: Needs | FilePath | None, warn: Callable[[str], None]
) -> Mapping[str, Amount]:
    if needs is None or isinstance(needs, Mapping):
        return facts.needs(needs or {})
    if not isinstance(needs, str | PathLike):
        cause = f"must be a file or a dict of points' needs, not {type(needs).__name__}"
        raise InputError(cause, place=Setting("needs"))
    from scheloc_cp.io.importing.day_tables import read_needs

    return read_needs(needs, instance, warn)


def _notes(
    instance: Instance, needs: Mapping[str, Amount], cut: list[tuple[str, str]], stock: Mapping[str, Amount]
) -> Iterator[str]:
    """The day's facts, so that a printed sheet says what it rests on."""

    def amount(held: Amount) -> str:
        if isinstance(held, Mapping):
            return ", ".join(f"{quantity(pieces)} of {good}" for good, pieces in held.items())
        return f"{quantity(held)} {instance.unit}"

    if needs:
        demands = zip(instance.point_ids, instance.demands, strict=True)
        others = [point for point, demand in demands if demand and point not in needs]
        kept = f"; not assessed, and served as planned: {in_words(others)}" if others else ""
        yield f"The needs of {counted(len(needs), 'point')} are today's{kept}."
    if cut:
        yield f"Cut off: {in_words([f'{point} from {depot}' for point, depot in cut])}."
    if stock:
        yield f"Stock at hour 0: {in_words([f'{amount(held)} at {depot}' for depot, held in stock.items()])}."
