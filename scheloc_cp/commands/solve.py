"""`scheloc solve`."""

import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import msgspec

from scheloc_cp.commands.inputs import load_instance
from scheloc_cp.commands.main import INTERRUPTED
from scheloc_cp.commands.output import show, warn
from scheloc_cp.commands.running import ProgressLine, stop_on_interrupt, writing
from scheloc_cp.commands.solver_options import solver_options
from scheloc_cp.errors import InfeasibleError, UnsupportedError
from scheloc_cp.io.files import check_json_output, check_writable
from scheloc_cp.io.plan_json import summary_json, write_plan
from scheloc_cp.messages import Message, Setting
from scheloc_cp.planning.holdings import beside_today, comparing_share, held_today
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.proof.verdict import with_checked_proof
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.solve import solve
from scheloc_cp.views.holdings import Holdings, holdings_text
from scheloc_cp.views.summary import summary, trace_table

LARGE_PLAN_LOADS = 5_000
SAMPLED_LOADS = 200


@click.command("solve")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", metavar="PLAN", help="Write the whole plan as JSON.")
@click.option("--report", metavar="HTML", help="Write a report to hand out.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan, without its scenarios, as JSON.")
@click.option("--trace", is_flag=True, help="mpoks: print the iterations of the kernel search.")
@solver_options()
def command(
    instance_path: str, output: str | None, report: str | None, as_json: bool, trace: bool, **options: Any
) -> None:
    """Choose the depots and schedule every scenario. INSTANCE is a JSON file or a workbook."""
    if output is not None:
        check_json_output(output, instance_path)
    if report is not None:
        check_writable(report, instance_path, output)
    if trace and options["method"] != "mpoks":
        raise UnsupportedError(
            Message(f"method {options['method']} cannot honour ", Setting("trace")),
            remedy=Message("use ", Setting("method", "mpoks")),
        )
    instance = load_instance(instance_path)
    skip_haul = as_json and not (output or report) and options["least_haul"] is None and _is_large(instance)
    if skip_haul:
        options["least_haul"] = False
    asked = Options(time_limit=options["time_limit"], total_stock=options["total_stock"])
    limit, comparing = asked.time_limit, 0.0 if as_json else comparing_share(asked.apply_to(instance))
    options["time_limit"] = limit * (1 - comparing)
    with stop_on_interrupt() as stop:
        try:
            with ProgressLine() as progress:
                result = solve(instance, progress=progress, stop=stop, **options)
        except InfeasibleError as error:
            raise error.within(instance_path) from None
        if output is not None:
            result = replace(result, plan=with_checked_proof(instance, result.plan))
        try:
            if trace:
                (warn if as_json else show)(trace_table(result.trace) + "\n")
            if as_json:
                click.echo(summary_json(replace(result.plan, haul=None) if skip_haul else result.plan))
            else:
                _show_summary(instance, result.plan, options["method"], instance_path)
        except OSError:  # a reader that has left, such as `head`, must not cost the files
            _write_plan(result.plan, output)
            _write_report(instance, result.plan, report, instance_path)
            raise
        if result.interrupted:
            warn("Interrupted: this is the best plan so far.")
        _write_plan(result.plan, output)
        holdings = None
        if comparing and not stop.is_set():
            holdings = _holdings(instance, result.plan, limit - result.seconds, stop, options)
        _write_report(instance, result.plan, report, instance_path, holdings)
        if holdings is not None:
            show("\n" + holdings_text(result.plan.apply_to(instance), holdings))
    if stop.is_set():
        raise SystemExit(INTERRUPTED)


def _show_summary(instance: Instance, plan: Plan, asked_method: str, instance_path: str) -> None:
    show(summary(instance, plan, Path(instance_path).name))
    if asked_method == "auto":
        show(f"auto chose {plan.method}: {_why_chosen(plan.apply_to(instance), plan.method)}.")
    if (
        plan.stock is None
        and not (plan.fleet or instance.fleet or instance.goods)
        and (held := held_today(instance))
    ):
        total = Setting("total_stock", f"{sum(held.values()):.12g}")
        show(Message("To see what moving today's holdings would gain, add ", total, "."))


def _why_chosen(problem: Instance, method: str) -> str:
    if problem.fleet:
        return "the trucks must be scheduled too"
    if method == "flow":
        return "it is exact when demands can be split"
    if len(problem.good_ids) > 1:
        return "the goods share the bays"
    return "full trucks cannot be split" if problem.split else "demands cannot be split"


def _holdings(
    instance: Instance, plan: Plan, seconds: float, stop: threading.Event, options: dict[str, Any]
) -> Holdings | None:
    run = {name: options[name] for name in ("workers", "seed")}
    with ProgressLine() as progress:
        return beside_today(instance, plan, seconds, progress=progress, stop=stop, **run)


def _write_plan(plan: Plan, output: str | None) -> None:
    if output is not None:
        with writing(output, _forecast_bytes(plan)):
            write_plan(plan, output)


def _write_report(
    instance: Instance, plan: Plan, report: str | None, instance_path: str, holdings: Holdings | None = None
) -> None:
    if report is not None:
        from scheloc_cp.commands.report import write_report

        with writing(report):
            write_report(instance, plan, report, holdings, instance_path)


def _forecast_bytes(plan: Plan) -> int:
    """The size of the plan's file, from a sample of its loads."""
    fullest = max(plan.scenarios, key=lambda schedule: len(schedule.loads))
    loads = list(fullest.loads)
    if not (sample := loads[:: len(loads) // SAMPLED_LOADS + 1]):
        return 0
    per_load = len(msgspec.json.encode(sample)) / len(sample)
    per_id = len(msgspec.json.encode([load.point for load in sample])) / len(sample)
    return round(sum(len(s.loads) * per_load + len(s.certificate or ()) * per_id for s in plan.scenarios))


def _is_large(instance: Instance) -> bool:
    """Whether shortening the haul takes a noticeable time, which is wasted on loads that nobody will see."""
    scenarios = len(instance.scenarios or ()) or 2 ** min(instance.max_open, len(instance.depots))
    return scenarios * len(instance.points) > LARGE_PLAN_LOADS
