"""`scheloc dispatch`."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import click

from scheloc_cp.commands.inputs import load_instance, load_plan
from scheloc_cp.commands.main import INTERRUPTED
from scheloc_cp.commands.output import show, warn
from scheloc_cp.commands.running import ProgressLine, stop_on_interrupt
from scheloc_cp.commands.solver_options import solver_options
from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.files import check_writable, write_atomically
from scheloc_cp.planning.what_if import LOST, usual_downtime, what_if
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.validation import range_fault
from scheloc_cp.report.dispatch import Sheet, sheet_text
from scheloc_cp.report.dispatch_files import sheet_csv, sheet_xlsx
from scheloc_cp.solvers.core.options import Options

FORMATS = {".csv": sheet_csv, ".xlsx": sheet_xlsx}


@click.command("dispatch")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("plan_path", metavar="PLAN")
@click.option(
    "--down",
    multiple=True,
    metavar="ID[=HOURS|=lost]",
    help="A depot that is down: for its usual time, for HOURS, or for good. Repeat it.",
)
@click.option(
    "--start", metavar="DATETIME", help="Give clock times from '2027-03-01 06:00', '06:00' or 'now'."
)
@click.option(
    "--afresh", is_flag=True, help="Look for a better schedule even if the plan has this situation."
)
@click.option("-o", "--output", metavar="SHEET", help="Write the sheet as .csv or .xlsx.")
@solver_options("time_limit", "workers", "seed")
def command(
    instance_path: str,
    plan_path: str,
    down: tuple[str, ...],
    start: str | None,
    output: str | None,
    afresh: bool,
    **options: Any,
) -> None:
    """Give each depot its queue and each point its instructions, for the depots that are down today."""
    Options(**options)  # a wrong one is refused even when nothing needs solving
    if output is not None:
        check_writable(output, instance_path, plan_path)
        if Path(output).suffix.lower() not in FORMATS:
            raise InputError(f"{output}: the name of a sheet must end in {' or '.join(FORMATS)}")
    zero_hour = None if start is None else _zero_hour(start)
    instance = load_instance(instance_path)
    plan = load_plan(instance, plan_path)
    downtimes = _downtimes(instance, plan, down)
    with stop_on_interrupt() as stop, ProgressLine() as progress:
        found = what_if(instance, plan, downtimes, afresh, progress=progress, stop=stop, **options)
    sheet = Sheet(instance, found.schedule, found.bound, zero_hour)
    if output is None:
        show(sheet_text(sheet))
    else:
        write_atomically(output, FORMATS[Path(output).suffix.lower()](sheet))
        show("\n".join(sheet.heading()))
        warn(f"Wrote {output}")
    if stop.is_set():
        warn("Interrupted: this is the best schedule so far.")
        raise SystemExit(INTERRUPTED)


def _zero_hour(text: str) -> datetime:
    text = text.strip()
    if text.lower() == "now":
        return datetime.now().replace(second=0, microsecond=0)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    for pattern in ("%Y-%m-%d %H:%M", "%Y/%m/%d %H:%M"):  # these take `6:00` too
        with suppress(ValueError):
            return datetime.strptime(text, pattern)
    if ":" in text:
        with suppress(ValueError):
            return datetime.combine(date.today(), time.fromisoformat(text.zfill(5)))
    raise InputError(f"--start: {text!r} is not a time such as '2027-03-01 06:00', '06:00' or 'now'")


def _downtimes(instance: Instance, plan: Plan, arguments: Iterable[str]) -> dict[str, float]:
    down: dict[str, float] = {}
    for argument in arguments:
        place = f"--down {argument}"
        # An id may hold `=` itself, so the whole argument is tried as an id first.
        whole = argument in instance.depot_index or "=" not in argument
        depot, _, length = (argument, "", None) if whole else argument.rpartition("=")
        instance.find_depot(depot, place)
        if depot not in plan.open:
            raise InputError(f"{place}: {depot} is not open; the plan opens {some_names(plan.open, 20)}")
        hours = usual_downtime(instance, depot) if length is None else _hours(length, place)
        if hours is None:
            raise InputError(f"{place}: {depot} has no recovery time; write {depot}=HOURS or {depot}=lost")
        if down.setdefault(depot, hours) != hours:
            raise InputError(f"{place}: {depot} is given twice, with different times")
    return down


def _hours(text: str, place: str) -> float:
    if text.strip().lower() == "lost":
        return LOST
    try:
        hours = float(text)
    except ValueError:
        raise InputError(f"{place}: {text!r} is neither a number of hours, such as 2.5, nor 'lost'") from None
    if fault := range_fault("hours", hours):
        raise InputError(f"{place}: the hours {fault}; 'lost' is for good")
    return hours
