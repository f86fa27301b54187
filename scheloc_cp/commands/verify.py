"""`scheloc verify`."""

import click

from scheloc_cp.commands.inputs import load_instance, warn_if_stale
from scheloc_cp.commands.output import show
from scheloc_cp.io.plan_json import read_plan
from scheloc_cp.problem.checker import check_plan
from scheloc_cp.report.text import counted, one_line

MOST_FAULTS_SHOWN = 50


@click.command("verify")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("plan_path", metavar="PLAN")
def command(instance_path: str, plan_path: str) -> None:
    """Check a plan against its instance, without a solver."""
    instance, plan = load_instance(instance_path), read_plan(plan_path)
    if faults := check_plan(instance, plan):
        show(f"INVALID: {counted(len(faults), 'fault')}.")
        # One of each rule comes first, so that a common fault cannot hide a rare one.
        firsts = {fault.rule: fault for fault in reversed(faults)}
        for fault in sorted(faults, key=lambda fault: firsts[fault.rule] is not fault)[:MOST_FAULTS_SHOWN]:
            show(f"  {one_line(str(fault))}")
        if len(faults) > MOST_FAULTS_SHOWN:
            show(f"  and {len(faults) - MOST_FAULTS_SHOWN:,} more")
        raise SystemExit(1)
    total = len(plan.scenarios)
    loads = sum(len(schedule.loads) for schedule in plan.scenarios)
    show(f"Valid: {counted(total, 'scenario')}, {counted(loads, 'load')}.")
    show(f"Objective ({plan.risk.kind}): {plan.objective:.6g} h.")
    warn_if_stale(instance, plan, plan_path)
    if plan.estimate is not None:
        show(f"The scenarios are the {plan.estimate.samples:,} draws that seed {plan.estimate.seed} gives.")
    if plan.max_open is not None:
        show(f"It was solved with --max-open {plan.max_open}; the instance says {instance.max_open}.")
    if certified := sum(schedule.certificate is not None for schedule in plan.scenarios):
        show(f"Certificates prove {certified:,} of {total:,} schedules optimal for the open depots.")
    else:
        show("It carries no certificates, so optimality was not checked.")
