"""The capacitated p-center problem: `scheloc solve` beside the textbook MILP in SCIP, and with uncertainty.

python benchmarks/capacitated.py FOLDER [-o RESULTS.csv] [--rival-limit 10]
python benchmarks/capacitated.py --uncertain [-o RESULTS.csv] [--baseline CHECKOUT] [--time-limit 15]

The folder holds instances of Ceselli and Righini (`n p`, the distances, the demands, the capacities), and
`optima.csv` (file, radius). spopt's `PCenter` takes no capacities, so the rival is its model with a row added
for each. With `--uncertain`, the cases are generated, with depots that may fail or with events.
"""

import argparse
import csv
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from common import Row, record, solved
from ortools.linear_solver import pywraplp

from scheloc_cp import Depot, Instance, Point, Recipe, generate, solve

LOADING_RATE = 1e7  # so fast that the makespan is the radius
SPARE_STOCK = 1.15  # the open depots' stock, over the mean need
# name: (points, candidates, open, loading rate, failure chance, events)
UNCERTAIN = {
    "failures": (60, 40, 6, 5000, 0.05, 0),
    "failures, 10 open": (80, 60, 10, 5000, 0.02, 0),
    "events": (120, 60, 10, 5000, 0, 3),
    "events, 20 open": (120, 80, 20, 5000, 0, 3),
}


def read_case(path: Path) -> Instance:
    count, most, *numbers = map(int, path.read_text().split())
    *distances, demands, capacities = np.reshape(numbers, (count + 2, count)).tolist()
    return Instance(
        depots=[
            Depot(id=f"D{k}", loading_rate=LOADING_RATE, stock=held) for k, held in enumerate(capacities)
        ],
        points=[Point(id=f"P{j}", demand=demand) for j, demand in enumerate(demands)],
        travel_hours=distances,
        max_open=most,
        split=False,
    )


def textbook(instance: Instance, time_limit: float) -> Row:
    """Minimise the radius over binary assignments. The seconds are the processor's, with the building."""
    started, scip = time.process_time(), pywraplp.Solver.CreateSolver("SCIP")
    radius, is_open = scip.NumVar(0, scip.infinity(), ""), [scip.BoolVar("") for _ in instance.depots]
    serves = [[scip.BoolVar("") for _ in instance.depots] for _ in instance.points]
    scip.Add(scip.Sum(is_open) <= instance.max_open)
    for row, distances in zip(serves, np.asarray(instance.travel_hours).tolist(), strict=True):
        scip.Add(scip.Sum(row) == 1)
        scip.Add(scip.Sum([far * way for far, way in zip(distances, row, strict=True)]) <= radius)
        for way, opened in zip(row, is_open, strict=True):
            scip.Add(way <= opened)
    for k, depot in enumerate(instance.depots):
        given = [point.demand * row[k] for point, row in zip(instance.points, serves, strict=True)]
        scip.Add(scip.Sum(given) <= depot.stock * is_open[k])
    scip.Minimize(radius)
    scip.SetSolverSpecificParametersAsString(f"timing/clocktype = 1\nlimits/time = {time_limit}")
    status = scip.Solve()
    has_plan = status in (scip.OPTIMAL, scip.FEASIBLE)
    return {
        "scip_proven": status == scip.OPTIMAL,
        "scip_radius": round(scip.Objective().Value()) if has_plan else None,
        "scip_cpu_seconds": round(time.process_time() - started, 2),
    }


def beside_scip(path: Path, optimum: str, rival_limit: float) -> Row:
    instance = read_case(path)
    command = solved(instance, "--workers", 1)
    started = time.process_time()
    solve(instance, workers=1)
    own = {"optimum": optimum, **command, "cpu_seconds": round(time.process_time() - started, 2)}
    return own | textbook(instance, rival_limit)


def uncertain(points: int, candidates: int, count: int, rate: int, chance: float, events: int) -> Instance:
    struck = points // 2 if events else points
    stock = round(SPARE_STOCK * struck * np.mean(Recipe.demand) / count)
    recipe = Recipe(rate=(rate, rate), probability=(chance, chance), recovery=(1, 2), stock=(stock, stock))
    recipe = replace(recipe, events=events, event_points=struck if events else None)
    return replace(generate(points, candidates, count, 1, recipe), split=False)


def beside_baseline(name: str, baseline: Path | None, time_limit: float) -> Row:
    instance, flags = uncertain(*UNCERTAIN[name]), ("--workers", 1, "--time-limit", time_limit)
    before = solved(instance, *flags, checkout=baseline) if baseline else {}
    return solved(instance, *flags) | {
        f"baseline_{key}": before.get(key) for key in ("objective", "gap_percent")
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("folder", type=Path, nargs="?")
    which.add_argument("--uncertain", action="store_true")
    parser.add_argument("-o", "--output", type=Path, default=Path("capacitated.csv"))
    parser.add_argument("--rival-limit", type=float, default=10)
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT")
    given = parser.parse_args()
    if given.uncertain:
        cases = {name: partial(beside_baseline, name, given.baseline, given.time_limit) for name in UNCERTAIN}
    else:
        _, *known = csv.reader((given.folder / "optima.csv").read_text().splitlines())
        solve(read_case(given.folder / known[0][0]))  # loads the libraries, which neither side's time counts
        cases = {
            Path(name).stem: partial(beside_scip, given.folder / name, radius, given.rival_limit)
            for name, radius in known
        }
    record(given.output, cases.items())
