"""Time and peak memory of `scheloc import` on a long travel table and on a grid of roads.

python benchmarks/import_speed.py [--points 2500 5000 10000] [--depots 100] [--kinds csv xlsx roads]
    [--side 200]

The roads are a square grid with `side` nodes each way: `roads` as an edge list, and with the extra gis
`shp` as a shapefile of lines and `pbf` as an OpenStreetMap file. The scheloc that is measured is the one
that `python -m scheloc_cp` finds, so another checkout is measured by running this script from its folder.
"""

import argparse
import csv
import os
import random
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import xlsxwriter

ROAD_KINDS = ("roads", "shp", "pbf")
DEGREES_PER_STEP = 0.009  # about 1 km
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


def sites(letter: str, count: int, amount: str, kind: str, side: int, draw: random.Random) -> Iterator[Row]:
    in_degrees = kind in ("shp", "pbf")
    yield "id", *(("lon", "lat") if in_degrees else ("x (km)", "y (km)")), amount
    width = (side - 1) * (DEGREES_PER_STEP if in_degrees else 1)
    for number in range(count):
        yield f"{letter}{number}", draw.uniform(0, width), draw.uniform(0, width), 20


def long_table(points: int, depots: int, draw: random.Random) -> Iterator[Row]:
    yield "point", "depot", "minutes"
    for point, depot in product(range(points), range(depots)):
        yield f"P{point}", f"D{depot}", round(draw.uniform(1, 600), 3)


def grid(side: int, draw: random.Random) -> Iterator[Row]:
    yield "from", "to", "km", "from_x", "from_y", "to_x", "to_y"
    for x, y in product(range(side), repeat=2):
        for to_x, to_y in ((x + 1, y), (x, y + 1)):
            if max(to_x, to_y) < side:
                yield f"{x}-{y}", f"{to_x}-{to_y}", round(draw.uniform(1, 2), 2), x, y, to_x, to_y


def streets(side: int) -> list[list[tuple[int, int]]]:
    """The grid as lines of ten steps each."""
    blocks = [range(start, min(start + 11, side)) for start in range(0, side - 1, 10)]
    across = [[(x, y) for x in block] for y, block in product(range(side), blocks)]
    return across + [[(y, x) for x, y in street] for street in across]


def save_shapefile(path: Path, side: int) -> None:
    import numpy as np
    import pyogrio.raw
    import shapely

    lines = shapely.to_wkb([shapely.LineString(np.array(way) * DEGREES_PER_STEP) for way in streets(side)])
    ids = [np.arange(len(lines))]
    pyogrio.raw.write(path, lines, ids, ["id"], geometry_type="LineString", crs="EPSG:4326")


def save_pbf(path: Path, side: int) -> None:
    import osmium
    from osmium.osm.mutable import Node, Way

    with osmium.SimpleWriter(str(path)) as writer:
        for number, (x, y) in enumerate(product(range(side), repeat=2), 1):
            writer.add_node(Node(id=number, location=(x * DEGREES_PER_STEP, y * DEGREES_PER_STEP)))
        for number, way in enumerate(streets(side), 1):
            nodes = [x * side + y + 1 for x, y in way]
            writer.add_way(Way(id=number, nodes=nodes, tags={"highway": "tertiary"}))


def measure(kind: str, points: int, depots: int, side: int, folder: Path) -> tuple[float, float, float]:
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
    command += ["--points", save(folder / "points.csv", sites("P", points, "demand", kind, side, draw))]
    command += ["--depots", save(folder / "depots.csv", sites("D", depots, "loading rate", kind, side, draw))]
    if kind == "roads":
        command += ["--roads", save(folder / "roads.csv", grid(side, draw))]
    elif kind in ROAD_KINDS:
        with ProcessPoolExecutor(1) as pool:  # a child starts with the peak memory of its parent
            pool.submit(
                save_pbf if kind == "pbf" else save_shapefile, folder / f"roads.{kind}", side
            ).result()
        command += ["--roads", str(folder / f"roads.{kind}")]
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
    parser.add_argument("--kinds", nargs="+", choices=["csv", "xlsx", *ROAD_KINDS], default=["csv"])
    parser.add_argument("--side", type=int, default=200)
    arguments = parser.parse_args()
    print("| travel | points x depots | wall, s | CPU, s | peak, MB |\n|---|---|---|---|---|")
    for kind, points in product(arguments.kinds, arguments.points):
        with tempfile.TemporaryDirectory() as folder:
            wall, cpu, megabytes = measure(kind, points, arguments.depots, arguments.side, Path(folder))
        label = f"{kind}, {arguments.side**2:,} nodes" if kind in ROAD_KINDS else kind
        print(
            f"| {label} | {points:,} x {arguments.depots} | {wall:.1f} | {cpu:.1f} | {megabytes:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
