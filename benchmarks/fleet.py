"""A limited fleet: single scenarios beside PyVRP, and the growth of time and memory with the points.

PyVRP has no makespan and no bays. So the cases have a bay for every truck and needs of whole loads, each load
is a client, an edge is the quickest way through a depot, and a common latest arrival is bisected. It gets
the processor time that `solve` took on one worker. Needs `pip install pyvrp`. The results files resume.
"""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from common import Row, record, solved
from msgspec.structs import replace as changed

from scheloc_cp import Instance, Recipe, generate, solve

RESULTS = Path(__file__).parent / "results"
CAPACITY, RATE, UNLOADING = 10, 30, 0.5
PYVRP_CASES = (25, 6), (25, 18), (50, 12), (80, 30)  # points and trucks
GROWTH_CASES = (25, 6), (250, 30), (2500, 300)
BISECTIONS, SECONDS_PER_HOUR = 6, 3600


def district(points: int, depots: int, trucks: int, bays: int, **ranges: tuple[float, float]) -> Instance:
    recipe = Recipe(
        demand=(8, 24),
        rate=(RATE, RATE),
        bays=(bays, bays),
        trucks=f"{trucks}x{CAPACITY}",
        unloading=UNLOADING,
    )
    return generate(points, depots, 3, seed=points + trucks, recipe=replace(recipe, **ranges))  # type: ignore[arg-type]


def beside_pyvrp(points: int, trucks: int) -> Row:
    instance = district(points, 3, trucks, trucks, probability=(0, 0))
    needs = (CAPACITY * np.rint(instance.demands / CAPACITY)).tolist()
    whole = [changed(point, demand=need) for point, need in zip(instance.points, needs, strict=True)]
    instance, started = replace(instance, points=whole), time.process_time()
    result = solve(instance, workers=1)
    seconds = time.process_time() - started
    return {
        "loads": int(instance.demands.sum()) // CAPACITY,
        "seconds": f"{seconds:.1f}",
        "bound": f"{result.bound:.3f}",
        "scheloc": f"{result.objective:.3f}",
        "pyvrp": f"{pyvrp_makespan(instance, trucks, result.bound, seconds):.3f}",
    }


def pyvrp_makespan(instance: Instance, trucks: int, bound: float, seconds: float) -> float:
    """The least makespan that PyVRP reaches. Its bisection starts from our bound, which only helps it."""
    drive = np.repeat(instance.travel, (instance.demands // CAPACITY).astype(int), axis=0)
    hours = np.zeros((len(drive) + 1, len(drive) + 1))  # place 0 is where all trucks start and end
    hours[0, 1:] = CAPACITY / RATE + drive.min(axis=1)
    hours[1:, 1:] = UNLOADING + CAPACITY / RATE + (drive[:, None] + drive).min(axis=2)
    np.fill_diagonal(hours, 0.0)
    duration: Any = np.rint(hours * SECONDS_PER_HOUR).astype(np.int64)
    locations = [pyvrp.Location(0, 0) for _ in duration]
    low, best, trial = bound, np.inf, 1.1 * bound
    for _ in range(BISECTIONS):
        latest = int(trial * SECONDS_PER_HOUR)
        clients = [pyvrp.Client(place, tw_late=latest) for place in range(1, len(duration))]
        fleet = [pyvrp.VehicleType(trucks)]
        data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], fleet, [duration], [duration])
        ends = time.process_time() + seconds / BISECTIONS
        found = pyvrp.solve(data, lambda _, ends=ends: time.process_time() > ends, collect_stats=False).best
        if found.is_complete():
            best = min(best, max(route.travel_duration() for route in found.routes()) / SECONDS_PER_HOUR)
        low = low if found.is_feasible() else trial
        trial = (min(low, best) + best) / 2
    return best


def growth(points: int, trucks: int) -> Row:
    return {"trucks": trucks} | solved(district(points, 7, trucks, max(trucks // 10, 1)))


if __name__ == "__main__":
    solve(district(25, 3, 6, 1), gap=0.5)  # so that no row pays for compiling
    for name, run, cases in (
        ("fleet_pyvrp", beside_pyvrp, PYVRP_CASES),
        ("fleet_growth", growth, GROWTH_CASES),
    ):
        named = (
            (f"{points} points, {trucks} trucks", partial(run, points, trucks)) for points, trucks in cases
        )
        record(RESULTS / f"{name}.csv", named)
