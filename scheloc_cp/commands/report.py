"""`scheloc report`."""

from functools import partial

import click

from scheloc_cp.commands.inputs import load_instance, load_plan
from scheloc_cp.commands.output import warn
from scheloc_cp.errors import InfeasibleError
from scheloc_cp.io.files import FilePath, check_writable, write_atomically
from scheloc_cp.planning.what_if import (
    LOST,
    WhatIf,
    bottleneck,
    each_what_if,
    listed_downtime,
    usual_downtime,
)
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.page.failures import FailureCosts, Finish, busiest_depots

WHAT_IF_SECONDS = 10.0


@click.command("report")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("plan_path", metavar="PLAN")
@click.option("-o", "--output", metavar="HTML", required=True, help="File to write.")
def command(instance_path: str, plan_path: str, output: str) -> None:
    """Write a plan as one HTML page to hand out. It works offline and prints."""
    check_writable(output, instance_path, plan_path)
    instance = load_instance(instance_path)
    write_report(instance, load_plan(instance, plan_path), output)
    warn(f"Wrote {output}")


def write_report(instance: Instance, plan: Plan, path: FilePath) -> None:
    """Write the report of a checked plan."""
    from scheloc_cp.views.page.render import report_html

    page = report_html(instance, plan, _failure_costs(instance, plan), partial(bottleneck, instance, plan))
    write_atomically(path, page.encode())


def _failure_costs(instance: Instance, plan: Plan) -> FailureCosts:
    depots = busiest_depots(instance, plan)
    # Listed scenarios come first, since they are what the plan and its chances rest on.
    known = {d.id: listed_downtime(instance, d.id) or usual_downtime(instance, d.id) for d in depots}
    downtime = {depot: hours for depot, hours in known.items() if hours}
    situations = [{}, *({depot: hours} for depot, hours in downtime.items()), *({d.id: LOST} for d in depots)]
    finishes = map(_finish, each_what_if(instance, plan, situations, WHAT_IF_SECONDS))
    return FailureCosts(
        depots,
        downtime,
        undisrupted=next(finishes),
        down={depot: next(finishes) for depot in downtime},
        lost={depot.id: next(finishes) for depot in depots},
    )


def _finish(answer: WhatIf | InfeasibleError | None) -> Finish | None:
    if isinstance(answer, WhatIf):
        return Finish(answer.schedule.makespan, answer.proven)
    return None if answer is None else Finish(reason=str(answer))
