"""The cross-check of replanning: seeded random mishaps on tiny days, each set against a brute force."""

import math
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from scheloc_cp.compare.replanning.brute_force import RestByEnumeration
from scheloc_cp.errors import InfeasibleError
from scheloc_cp.planning.dispatch import dispatch
from scheloc_cp.problem.day.checker import sheet_faults
from scheloc_cp.problem.day.state import DayLog, DayState, EarlierSheet
from scheloc_cp.problem.plan import OPTIMALITY_GAP
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.replanning.method import replan
from scheloc_cp.solvers.replanning.remaining import Remaining
from scheloc_cp.solvers.solve import solve

DRAWN_RULES = ("trip", "bays", "truck_capacity", "stock", "shortage", "goods", "unsplit")
MOST_QUEUE_CHOICES = 400


class Mishap(NamedTuple):
    """What is left of a day after a depot fails, and the least makespan that the brute force finds."""

    rest: Remaining
    quickest: float


def random_mishap(seed: int) -> Mishap:
    """A tiny day on which, at some hour, a depot goes down or is lost."""
    rng = Random(f"mishap {seed}")
    while True:
        drawn = random_small_instance(rng.randrange(2**31), 3, 2, rules=DRAWN_RULES)
        instance = replace(drawn, max_open=2, travel_hours=np.minimum(drawn.travel, 5.0))
        try:
            plan = solve(instance, workers=1).plan
            first = dispatch(instance, plan, workers=1)
        except InfeasibleError:
            continue
        at = first.makespan * rng.uniform(0.05, 0.7)
        down = {rng.choice(plan.open): rng.choice([math.inf, at + rng.uniform(0, 1), at + rng.uniform(0, 4)])}
        rest = Remaining.of(
            DayState.of(first.day.with_down(down), EarlierSheet(first.trucks, {}, DayLog()), at)
        )
        enumeration = RestByEnumeration(first.instance, first.trucks, down, at, rest.reach)
        if rest.needy.any() and enumeration.size <= MOST_QUEUE_CHOICES:
            return Mishap(rest, enumeration.makespan(rest.need, rest.stock))


def replanning_conflict(seed: int) -> str | None:
    """Why replanning and the brute force cannot both be right on this draw; None if they agree."""
    rest, quickest = random_mishap(seed)
    state, instance = rest.state, rest.state.instance
    draw = f"replanning draw {seed}, where the brute force gives {quickest:.9g} h"
    try:
        loads, bound, makespan, _ = replan(rest, workers=1)
    except InfeasibleError as error:
        return None if quickest == math.inf else f"{draw}: {error}"
    for fault in sheet_faults(state, loads):
        return f"{draw}: the schedule fails the checker: {fault}"
    if quickest == math.inf or bound > quickest * (1 + 1e-6):
        return f"{draw}: a schedule was found, and the bound is {bound:.9g} h"
    is_exact = instance.split and instance.trip != "round"
    if is_exact and makespan > quickest * (1 + OPTIMALITY_GAP):
        return f"{draw}: the schedule takes {makespan:.9g} h"
    return None
