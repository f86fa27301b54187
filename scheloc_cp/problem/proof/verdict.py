"""Whether a valid plan's proof holds: the check of `verify`, which `scheloc solve` runs before it saves."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.plan import OPTIMALITY_GAP, Plan
from scheloc_cp.problem.proof.arithmetic import Objective
from scheloc_cp.problem.proof.bounding import BLOCK, Bounding
from scheloc_cp.problem.proof.open_sets import DepotSet, batches, count_full_sets, full_sets
from scheloc_cp.problem.proof.situations import Situation
from scheloc_cp.problem.types import Floats, Ints, Mask

MAX_OPEN_SETS = 200_000
MAX_SUBSET_DEPOTS = 16  # open depots at risk, or that only some points reach: every subset is listed
MAX_BOUNDS = 2_000_000  # open sets x scenarios held at once
UNMET_TOLERANCE = 1e-6  # of the expected need: another open set may leave this much less unmet
UNMET_NOISE = 1e-13  # of the expected need: one that leaves more than this much more is no rival


@dataclass(frozen=True)
class ProofCheck:
    """The proof holds for so many `open_sets`, or it has a `fault`, or else it was `skipped` for a reason."""

    open_sets: int = 0
    fault: str = ""
    skipped: str = ""


def check_proof(
    instance: InstanceData,
    plan: Plan,
    progress: Callable[[int, int], None] = lambda done, total: None,
    most_open_sets: int = MAX_OPEN_SETS,
) -> ProofCheck:
    """What the proof of a plan that has passed the checker shows.

    `progress` is told how many open sets are done, and how many there are.
    """
    instance = plan.apply_to(instance)
    if plan.proof is None:
        return ProofCheck(skipped="the plan carries no proof")
    if plan.estimate is not None or instance.total_stock is not None:
        return ProofCheck(skipped=f"a proof cannot cover {'a sample' if plan.estimate else 'placed stock'}")
    if unknown := sorted({point for points in plan.proof for point in points} - instance.point_index.keys()):
        return ProofCheck(fault=f"the instance has no point {some_names(unknown)}")
    own = tuple(instance.depot_index[depot] for depot in plan.open)
    count, widest = (1, len(own)) if plan.fixed_open else count_full_sets(instance, most_open_sets)
    if count > most_open_sets:
        exact = "" if instance.budget is not None or count > 10**15 else f" ({count:,})"
        return ProofCheck(skipped=f"there are more than {most_open_sets:,} open sets{exact}")
    situations = Situation.all_of(instance)
    if (size := _batch_size(situations, widest)) is None:
        return ProofCheck(
            skipped=f"more than {MAX_SUBSET_DEPOTS} open depots may be at risk or partly cut off"
        )
    sets: Iterable[DepotSet] = [own] if plan.fixed_open else full_sets(instance)
    if all(schedule.certificate is not None for schedule in plan.scenarios):  # they bound its own depots
        sets = (depots for depots in sets if len(depots) != len(own) or set(depots) != set(own))
    filler, done = len(instance.depots), 0
    need = math.fsum(situation.weights.sum() * situation.need.sum() for situation in situations)
    own_unmet = float(_unmet(situations, next(batches([own], 1, filler)))[0])
    target = plan.objective * (1 - OPTIMALITY_GAP * 1.001)
    objective = Objective(plan.risk.kind, plan.risk.level)
    bounding = Bounding(situations, _members(instance, plan), objective, target)
    # Need comes before time. A plan that meets every need has no rival that misses even the smallest.
    most_unmet = own_unmet and own_unmet + UNMET_NOISE * need
    for batch in batches(sets, size, filler):
        progress(done, count)
        unmet = _unmet(situations, batch)
        if (least := unmet.min()) < own_unmet - UNMET_TOLERANCE * need:
            depots = _named(instance, batch[:, unmet.argmin()])
            return ProofCheck(
                fault=f"opening {depots} leaves {least:.9g} unmet, and the plan {own_unmet:.9g}"
            )
        tied = unmet <= most_unmet
        if tied.any() and (doubt := bounding.first_doubt(batch.compress(tied, axis=1))):
            return ProofCheck(
                fault=f"for opening {_named(instance, doubt.depots)} it proves only {doubt.bound:.9g} h, "
                f"not the plan's {plan.objective:.9g} h"
            )
        done += batch.shape[1]
    progress(count, count)
    return ProofCheck(open_sets=count)


def with_checked_proof(instance: InstanceData, plan: Plan) -> Plan:
    """The plan; or, if `verify` would reject its proof, the plan without the proof and its claims."""
    if not (fault := check_proof(instance, plan).fault):
        return plan
    note = f"The plan is valid, but it is not proven to be the best. Its proof failed the check: {fault}."
    details = {**plan.details, "notes": [*plan.details.get("notes", ()), note], "rejected_proof": fault}
    return replace(plan, status="feasible", bound=0.0, proof=None, details=details)


def _batch_size(situations: Sequence[Situation], widest: int) -> int | None:
    """How many open sets to take at once, or None if even one is too much."""
    scenarios, largest_array = 0, 1
    for situation in situations:
        reach = situation.groups[0]
        at_risk = min(int(situation.uncertain.sum()), widest)
        partly_cut = min(int((reach.any(axis=1) & ~reach.all(axis=1)).sum()), widest)
        if max(at_risk, partly_cut) > MAX_SUBSET_DEPOTS:
            return None
        own_scenarios = len(situation.weights) * 2**at_risk
        scenarios += own_scenarios
        largest_array = max(largest_array, widest * max(own_scenarios, reach.shape[1]), 2 ** (partly_cut + 1))
    return max(min(MAX_BOUNDS // scenarios, BLOCK // largest_array), 1)


def _members(instance: InstanceData, plan: Plan) -> Mask:
    """A row for all points together, then one for each set of the proof and each certificate."""
    certificates = (schedule.certificate or () for schedule in plan.scenarios)
    sets = dict.fromkeys([instance.point_ids, *(plan.proof or ()), *certificates])
    members = np.zeros((len(sets), len(instance.points)), bool)
    for row, points in zip(members, sets, strict=True):
        row[[instance.point_index[point] for point in points]] = True
    return members


def _unmet(situations: Sequence[Situation], sets: Ints) -> Floats:
    return np.sum([situation.unmet(sets) for situation in situations], axis=0)


def _named(instance: InstanceData, depots: Ints) -> str:
    return ", ".join(instance.depot_ids[k] for k in sorted(depots) if k < len(instance.depots))
