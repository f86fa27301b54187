"""`scheloc dispatch`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from scheloc_cp.commands.inputs import load_instance
from scheloc_cp.commands.main import INTERRUPTED
from scheloc_cp.commands.output import show, warn
from scheloc_cp.commands.running import ProgressLine, stop_on_interrupt
from scheloc_cp.commands.solver_options import solver_options
from scheloc_cp.errors import InputError
from scheloc_cp.io.files import check_writable, write_atomically
from scheloc_cp.io.plan_json import read_plan
from scheloc_cp.planning.dispatch import RULE_OPTIONS, RUN_OPTIONS, dispatch
from scheloc_cp.planning.result import sheet_format
from scheloc_cp.planning.vetting import UnusablePlanError

WIDE_GAP = 0.1


@click.command("dispatch")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("plan_path", metavar="PLAN")
@click.option("--event", metavar="NAME", help="Take the needs, roads, stock and failures of this event.")
@click.option(
    "--down",
    multiple=True,
    metavar="ID[=HOURS|=lost]",
    help="A depot that is down: for its usual time, until this hour (2.5, 90min), or for good. Repeat it.",
)
@click.option("--needs", metavar="FILE", help="Today's assessed demands: a row per point.")
@click.option("--cut", multiple=True, metavar="POINT,DEPOT", help="A road that is cut. Repeat it.")
@click.option(
    "--stock",
    multiple=True,
    metavar="ID=AMOUNT",
    help="What a depot holds at hour 0; with goods, ID=GOOD:PIECES. Repeat it.",
)
@click.option("--truck-out", multiple=True, metavar="NAME", help="It does nothing from --at on. Repeat it.")
@click.option(
    "--at", metavar="HOURS", help="Plan the rest of the day from this hour, or date and time; needs --done."
)
@click.option("--done", metavar="SHEET", help="The sheet that has been used until --at.")
@click.option(
    "--start", metavar="DATETIME", help="Give clock times from '2027-03-01 06:00', '06:00' or 'now'."
)
@click.option("--hours", metavar="06:00-18:00", help="Work and drive only within these; needs --start.")
@click.option(
    "--afresh",
    is_flag=True,
    help="Solve even if the plan has this situation, or no longer fits the instance.",
)
@click.option("-o", "--output", metavar="SHEET", help="Write the sheet as .csv or .xlsx.")
@click.option(
    "--waybills",
    metavar="FILE.html",
    help="Write a list for each depot, a slip for each driver and a waybill for each load, to print.",
)
@click.option("--transporter", metavar="NAME", help="Who carries the loads, for the waybills.")
@solver_options(*RULE_OPTIONS, *RUN_OPTIONS)
def command(
    instance_path: str, plan_path: str, output: str | None, waybills: str | None, **arguments: Any
) -> None:
    """Give each depot its queue and each driver instructions, for the facts of the day.

    The plan's depots are always kept. With a fleet, the search takes 2 s at most, or --time-limit.
    """
    inputs = instance_path, plan_path, arguments["needs"], arguments["done"]
    if output is not None:
        check_writable(output, *inputs)
        sheet_format(output)
    if waybills is not None:
        check_writable(waybills, *inputs)
        if Path(waybills).suffix.lower() not in (".html", ".htm"):
            raise InputError(
                "the name must end in .html", place=waybills, remedy="a browser prints it, also to PDF"
            )
    if click.get_current_context().get_parameter_source("time_limit") is ParameterSource.DEFAULT:
        del arguments["time_limit"]  # a fleet's is shorter
    instance, plan = load_instance(instance_path), read_plan(plan_path)
    with stop_on_interrupt() as stop, ProgressLine() as progress:
        try:
            sheet = dispatch(
                instance,
                plan,
                warn=lambda text: warn("Warning: " + text),
                progress=progress,
                stop=stop,
                **arguments,
            )
        except UnusablePlanError as error:
            raise error.within(plan_path) from None
    if output is None:
        show(sheet.text())
    else:
        sheet.write(output)
        show("\n".join(sheet.heading()))
        warn(f"Wrote {output}")
    if waybills is not None:
        write_atomically(waybills, sheet.waybills().encode())
        warn(f"Wrote {waybills}")
    if stop.is_set():
        warn("Interrupted: this is the best schedule so far.")
        raise SystemExit(INTERRUPTED)
    if sheet.bound is not None and sheet.bound < (1 - WIDE_GAP) * sheet.makespan:
        warn("A longer --time-limit may find a quicker schedule.")
