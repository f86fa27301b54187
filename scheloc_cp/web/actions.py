"""What each form of the page does to the desk."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from flask import Request

from scheloc_cp import InputError
from scheloc_cp.messages import Setting
from scheloc_cp.web.comparing import MOST_COUNTS
from scheloc_cp.web.day import DayFacts, clock_time, morning
from scheloc_cp.web.desk import Desk
from scheloc_cp.web.question import FORCED, Question, SolvedQuestion, TruckRow
from scheloc_cp.web.what_if import outages
from scheloc_cp.web.words import RULES, number

Change = Callable[[Desk, Request], None]
Thing = TypeVar("Thing")


class Action(NamedTuple):
    """`step` is shown after the change. A `quiet` one is already on the screen, as a tick is."""

    change: Change
    step: str
    quiet: bool


ACTIONS: dict[str, Action] = {}


def _action(step: str, quiet: bool = False) -> Callable[[Change], Change]:
    def register(change: Change) -> Change:
        ACTIONS[change.__name__] = Action(change, step, quiet)
        return change

    return register


@_action("data")
def upload(desk: Desk, request: Request) -> None:
    if files := [(file.filename, file.stream) for file in request.files.getlist("files") if file.filename]:
        desk.add_files(files)


@_action("data")
def demo(desk: Desk, request: Request) -> None:
    desk.take_demo()


@_action("data")
def clear(desk: Desk, request: Request) -> None:
    desk.clear()


@_action("data")
def remove(desk: Desk, request: Request) -> None:
    desk.remove_file(request.form["file"])


@_action("data")
def role(desk: Desk, request: Request) -> None:
    desk.inputs.assign(request.form["file"], request.form["value"])
    desk.read()


@_action("data")
def sheet(desk: Desk, request: Request) -> None:
    sheets = _present(desk.reading, "files that are read").sheets
    chosen = _present(dict(enumerate(sheets)).get(request.form.get("sheet", -1, type=int)), "such sheet")
    taken = {each.table: each.name for each in sheets if each.table and each.file == chosen.file}
    desk.inputs.assign_sheet(str(chosen.file), chosen.name, request.form["value"], taken)
    desk.read()


@_action("data")
def setting(desk: Desk, request: Request) -> None:
    """From a box, or from a choice that a message offers. With no setting, the files are only read again."""
    for name, key, value in zip(*map(request.values.getlist, ("name", "key", "value")), strict=False):
        desk.inputs.choose(Setting(name, value.strip(), key))
    desk.read()


@_action("data")
def column(desk: Desk, request: Request) -> None:
    """The column becomes this field, or none, and ceases to be the one that it was."""
    table, handle, field = (request.form[name] for name in ("table", "column", "value"))
    if earlier := next((key for key, own in _columns(desk, table).items() if own == handle), None):
        desk.inputs.correct(table, "columns", f"{table}.{earlier}", "")
    if field:
        desk.inputs.correct(table, "columns", f"{table}.{field}", handle)
    desk.read()


@_action("data")
def correct(desk: Desk, request: Request) -> None:
    table, argument, field = (request.form[name] for name in ("table", "argument", "field"))
    key = f"{table}.{field}" if field else table
    desk.inputs.correct(table, argument, key, request.form.get("value", "").strip())
    if argument == "values" and (handle := _columns(desk, table).get(field)):
        desk.inputs.correct(table, "columns", key, handle)  # or the value would replace the whole column
    desk.read()


@_action("data")
def uncorrect(desk: Desk, request: Request) -> None:
    desk.inputs.corrections.pop(request.form["table"], None)
    desk.read()


@_action("rules", quiet=True)
def rules(desk: Desk, request: Request) -> None:
    """Keep the form as it is typed. A ticked box comes after its default, and outranks it."""
    question, form = _question(desk), request.form
    given = {name: form.getlist(name)[-1].strip() for name in RULES if name in form}
    cells = zip(*(form.getlist(f"truck-{name}") for name in TruckRow._fields), strict=False)
    rows = (TruckRow._make([*map(str.strip, typed), depot]) for *typed, depot in cells)
    fleet = tuple(row for row in rows if any(row)) if "truck-id" in form else question.fleet
    desk.choices = replace(question, form={**question.form, **given}, fleet=fleet).choices()


@_action("rules")
def more_trucks(desk: Desk, request: Request) -> None:
    """The form is drawn anew, with empty rows after those that are filled in."""
    rules(desk, request)


@_action("explore")
def solve(desk: Desk, request: Request) -> None:
    rules(desk, request)
    question = _question(desk)
    desk.solve(question if "keep_pins" in request.form else replace(question, pins={}))


@_action("explore")
def trial(desk: Desk, request: Request) -> None:
    shown, form = _present(desk.shown, "plan"), request.form
    asked = shown.trial.day
    if "event" in form:
        asked = replace(asked, event=_event(shown.solved, request))
    if form.get("outage") in outages(shown.solved.instance):
        asked = replace(asked, outage=form["outage"])
    desk.try_day(shown, asked)


@_action("explore")
def depot(desk: Desk, request: Request) -> None:
    """With no `pin`, an open depot is knocked out or brought back, and any other is forced open."""
    shown, chosen = _present(desk.shown, "plan"), request.form["depot"]
    if "pin" not in request.form and chosen in shown.solved.plan.open:
        desk.try_day(shown, shown.trial.day.toggled(chosen))
    else:
        desk.solve(shown.solved.question.pinned(chosen, request.form.get("pin", FORCED)))


@_action("explore")
def back(desk: Desk, request: Request) -> None:
    desk.go_back()


@_action("compare")
def compare(desk: Desk, request: Request) -> None:
    first, last = (number(request.form[end], f"“{end.capitalize()}”") for end in ("from", "to"))
    desk.compare(_question(desk), _varied(request), first, last)


@_action("explore")
def adopt(desk: Desk, request: Request) -> None:
    """Plan with one of the numbers that were compared."""
    compared = _present(desk.compared.get(by := _varied(request)), "comparison")
    question = compared.question.with_count(by, request.form.get("count", 0, type=int))
    desk.choices = question.choices()
    desk.solve(question)


@_action("day")
def begin(desk: Desk, request: Request) -> None:
    solved, form = _present(desk.shown, "plan").solved, request.form
    if desk.day:
        raise InputError("the day has begun", remedy="end it first")
    desk.morning = facts = DayFacts(
        start=clock_time(form["start"], "start").isoformat(" ", "minutes"),
        hours=f"{form['dawn']}-{form['dusk']}" if "hours" in form else None,
        event=_event(solved, request),
        transporter=form.get("transporter", "").strip() or None,
    )
    desk.make_sheet(solved, facts, morning(facts, *_failures(solved, request)))


@_action("day", quiet=True)
def tick(desk: Desk, request: Request) -> None:
    _present(desk.day, "sheet").tick(request.form["number"], request.form["done"] == "true")


@_action("day")
def replan(desk: Desk, request: Request) -> None:
    day = _present(desk.day, "sheet")
    at, due_is_done = clock_time(request.form["at"], "at"), "due_is_done" in request.form
    desk.make_sheet(day.solved, day.facts, day.rest(at, *_failures(day.solved, request), due_is_done))


@_action("day")
def undo(desk: Desk, request: Request) -> None:
    desk.day = _present(desk.day and desk.day.previous, "sheet before this one")


@_action("day")
def end(desk: Desk, request: Request) -> None:
    desk.morning, desk.day = _present(desk.day, "sheet").facts, None


def _present(thing: Thing | None, name: str) -> Thing:
    if thing is None:
        raise InputError(f"there is no {name}")
    return thing


def _question(desk: Desk) -> Question:
    if (question := desk.question()) is None:
        raise InputError("the tables are not ready")
    return question


def _varied(request: Request) -> str:
    if (by := request.form["by"]) not in MOST_COUNTS:
        raise InputError("compare numbers of depots or of trucks", place=Setting("by"))
    return by


# Forms give events, depots and trucks by their position, since a browser may change the spaces in a name.
def _event(solved: SolvedQuestion, request: Request) -> str | None:
    event = dict(enumerate(solved.instance.scenarios or ())).get(request.form.get("event", -1, type=int))
    return event.name if event else None


def _failures(solved: SolvedQuestion, request: Request) -> tuple[dict[str, str], list[str]]:
    """The new outage of each depot that has one, and the trucks that are out."""
    down = zip(solved.plan.open, request.form.getlist("outage"), strict=False)
    out = set(request.form.getlist("truck_out", type=int))
    trucks = [truck.name for position, truck in enumerate(solved.instance.trucks) if position in out]
    return {depot: outage for depot, outage in down if outage}, trucks


def _columns(desk: Desk, table: str) -> dict[str, str]:
    """The column of each field, as last read."""
    read = desk.reading.tables.get(table) if desk.reading else None
    return {each.field: each.handle for each in read.columns if each.field} if read else {}
