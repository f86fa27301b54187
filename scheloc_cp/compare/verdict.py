"""Whether the runs of several methods on one problem can all be true."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import permutations

from scheloc_cp.compare.run import Run, Status
from scheloc_cp.solvers.plan_building import BOUND_NOISE


class Verdict(StrEnum):
    AGREE = "agree"
    UNPROVEN = "consistent but unproven"
    CONFLICT = "CONFLICT"


def judge(runs: Sequence[Run]) -> tuple[Verdict, list[str]]:
    """The verdict and its reasons. To agree, two or more methods answer, and each has a proof."""
    if found := list(conflicts(runs)):
        return Verdict.CONFLICT, found
    entered = [run for run in runs if run.status is not Status.REFUSED]
    if unproven := [run.method for run in entered if run.status not in (Status.OPTIMAL, Status.INFEASIBLE)]:
        return Verdict.UNPROVEN, [f"no proof from {', '.join(unproven)}"]
    if len(entered) < 2:
        return Verdict.UNPROVEN, ["fewer than two methods answered, so nothing was compared"]
    return Verdict.AGREE, []


def conflicts(runs: Sequence[Run]) -> Iterator[str]:
    for run in runs:
        if run.status is Status.INVALID:
            yield f"{run.method} gave an invalid plan"
        elif run.status is Status.CRASHED:
            yield f"{run.method} crashed"
    for one, other in permutations(runs, 2):
        if one.objective is not None and other.status is Status.INFEASIBLE:
            yield f"{one.method} has a plan, but {other.method} says that there is none"
        elif (value := one.exact_objective) is not None and (other.bound or 0) > value * (1 + BOUND_NOISE):
            yield (
                f"the plan of {one.method} ({value:.9g} h) "
                f"beats the bound of {other.method} ({other.bound:.9g} h)"
            )
