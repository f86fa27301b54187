"""The p-center problem on TSPLIB's sets, against the best known radii.

python benchmarks/p_center.py FOLDER [-o RESULTS.csv] [--time-limit 60] [--workers 2]

The folder holds a `.tsp` file of points in the plane, and `best.csv` (open, radius) with the sizes to solve.
With several sets, each has its own `NAME.csv` instead. Every node is a point and a depot, distances are not
rounded, and loading is so fast that the makespan is the radius.
"""

import argparse
import csv
import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import Row, measure, record

from scheloc_cp import Depot, Instance, Point, write_instance

LOADING_RATE = 1e6


def write_case(tsp: Path, path: Path) -> None:
    lines = tsp.read_text().partition("NODE_COORD_SECTION")[2].partition("EOF")[0].strip().splitlines()
    x, y = np.loadtxt(lines, usecols=(1, 2), unpack=True)
    instance = Instance(
        depots=[Depot(id=f"D{number}", loading_rate=LOADING_RATE) for number in range(len(x))],
        points=[Point(id=f"P{number}", demand=1) for number in range(len(x))],
        travel_hours=np.hypot(x[:, None] - x, y[:, None] - y),
        max_open=1,
    )
    write_instance(instance, path)


def run(tsp: Path, path: Path, count: str, best_known: str, flags: list[object]) -> Row:
    if not path.exists():
        write_case(tsp, path)
    measured = measure("solve", path, "--max-open", count, "--json", *flags)
    summary = json.loads(measured.stdout)
    return {
        "best_known": best_known,
        "radius": f"{summary['objective']:.2f}",
        "bound": f"{summary['bound']:.2f}",
        "status": summary["status"],
        "seconds": measured.seconds,
        "peak_mb": measured.peak_mb,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, default=Path("p_center.csv"))
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if not (sets := sorted(arguments.folder.glob("*.tsp"))):
        parser.error(f"{arguments.folder} holds no .tsp file")
    flags = ["--time-limit", arguments.time_limit, "--workers", arguments.workers]
    with tempfile.TemporaryDirectory() as folder:
        cases = []
        for tsp in sets:
            if not (known := tsp.with_suffix(".csv") if sets[1:] else tsp.with_name("best.csv")).exists():
                parser.error(f"{known} is missing")
            solve = partial(run, tsp, Path(folder, f"{tsp.stem}.json"))
            for row in csv.DictReader(known.read_text().splitlines()):
                cases.append((f"{tsp.stem}-{row['open']}", partial(solve, row["open"], row["radius"], flags)))
        rows = record(arguments.output, cases)
    print(
        "", "| case | best known | radius | bound | status | seconds | peak MB |", "|---" * 7 + "|", sep="\n"
    )
    for row in rows:
        print("|", " | ".join(map(str, row.values())), "|")


if __name__ == "__main__":
    main()
