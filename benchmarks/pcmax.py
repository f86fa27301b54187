"""scheloc beside PyJobShop on identical parallel machines (P||Cmax), with equal time and workers.

pip install pyjobshop
python benchmarks/pcmax.py FOLDER [-o RESULTS.csv] [--time-limit 10] [--workers 2]

A `.txt` file holds the numbers of machines and jobs, then the times. `optima.csv` (file, makespan), if the
folder has one, gives the optima to compare with.
"""

import argparse
import csv
import math
import time
from functools import partial
from pathlib import Path

import numpy as np
from common import Row, record

from scheloc_cp import Depot, Instance, Point, solve

try:
    import pyjobshop
except ImportError:
    raise SystemExit("This benchmark needs PyJobShop: pip install pyjobshop") from None


def with_scheloc(machines: int, times: list[int], seconds: float, workers: int) -> tuple[float, float]:
    instance = Instance(
        depots=[Depot(id=f"M{number}", loading_rate=1) for number in range(machines)],
        points=[Point(id=f"J{number}", demand=length) for number, length in enumerate(times)],
        travel_hours=np.zeros((len(times), machines)),
        max_open=machines,
        split=False,
    )
    result = solve(instance, time_limit=seconds, workers=workers)
    return result.objective, result.bound


def with_pyjobshop(machines: int, times: list[int], seconds: float, workers: int) -> tuple[float, float]:
    model = pyjobshop.Model()
    resources = [model.add_machine() for _ in range(machines)]
    for length in times:
        task = model.add_task()
        for resource in resources:
            model.add_mode(task, resource, length)
    result = model.solve(time_limit=seconds, num_workers=workers, display=False)
    return result.objective, result.lower_bound


SOLVERS = {"scheloc": with_scheloc, "pyjobshop": with_pyjobshop}


def run(path: Path, optimum: str, seconds: float, workers: int) -> Row:
    machines, _, *times = map(int, path.read_text().split())
    row: Row = {"optimum": optimum}
    for name, solver in SOLVERS.items():
        started = time.perf_counter()
        makespan, bound = solver(machines, times, seconds, workers)
        row[f"{name}_makespan"] = f"{makespan:.0f}"
        row[f"{name}_bound"] = math.ceil(bound - 1e-6)  # whole times give a whole makespan
        row[f"{name}_seconds"] = round(time.perf_counter() - started, 2)
    return row


def summarise(name: str, rows: list[Row]) -> str:
    proven = sum(float(row[f"{name}_bound"]) == float(row[f"{name}_makespan"]) for row in rows)
    gaps = [float(row[f"{name}_makespan"]) / float(row["optimum"]) - 1 for row in rows if row["optimum"]]
    seconds = sum(float(row[f"{name}_seconds"]) for row in rows) / len(rows)
    return (
        f"{name}: optimum on {gaps.count(0)} of {len(gaps)}, largest gap {max(gaps, default=0):.3%}, "
        f"proved {proven} of {len(rows)}, mean {seconds:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("pcmax.csv"))
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if not (files := sorted(arguments.folder.glob("*.txt"))):
        parser.error(f"{arguments.folder} holds no .txt file")
    known = arguments.folder / "optima.csv"
    optima = dict(csv.reader(known.read_text().split())) if known.exists() else {}
    limits = arguments.time_limit, arguments.workers
    cases = [(path.stem, partial(run, path, optima.get(path.name, ""), *limits)) for path in files]
    rows = record(arguments.output, cases)
    print(*(summarise(name, rows) for name in SOLVERS), sep="\n")


if __name__ == "__main__":
    main()
