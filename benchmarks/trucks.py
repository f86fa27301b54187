"""Trips, bays and trucks: what they cost to solve, and full trucks by CP-SAT, by MILP and in PyJobShop.

Name the parts to run, or none for all. The results files resume; delete one to measure again.
The part `scenario` needs `pip install pyjobshop`.
"""

import argparse
import json
import math
import time
from dataclasses import replace
from functools import partial
from statistics import fmean

import cp_or_milp
from common import Row, measure, record
from comparison import ROOT, bench, markdown, parser, seconds_text
from msgspec.structs import replace as changed

from scheloc_cp import Instance, ListedScenario, Recipe, generate, solve

TRIPS = ("collect", "deliver", "round")
TRUCKS = {"bays": (1, 3), "truck_capacity": 10}
FAMILY_POINTS = (4, 6, 8, 10, 15, 20, 30, 40, 60, 100)
REPEATS = 5
SCENARIO_WORKERS = 2  # with one, PyJobShop would run no neighbourhood search
TICKS_PER_HOUR = 36_000  # PyJobShop takes whole times


def cost(arguments: argparse.Namespace) -> str:
    """The divisible rules beside the plain problem with the same pooled rates; best of a few solves."""

    def run(points: int, depots: int) -> Row:
        ruled = generate(points, depots, seed=1, recipe=Recipe(**TRUCKS))
        pooled = [changed(each, bays=1, loading_rate=each.bays * each.loading_rate) for each in ruled.depots]
        instances = {"plain": replace(ruled, depots=pooled, truck_capacity=None)}
        instances |= {trip: replace(ruled, trip=trip) for trip in TRIPS}
        runs = [[solve(each, workers=1).seconds for each in instances.values()] for _ in range(REPEATS)]
        return dict(zip(instances, (round(min(each), 3) for each in zip(*runs, strict=True)), strict=True))

    sizes = ((50, 5), (200, 7), (1000, 8))[: arguments.count]
    rows = record(
        arguments.results / "trucks_cost.csv", [(f"{n} x {m}", partial(run, n, m)) for n, m in sizes]
    )
    cells = [
        [row["case"], row["plain"], *(f"{float(row[trip]) / float(row['plain']):.2f}" for trip in TRIPS)]
        for row in rows
    ]
    return markdown(("points x depots", "plain, s", *(f"{trip}, x plain" for trip in TRIPS)), cells)


def large(arguments: argparse.Namespace) -> str:
    """`scheloc solve` with its defaults, beside the bound for trucks of any fill."""

    def run(path: object) -> Row:
        stdout, seconds, peak_mb = measure("solve", path, "--json")
        plan = json.loads(stdout)
        divisible = plan["details"]["with_splits"]["bound"]
        facts = {name: plan[name] for name in ("status", "objective", "bound")}
        return facts | {"divisible": divisible, "seconds": seconds, "peak_mb": peak_mb}

    def cells(row: Row) -> list[object]:
        hours, bound, divisible = (float(row[name]) for name in ("objective", "bound", "divisible"))
        shares = f"{hours / divisible - 1:.3%}", f"{1 - bound / hours:.3%}"
        return [row["case"], row["status"], f"{hours:.4f}", *shares, row["seconds"], row["peak_mb"]]

    paths = sorted((ROOT / "instances/full-trucks").glob("*.json"))[: arguments.count]
    rows = record(arguments.results / "trucks_large.csv", [(path.stem, partial(run, path)) for path in paths])
    return markdown(("case", "status", "hours", "above divisible", "gap", "s", "MB"), map(cells, rows), 2)


def family_instances(count: int | None) -> list[Instance]:
    """Four depots of which two open. The trips take turns."""
    return [
        replace(
            generate(points, 4, seed=seed, recipe=Recipe(trip=TRIPS[seed % 3], full_trucks=True, **TRUCKS)),
            name=f"full-trucks-{points}x4-{TRIPS[seed % 3]}",
        )
        for seed, points in enumerate(FAMILY_POINTS[:count], 1)
    ]


def family(arguments: argparse.Namespace) -> str:
    """A row for the table of `cp_or_milp.py`."""
    pair = cp_or_milp.PAIRS["by scenario"]
    runs = bench(family_instances(arguments.count), pair, "trucks_family.csv", arguments)
    return markdown(cp_or_milp.HEADERS, [["full trucks", "by scenario", *cp_or_milp.row(runs, pair)]], 3)


