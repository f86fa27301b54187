"""One method on one instance: plain data that can go to another process or machine, and solving it there."""

import hashlib
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from scheloc_cp.compare.entrants import Entrant
from scheloc_cp.compare.run import Run, Status
from scheloc_cp.compare.scenario_times import ScenarioTimes
from scheloc_cp.errors import InfeasibleError, InputError, InvalidPlanError, NoPlanError
from scheloc_cp.io.instance_json import instance_from_json, instance_to_json
from scheloc_cp.io.json_document import parse_json
from scheloc_cp.messages import Wording, as_argument, worded
from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.proof.verdict import check_proof
from scheloc_cp.runtime.child import ChildDiedError, send
from scheloc_cp.solvers.methods import METHODS
from scheloc_cp.solvers.solve import run_method
from scheloc_cp.views.text import one_line

LONGEST_NOTE = 400
MOST_VERIFIED = 1000  # open sets; a longer proof could take the run past its hard limit
# A crash may quote a path, and a results file that is passed on should not show this computer's folders.
_FOLDERS = re.compile(r"""(?<![\w.:/\\])(?:[A-Za-z]:)?[/\\](?:[^\s/\\'"()]+[/\\])+""")
# What a method imports only once it runs.
_LATE_LIBRARIES = {"cp": "ortools.sat.python.cp_model", "milp-scenario": "mip_reference"}
# The first that fits counts: a dead child is a kind of `NoPlanError`.
_STATUS_OF = {
    ChildDiedError: Status.CRASHED,
    NoPlanError: Status.NO_PLAN,
    InfeasibleError: Status.INFEASIBLE,
    InputError: Status.REFUSED,
    InvalidPlanError: Status.INVALID,
}


@dataclass(frozen=True)
class Trial:
    """`content` is the instance as JSON. `fingerprint` covers it and the options that change the problem.

    `wording` names the settings in a refusal. In a `crosscheck` the reference methods take no bound from the
    others, and a plan's proof is verified.
    """

    name: str
    content: bytes
    points: int
    depots: int
    fingerprint: str
    entrant: Entrant
    cores: int
    wording: Wording = as_argument
    crosscheck: bool = False

    def record(self, status: Status, seconds: float, note: str = "", **facts: Any) -> Run:
        return Run(
            instance=one_line(self.name),
            method=self.entrant.label,
            status=status,
            seconds=round(seconds, 6),
            points=self.points,
            depots=self.depots,
            time_limit=self.entrant.options.time_limit,
            cores=self.cores,
            settings=one_line(self.entrant.settings),
            note=one_line(_FOLDERS.sub("", note))[:LONGEST_NOTE],
            fingerprint=self.fingerprint,
            **facts,
        )

    @property
    def job(self) -> tuple[str, ...]:
        return self.record(Status.NO_PLAN, 0.0).job


def trials_of(
    name: str,
    instance: Instance,
    entrants: Sequence[Entrant],
    cores: int,
    wording: Wording = as_argument,
    crosscheck: bool = False,
) -> list[Trial]:
    """A trial per entrant. The folders in `name` leave the fingerprint as it is."""
    content, sizes = instance_to_json(instance), (len(instance.points), len(instance.depots))
    problem = ascii((name.rpartition("/")[2], entrants[0].problem_settings)).encode() + content
    fingerprint = "x" + hashlib.sha256(problem).hexdigest()[:16]  # the letter keeps it text in a spreadsheet
    return [
        Trial(name, content, *sizes, fingerprint, entrant, cores, wording, crosscheck) for entrant in entrants
    ]


def attempt(trial: Trial) -> Run:
    """Solve in this process; `solve` checks the plan. A parent is told when the time starts to count."""
    started, method = time.perf_counter(), trial.entrant.method
    # Only some methods shorten the haul by default, and it is no part of the objective.
    options = replace(trial.entrant.options, workers=trial.cores, least_haul=False)
    try:
        instance = instance_from_json(parse_json(trial.content))
        if method in METHODS:  # loading a library is not solving
            METHODS[method].load(trial.crosscheck)
        if library := _LATE_LIBRARIES.get(method):
            import_module(library)
        send(None)
        started = time.perf_counter()
        result = run_method(instance, method, options, independent=trial.crosscheck)
        if trial.crosscheck and (
            fault := check_proof(instance, result.plan, most_open_sets=MOST_VERIFIED).fault
        ):
            raise InvalidPlanError(f"the verifier rejects its proof: {fault}")
    except Exception as error:
        return failed(trial, error, time.perf_counter() - started)
    plan, model = result.plan, result.plan.details.get("model", {})
    return trial.record(
        Status(plan.status),
        plan.seconds,
        objective=plan.objective,
        bound=plan.bound,
        variables=model.get("variables"),
        constraints=model.get("constraints"),
        source=plan.details.get("source", ""),
        greedy_scenarios=plan.details.get("greedy_scenarios"),
        expected_unmet=plan.expected_unmet,
        expected_need=None if plan.expected_unmet is None else _expected_need(instance),
        scenarios=ScenarioTimes.of(plan, result.scenario_bounds),
    )


def _expected_need(instance: Instance) -> float:
    if not instance.scenarios:
        return float(instance.demands.sum())
    return float(sum(e.probability * Conditions(instance, e).demand.sum() for e in instance.scenarios))


def failed(trial: Trial, error: BaseException, seconds: float) -> Run:
    """The record of a run that raised. Of an unforeseen error only the last line is kept."""
    for kind, status in _STATUS_OF.items():
        if isinstance(error, kind):
            return trial.record(status, seconds, " ".join(worded(error, trial.wording).split()))
    last_line = str(error).strip().rpartition("\n")[2]
    return trial.record(Status.CRASHED, seconds, f"{type(error).__name__}: {last_line}".removesuffix(": "))
