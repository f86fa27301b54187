"""`scheloc sweep`."""

from collections.abc import Sequence
from typing import Any

import click
import msgspec

from scheloc_cp.commands.inputs import load_instance
from scheloc_cp.commands.main import INTERRUPTED
from scheloc_cp.commands.output import show, warn
from scheloc_cp.commands.running import ProgressLine, stop_on_interrupt
from scheloc_cp.commands.solver_options import solver_options
from scheloc_cp.errors import InfeasibleError, InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.planning.sweep import sweep
from scheloc_cp.planning.sweep_values import MOST_STEPS, PAST_MAX_OPEN, USUAL_LAST, USUAL_STEPS, values_of
from scheloc_cp.solvers.core.options import Options

FIELDS = {"depots": "max_open", "budget": "budget", "stock": "total_stock", "trucks": "trucks"}


@click.command("sweep")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("--by", type=click.Choice(list(FIELDS)), help="What the rows differ in.  [default: depots]")
@click.option("--from", "first", type=float, metavar="N", help="The first row.  [default: 1]")
@click.option(
    "--to",
    "last",
    type=float,
    metavar="N",
    help=f"The last row.  [default: {USUAL_LAST} depots, or max_open + {PAST_MAX_OPEN} if that is more]",
)
@click.option(
    "--steps",
    type=click.IntRange(2, MOST_STEPS - 1),
    metavar="N",
    help=f"Rows of budget, stock or trucks.  [default: {USUAL_STEPS}, or each count of trucks]",
)
@click.option("--max-open", type=click.IntRange(1), metavar="M", help="Most depots; by depots, as --to.")
@click.option(
    "--budget", type=float, multiple=True, metavar="B", help="As for solve; repeat it for a row each."
)
@click.option(
    "--total-stock", type=float, multiple=True, metavar="S", help="As for solve; repeat it for a row each."
)
@click.option("--json", "as_json", is_flag=True, help="Print the rows as JSON.")
@solver_options("method", "objective", "cvar_level", "time_limit", "workers", "seed", "split", "samples")
@solver_options("shortage", "trip", "truck_capacity", "full_trucks", "trucks", "unloading", "gap")
def command(
    instance_path: str,
    by: str | None,
    first: float | None,
    last: float | None,
    steps: int | None,
    as_json: bool,
    method: str,
    **options: Any,
) -> None:
    """Show what more depots, trucks, budget or stock buy; and what planning for disruption gains.

    The time limit is for the whole sweep.
    """
    instance = load_instance(instance_path)
    listed: dict[str, Sequence[float]] = {}
    for name in ("budget", "total_stock"):
        if len(given := options.pop(name)) > 1:
            listed[name] = given
        elif given:
            options[name] = given[0]
    field = FIELDS[by] if by else next(iter(listed), "max_open")
    if field == "max_open":
        most = options.pop("max_open")
        last = most if last is None else last
    instance = Options(**options).apply_to(instance)
    del options["trucks"]  # now the instance's fleet
    if field not in listed:
        listed[field] = values_of(instance, field, first, last, steps)
    elif (first, last, steps) != (None, None, None):
        raise InputError(Message(Setting(field), " gives the rows, so leave out --from, --to and --steps"))
    options |= listed
    with stop_on_interrupt() as stop, ProgressLine() as progress:
        found = sweep(instance, method, progress=progress, stop=stop, **options)
    if not any(step.best for step in found.steps):
        if stop.is_set() or (failure := found.steps[-1].failure) is None:
            raise KeyboardInterrupt
        if isinstance(failure, InfeasibleError):
            raise failure.within(found.with_value(found.steps[-1])).within(instance_path)
        raise failure
    if as_json:
        click.echo(msgspec.json.encode(found.rows()))
    else:
        show(found.text())
        if field == "max_open" and found.steps[-1].value < len(instance.depots):
            show(f"\nThere are {len(instance.depots):,} candidates; --to sets where the sweep ends.")
    if stop.is_set():
        warn("Interrupted: these are the rows so far.")
        raise SystemExit(INTERRUPTED)
