"""What each form of the page does to the desk. Each belongs to the step that is shown after it."""

from collections.abc import Callable
from dataclasses import replace

from flask import Request

from scheloc_cp import InputError
from scheloc_cp.web.day import outages
from scheloc_cp.web.desk import Desk, Shown
from scheloc_cp.web.question import FORCED
from scheloc_cp.web.words import RULES, SETTINGS, number

Action = Callable[[Desk, Request], None]

ACTIONS: dict[str, tuple[Action, str]] = {}


def _action(step: str) -> Callable[[Action], Action]:
    def register(action: Action) -> Action:
        ACTIONS[action.__name__] = action, step
        return action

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
def setting(desk: Desk, request: Request) -> None:
    name, value = request.form["name"], request.form["value"].strip()
    if name == "speed_kmh" and value:
        number(SETTINGS[name].label, value)
    if name in SETTINGS:
        desk.inputs.settings[name] = value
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


@_action("rules")
def rules(desk: Desk, request: Request) -> None:
    """Only changes are kept, so that the other rules follow the files. A ticked box outranks its default."""
    if question := desk.question():
        given = {name: request.form.getlist(name)[-1].strip() for name in RULES if name in request.form}
        desk.rules |= {name: value for name, value in given.items() if value != question.form[name]}


@_action("explore")
def solve(desk: Desk, request: Request) -> None:
    rules(desk, request)
    if not (question := desk.question()):
        raise InputError("the tables are not ready")
    desk.solve(question if "keep_pins" in request.form else replace(question, pins={}))


@_action("explore")
def day(desk: Desk, request: Request) -> None:
    shown, form = _shown(desk), request.form
    asked = shown.trial.day
    if "event" in form:  # by its place, since a form may change the white space of a name
        events = dict(enumerate(shown.answer.instance.scenarios or ()))
        event = events.get(form.get("event", -1, type=int))
        asked = replace(asked, event=event.name if event else None)
    if form.get("outage") in outages(shown.answer.instance):
        asked = replace(asked, outage=form["outage"])
    desk.try_day(shown, asked)


@_action("explore")
def depot(desk: Desk, request: Request) -> None:
    """With no `pin`, an open depot is knocked out or brought back, and any other is forced open."""
    shown, chosen = _shown(desk), request.form["depot"]
    if "pin" not in request.form and chosen in shown.answer.plan.open:
        desk.try_day(shown, shown.trial.day.toggled(chosen))
    else:
        desk.solve(shown.answer.question.pinned(chosen, request.form.get("pin", FORCED)))


@_action("explore")
def back(desk: Desk, request: Request) -> None:
    desk.go_back()


@_action("download")
def start(desk: Desk, request: Request) -> None:
    shown = _shown(desk)
    asked = replace(shown.trial.day, start=request.form["value"].replace("T", " "))
    desk.shown = shown._replace(trial=replace(shown.trial, day=asked))


def _shown(desk: Desk) -> Shown:
    if desk.shown is None:
        raise InputError("there is no plan yet")
    return desk.shown


def _columns(desk: Desk, table: str) -> dict[str, str]:
    """The column of each field, as last read."""
    read = desk.reading.tables.get(table) if desk.reading else None
    return {each.field: each.handle for each in read.columns if each.field} if read else {}
