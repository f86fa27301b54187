"""Whether the runs of several methods on one problem can all be true."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import permutations

from scheloc_cp.compare.run import Run, Status
from scheloc_cp.compare.scenario_times import NOISE, Difference
from scheloc_cp.views.text import one_line

UNMET_TOLERANCE = 1e-6  # of the expected need: the least unmet amount is proven to this


class Verdict(StrEnum):
    AGREE = "agree"
    UNPROVEN = "consistent but unproven"
    CONFLICT = "CONFLICT"


def judge(runs: Sequence[Run]) -> tuple[Verdict, list[str]]:
    """The verdict and its reasons. To agree, two or more methods answer, and each has a proof."""
    if found := list(conflicts(runs)):
        return Verdict.CONFLICT, found
    entered = [run for run in runs if run.status is not Status.REFUSED]
    if unproven := [run.method for run in entered if not run.is_proof]:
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
        elif other.status is Status.OPTIMAL and _serves_more(one, other):
            yield (
                f"the plan of {one.method} leaves less unmet ({one.expected_unmet:.9g}) "
                f"than {other.method} says is least ({other.expected_unmet:.9g})"
            )
        elif (value := comparable_objective(one, runs)) is not None and (other.bound or 0) > value * (
            1 + NOISE
        ):
            yield (
                f"the plan of {one.method} ({value:.9g} h) "
                f"beats the bound of {other.method} ({other.bound:.9g} h)"
            )
        if first := next((found for found in _differences(one, other) if found.refutes), None):
            yield f"{_describe(one, other, first)}, whose bound there is {first.slower.bound:.9g} h"


def comparable_objective(run: Run, runs: Sequence[Run]) -> float | None:
    """The run's objective, if bounds apply to it: they hold only for plans that leave least unmet."""
    proofs = [other for other in runs if other.status is Status.OPTIMAL]
    if run.expected_unmet and (not proofs or any(_serves_more(proof, run) for proof in proofs)):
        return None
    return run.exact_objective


def first_difference(runs: Sequence[Run]) -> str | None:
    """Where two plans with the same depots first differ, whether or not either claims to be best there."""
    pairs = permutations(runs, 2)
    return next((_describe(*pair, found) for pair in pairs for found in _differences(*pair)), None)


def _differences(one: Run, other: Run) -> Iterator[Difference]:
    if one.scenarios is not None and other.scenarios is not None:
        yield from one.scenarios.faster_than(other.scenarios)


def _describe(one: Run, other: Run, found: Difference) -> str:
    return (
        f"scenario [{one_line(found.scenario)}] takes {found.faster.makespan:.9g} h by {one.method} "
        f"and {found.slower.makespan:.9g} h by {other.method}"
    )


def _serves_more(one: Run, other: Run) -> bool:
    if one.expected_unmet is None or other.expected_unmet is None:
        return False
    return other.expected_unmet - one.expected_unmet > UNMET_TOLERANCE * (one.expected_need or 0.0)
