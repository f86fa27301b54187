"""The refiner's outcome does not depend on how long its attempts take."""

import random
import time
from dataclasses import replace

import pytest

from scheloc_cp import Recipe, generate, solve
from scheloc_cp.runtime import lanes
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.search import refining

CASES = {
    "with CP-SAT": (generate(8, 3, 3, seed=2), {"split": False}),
    "repacking": (generate(20, 3, 3, seed=3, recipe=Recipe(rate=(60, 90))), {"split": False}),
    "SCIP": (generate(6, 3, 2, seed=1), {"split": False, "method": "milp-scenario"}),
    "full trucks": (generate(4, 3, 2, seed=1), {"truck_capacity": 20, "full_trucks": True}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_same_seed_gives_the_same_plan_on_a_busy_computer(case, monkeypatch):
    (instance, options), delays, taken = CASES[case], random.Random(0), []
    run, collect = lanes.Attempt.run, refining.Refiner._collect

    def noted(refiner, search, running):
        taken.append((running.turn.scenario, running.turn.tactic, running.due))
        return collect(refiner, search, running)

    def delayed(attempt, stop):
        time.sleep(delays.choice([0, 0, 0.05]))
        return run(attempt, stop)

    monkeypatch.setattr(refining, "POLISH_WORK", 0.3)
    monkeypatch.setattr(lanes, "WORTH_A_PROCESS_SECONDS", 1e9)
    monkeypatch.setattr(refining.Refiner, "_collect", noted)
    first = solve(instance, workers=2, time_limit=600, **options).plan
    count = len(taken)
    monkeypatch.setattr(lanes.Attempt, "run", delayed)
    second = solve(instance, workers=2, time_limit=600, **options).plan
    assert count >= 2
    assert taken[:count] == taken[count:]
    assert replace(first, seconds=0) == replace(second, seconds=0)


def test_work_spent_in_a_step_counts_for_the_whole():
    whole = Clock(600, work=3)
    step = whole.within(work=2)
    step.spend(2)
    assert step.expired
    assert not whole.expired
    assert whole.within(work=5).work == 1
