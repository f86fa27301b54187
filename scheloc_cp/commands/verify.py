"""`scheloc verify`."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import NoReturn

import click

from scheloc_cp.commands.inputs import is_stale, load_instance, warn_if_stale
from scheloc_cp.commands.output import as_flag, show
from scheloc_cp.io.plan_json import read_plan
from scheloc_cp.messages import Setting
from scheloc_cp.problem.checker import check_plan
from scheloc_cp.problem.evidence import Fault
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import RECORDED_OPTIONS, Plan
from scheloc_cp.problem.proof.verdict import ProofCheck, check_proof
from scheloc_cp.problem.shorthand import fleet_words
from scheloc_cp.views.text import counted, one_line

MOST_FAULTS_SHOWN = 50
QUIET_SECONDS = 0.5
_OPTION_OF = {"fleet": "trucks", "unloading_hours": "unloading"}  # where a field and its option differ


@click.command("verify")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("plan_path", metavar="PLAN")
def command(instance_path: str, plan_path: str) -> None:
    """Check a plan against its instance, and its proof that no other depots do better, without a solver."""
    instance, plan = load_instance(instance_path), read_plan(plan_path)
    if faults := check_plan(instance, plan):
        _refuse(faults, is_stale(instance, plan))
    verdict = _check_proof(instance, plan)
    if verdict.fault:
        _refuse([Fault("proof", verdict.fault)], is_stale(instance, plan))
    for line in _findings(instance, plan, verdict):
        show(line)
    warn_if_stale(instance, plan, plan_path)


def _check_proof(instance: Instance, plan: Plan) -> ProofCheck:
    """With a progress bar on stderr, once it proves slow."""
    started, bar = time.monotonic(), None
    with ExitStack() as stack:

        def advance(done: int, total: int) -> None:
            nonlocal bar
            if bar is None and time.monotonic() - started > QUIET_SECONDS:
                label = f"Checking {counted(total, 'open set')}"
                bar = stack.enter_context(click.progressbar(length=total, label=label, file=sys.stderr))
            if bar is not None:
                bar.update(done - bar.pos)

        return check_proof(instance, plan, advance)


def _refuse(faults: Sequence[Fault], stale: bool) -> NoReturn:
    show(f"INVALID: {counted(len(faults), 'fault')}.")
    # One of each rule comes first, so that a common fault cannot hide a rare one.
    firsts = {fault.rule: fault for fault in reversed(faults)}
    for fault in sorted(faults, key=lambda fault: firsts[fault.rule] is not fault)[:MOST_FAULTS_SHOWN]:
        show(f"  {one_line(str(fault))}")
    if len(faults) > MOST_FAULTS_SHOWN:
        show(f"  and {len(faults) - MOST_FAULTS_SHOWN:,} more")
    if stale:
        show("The instance has changed since the plan was solved.")
    raise SystemExit(1)


def _findings(instance: Instance, plan: Plan, verdict: ProofCheck) -> Iterator[str]:
    problem, total = plan.apply_to(instance), len(plan.scenarios)
    loads = sum(len(schedule.loads) for schedule in plan.scenarios)
    yield f"Valid: {counted(total, 'scenario')}, {counted(loads, 'load')}."
    if fleet := problem.trucks:
        yield f"The fleet of {len(fleet):,} carries every load: no truck is overloaded or in two places."
    if len(instance.good_ids) > 1:
        yield f"Needs and stock were checked for each of {len(instance.good_ids):,} goods."
    yield f"Objective ({plan.risk.kind}): {plan.objective:.6g} h."
    if plan.expected_unmet:
        yield f"Expected unmet: {plan.expected_unmet:.6g} {one_line(instance.unit)}. The shares are fair."
    if plan.stock is not None:
        yield f"The loads fit the placed stock of {sum(plan.stock.values()):.6g} {one_line(instance.unit)}."
    if plan.estimate is not None:
        yield f"The scenarios are the {plan.estimate.samples:,} draws that seed {plan.estimate.seed} gives."
    for name in RECORDED_OPTIONS:
        if (asked := getattr(plan, name)) is not None:
            flag, own = as_flag(Setting(_OPTION_OF.get(name, name))), getattr(instance, name)
            yield f"It was solved with {flag} {_value(asked)}; the instance says {_value(own)}."
    yield from _what_is_proven(problem, plan, verdict)


def _what_is_proven(problem: Instance, plan: Plan, verdict: ProofCheck) -> Iterator[str]:
    """Which of the plan's claims were confirmed, and which rest on the word of its method."""
    total = len(plan.scenarios)
    if certified := sum(schedule.certificate is not None for schedule in plan.scenarios):
        scope = "the open depots" if plan.stock is None else "the open depots and their stock"
        yield f"Certificates prove {certified:,} of {total:,} schedules optimal for {scope}."
    else:
        yield "It carries no certificates, so optimality was not checked."
    if plan.fixed_open:
        yield "The depots were given with --open, so they were compared with no others."
    elif verdict.skipped:
        yield f"The choice of depots was not confirmed: {verdict.skipped}."
    else:
        yield f"The proof holds for {counted(verdict.open_sets, 'open set')}: no other depots do better."
    if verdict.skipped and not (plan.fixed_open and certified == total):
        claim = "it is optimal" if plan.status == "optimal" else f"its gap is {plan.gap:.2%}"
        yield (
            f"By method {one_line(plan.method)}, {claim}, with a bound of {plan.bound:.6g} h. "
            "That bound was not checked; scheloc crosscheck holds it against other methods."
        )
        if problem.fleet:
            yield "A proof knows only the loading at the depots, so it cannot show what a fleet needs."
        elif len(problem.good_ids) > 1:
            yield "A proof knows only summed weights, so it cannot show what the mix of goods needs."


def _value(option: object) -> str:
    if option is None or isinstance(option, bool):
        return {None: "none", True: "on", False: "off"}[option]
    if isinstance(option, tuple):
        return one_line(" and ".join(fleet_words(option)))
    return f"{option:.12g}" if isinstance(option, float) else str(option)
