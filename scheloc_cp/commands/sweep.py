"""`scheloc sweep`."""

from collections.abc import Iterator, Sequence
from typing import Any

import click
import msgspec

from scheloc_cp.commands.inputs import load_instance
from scheloc_cp.commands.main import INTERRUPTED
from scheloc_cp.commands.output import show, warn
from scheloc_cp.commands.running import ProgressLine, stop_on_interrupt
from scheloc_cp.commands.solver_options import solver_options
from scheloc_cp.errors import InfeasibleError, InputError
from scheloc_cp.planning.sweep import Choice, Step, sweep
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import relative_gap
from scheloc_cp.problem.risk import Risk
from scheloc_cp.views.text import counted, one_line, table

USUAL_LAST = 12
PAST_MAX_OPEN = 2


@click.command("sweep")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("--from", "first", type=click.IntRange(1), metavar="M", help="Fewest depots.  [default: 1]")
@click.option(
    "--to",
    "--max-open",
    "last",
    type=click.IntRange(1),
    metavar="M",
    help=f"Most depots.  [default: {USUAL_LAST}, or max_open + {PAST_MAX_OPEN} if that is more]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the rows as JSON.")
@solver_options("method", "objective", "cvar_level", "time_limit", "workers", "seed", "split", "samples")
def command(instance_path: str, first: int | None, last: int | None, as_json: bool, **options: Any) -> None:
    """Show what each further depot buys, and what planning for disruption gains.

    The time limit is for the whole sweep.
    """
    instance = load_instance(instance_path)
    counts = _counts(instance, first, last)
    with stop_on_interrupt() as stop, ProgressLine() as progress:
        steps = list(sweep(instance, counts, progress=progress, stop=stop, **options))
    if not any(step.best for step in steps):
        if stop.is_set() or (failure := steps[-1].failure) is None:
            raise KeyboardInterrupt
        if isinstance(failure, InfeasibleError):
            raise InfeasibleError(f"{instance_path}: with {steps[-1].max_open} open: {failure}")
        raise failure
    if as_json:
        click.echo(msgspec.json.encode([_as_json(step) for step in steps]))
    else:
        show("\n".join(_text(instance, steps, Risk(options["objective"], options["cvar_level"]))))
    if stop.is_set():
        warn("Interrupted: these are the rows so far.")
        raise SystemExit(INTERRUPTED)


def _counts(instance: Instance, first: int | None, last: int | None) -> range:
    total = len(instance.depots)
    if first is not None and first > min(last or total, total):
        limit = f"the instance has {counted(total, 'depot')}" if first > total else f"--to is {last}"
        raise InputError(f"--from: is {first}, but {limit}")
    first = first or max(sum(depot.must_open for depot in instance.depots), 1)
    last = min(last or max(USUAL_LAST, max(instance.max_open, first) + PAST_MAX_OPEN), total)
    return range(min(first, last), last + 1)


def _status(step: Step) -> str:
    if step.best is not None:
        return step.best.status
    return "infeasible" if isinstance(step.failure, InfeasibleError) else "no plan"


def _as_json(step: Step) -> dict[str, Any]:
    found = msgspec.structs.asdict(step.best) if step.best else {"reason": str(step.failure)}
    return {"max_open": step.max_open, "status": _status(step), **found, "ignoring_disruption": step.blind}


def _text(instance: Instance, steps: Sequence[Step], risk: Risk) -> Iterator[str]:
    goal = {"expected": "expected", "worst": "worst case", "cvar": f"CVaR {risk.level}"}[risk.kind]
    other = "expected" if risk.kind == "worst" else "worst"
    rows, before = [], None
    for step in steps:
        count = ("* " if step.max_open == instance.max_open else "") + str(step.max_open)
        if (best := step.best) is None:
            rows.append([count, "-", "", "", "", "", _status(step), ""])
        else:
            times = f"{best.objective:,.2f}", _saving(before, best), f"{getattr(best, other):,.2f}"
            rows.append([count, *times, *_blind_cells(step.blind, best), _proof(best), ", ".join(best.open)])
        before = best
    headers = ("depots", goal, "saves", other, "ignoring", "gain", "status", "open")
    yield from ("Hours until the last truck is loaded:", "", table(headers, rows, right=range(6)), "")
    yield "saves     against one depot fewer"
    yield f"ignoring  {goal} hours with the depots that are best if nothing ever fails"
    yield "gain      what planning for disruption saves against those"
    if any(row[4].startswith("~") for row in rows):
        yield "~         estimated, or not proven"
    if any(step.max_open == instance.max_open for step in steps):
        yield "*         the instance's max_open"
    if steps[-1].max_open < len(instance.depots):
        yield f"\nThere are {len(instance.depots):,} candidates; --to sets where the sweep ends."
    if failed := [step for step in steps if step.failure is not None]:
        yield f"\nWith {failed[-1].max_open} open: {one_line(str(failed[-1].failure))}"


def _saving(slower: Choice | None, best: Choice) -> str:
    return "" if slower is None else f"{slower.objective - best.objective:z,.2f}"


def _blind_cells(blind: Choice | None, best: Choice) -> tuple[str, str]:
    if blind is None:
        return "-", "-"
    return f"{'' if blind.status == 'optimal' else '~'}{blind.objective:,.2f}", _saving(blind, best)


def _proof(best: Choice) -> str:
    return f"gap {relative_gap(best.objective, best.bound):.2%}" if best.status == "feasible" else best.status