def with_scheloc(method: str, instance: Instance, seconds: float) -> tuple[float, bool]:
    result = solve(instance, method, time_limit=seconds, workers=SCENARIO_WORKERS, least_haul=False)
    return result.objective, result.status == "optimal"


def with_pyjobshop(instance: Instance, seconds: float) -> tuple[float, bool]:
    """For each truck and depot an optional task with a mode for each bay, and one for the drive after it."""
    import pyjobshop

    def ticks(hours: float) -> int:
        return round(hours * TICKS_PER_HOUR)

    model, down, capacity = pyjobshop.Model(), instance.scenarios[0].down, instance.truck_capacity
    bays = [[model.add_machine() for _ in range(depot.bays)] for depot in instance.depots]
    for point, drives in zip(instance.points, instance.travel.tolist(), strict=True):
        for truck in range(math.ceil(point.demand / capacity)):
            amount, loads = min(point.demand - truck * capacity, capacity), []
            for depot, machines, drive in zip(instance.depots, bays, drives, strict=True):
                start = max(0 if instance.trip == "deliver" else drive, down.get(depot.id, 0))
                loads.append(load := model.add_task(earliest_start=ticks(start), optional=True))
                for machine in machines:
                    model.add_mode(load, machine, ticks(amount / depot.loading_rate))
                if instance.trip != "collect":
                    model.add_mode(back := model.add_task(optional=True), [], ticks(drive))
                    model.add_select_all_or_none([load, back])
                    model.add_end_before_start(load, back)
            model.add_select_exactly_one(loads)
    result = model.solve(
        time_limit=seconds, num_workers=SCENARIO_WORKERS, display=False, relative_gap_limit=1e-4
    )
    return result.objective / TICKS_PER_HOUR, result.status == pyjobshop.SolveStatus.OPTIMAL


SOLVERS = {
    "cp": partial(with_scheloc, "cp"),
    "milp-scenario": partial(with_scheloc, "milp-scenario"),
    "PyJobShop": with_pyjobshop,
}


def scenario(arguments: argparse.Namespace) -> str:
    """One scenario of each instance of the family: all four depots open, and the first down for 2 h."""

    def run(instance: Instance) -> Row:
        down = ListedScenario(probability=1.0, down={instance.depot_ids[0]: 2.0})
        single = replace(instance, max_open=len(instance.depots), scenarios=[down])
        row: Row = {"trucks": sum(math.ceil(each.demand / single.truck_capacity) for each in single.points)}
        for name, solver in SOLVERS.items():
            started = time.perf_counter()
            hours, proven = solver(single, arguments.time_limit)
            seconds = round(time.perf_counter() - started, 2)
            row |= {
                f"{name}_hours": round(hours, 5),
                f"{name}_proven": int(proven),
                f"{name}_seconds": seconds,
            }
        return row

    def cells(name: str) -> list[object]:
        best = [min(float(row[f"{other}_hours"]) for other in SOLVERS) for row in rows]
        above = [float(row[f"{name}_hours"]) / hours - 1 for row, hours in zip(rows, best, strict=True)]
        found = [share for share in above if share < math.inf]
        proven, seconds = ([float(row[f"{name}_{what}"]) for row in rows] for what in ("proven", "seconds"))
        counts = f"{len(found)}/{len(rows)}", f"{sum(proven):.0f}/{len(rows)}"
        return [name, *counts, f"{fmean(found or [math.nan]):.2%}", seconds_text(fmean(seconds))]

    cases = [(instance.name, partial(run, instance)) for instance in family_instances(arguments.count)]
    rows = record(arguments.results / "trucks_scenario.csv", cases)
    return markdown(("solver", "with a plan", "proven", "above best", "mean s"), map(cells, SOLVERS))


PARTS = {part.__name__: part for part in (cost, large, family, scenario)}

if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    asked = options.parse_args()
    if unknown := set(asked.parts) - set(PARTS):
        options.error(f"no part is called {unknown.pop()!r}; use {', '.join(PARTS)}")
    for part in asked.parts or PARTS:
        print(PARTS[part](asked), end="\n\n")
