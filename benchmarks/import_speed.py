"""Time and peak memory of `scheloc import` on a long travel table and on a grid of roads.

python benchmarks/import_speed.py [--points 2500 5000 10000] [--depots 100] [--kinds csv xlsx roads]
"""

import argparse
import csv
import os
import random
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

import xlsxwriter

GRID_SIDE = 200
Row = tuple[str | float, ...]


def save(path: Path, rows: Iterable[Row]) -> str:
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as workbook:
            sheet = workbook.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    else:
        with open(path, "w", newline="") as file:
            csv.writer(file).writerows(rows)
    return str(path)


def sites(letter: str, count: int, amount: str, draw: random.Random) -> Iterator[Row]:
    yield "id", "x (km)", "y (km)", amount
    for number in range(count):
        yield f"{letter}{number}", draw.uniform(0, GRID_SIDE - 1), draw.uniform(0, GRID_SIDE - 1), 20


def long_table(points: int, depots: int, draw: random.Random) -> Iterator[Row]:
    yield "point", "depot", "minutes"
    for point, depot in product(range(points), range(depots)):
        yield f"P{point}", f"D{depot}", round(draw.uniform(1, 600), 3)


def grid(draw: random.Random) -> Iterator[Row]:
    yield "from", "to", "km", "from_x", "from_y", "to_x", "to_y"
    for x, y in product(range(GRID_SIDE), repeat=2):
        for to_x, to_y in ((x + 1, y), (x, y + 1)):
            if max(to_x, to_y) < GRID_SIDE:
                yield f"{x}-{y}", f"{to_x}-{to_y}", round(draw.uniform(1, 2), 2), x, y, to_x, to_y


def measure(kind: str, points: int, depots: int, folder: Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak MB of one import, in a process of its own."""
    draw = random.Random(0)
    command = [
        sys.executable,
        "-m",
        "scheloc_cp",
        "import",
        "--max-open",
        "5",
        "-o",
        str(folder / "out.json"),
    ]
    command += ["--points", save(folder / "points.csv", sites("P", points, "demand", draw))]
    command += ["--depots", save(folder / "depots.csv", sites("D", depots, "loading rate", draw))]
    if kind == "roads":
        command += ["--roads", save(folder / "roads.csv", grid(draw))]
    else:
        command += ["--travel", save(folder / f"travel.{kind}", long_table(points, depots, draw))]
    silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ, file_actions=silence), 0)
    if status:
        sys.exit("the import failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, nargs="+", default=[2_500, 5_000, 10_000])
    parser.add_argument("--depots", type=int, default=100)
    parser.add_argument("--kinds", nargs="+", choices=["csv", "xlsx", "roads"], default=["csv"])
    arguments = parser.parse_args()
    print("| travel | points x depots | wall, s | CPU, s | peak, MB |\n|---|---|---|---|---|")
    for kind, points in product(arguments.kinds, arguments.points):
        with tempfile.TemporaryDirectory() as folder:
            wall, cpu, megabytes = measure(kind, points, arguments.depots, Path(folder))
        print(
            f"| {kind} | {points:,} x {arguments.depots} | {wall:.1f} | {cpu:.1f} | {megabytes:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
