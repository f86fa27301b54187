"""Time and memory of a whole `scheloc solve --json` against points, candidates and open depots.

python benchmarks/scaling.py RESULTS.csv [--pmed FOLDER] [--baseline CHECKOUT]

The folder holds p-median graphs of the OR-Library, which are solved as p-center problems.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx as nx
from common import Row, add_baseline_option, record, solved_beside

from scheloc_cp import Depot, Instance, Point, Recipe, generate

SEED = 1
PAPER_RATE, FAST_RATE = 20, 1000
# (points, candidates, open, loading rate)
SPLIT = [
    *((points, 12, 6, PAPER_RATE) for points in (200, 2_000, 20_000, 200_000)),
    *((200, candidates, 5, PAPER_RATE) for candidates in (7, 70, 700)),
    *((200, 100, count, PAPER_RATE) for count in (10, 20, 50)),
    (2_000, 100, 10, PAPER_RATE),
    (200, 15, 5, FAST_RATE),
    (300, 30, 5, FAST_RATE),
    (300, 50, 20, FAST_RATE),
]
UNSPLIT = [(200, 7, 5, PAPER_RATE), (2_000, 12, 6, PAPER_RATE), (200, 15, 5, FAST_RATE)]


def drawn(points: int, candidates: int, count: int, rate: int, split: bool) -> Instance:
    return replace(generate(points, candidates, count, SEED, Recipe(rate=(rate, rate))), split=split)


def p_center(path: Path) -> Instance:
    """Every node is a point and a depot that loads at once. Of a repeated edge the last counts."""
    nodes, _, count, *numbers = map(int, path.read_text().split())
    graph: nx.Graph[int] = nx.Graph()
    graph.add_weighted_edges_from(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True))
    ids = range(1, nodes + 1)
    return Instance(
        depots=[Depot(id=str(node), loading_rate=1e6) for node in ids],
        points=[Point(id=str(node), demand=1) for node in ids],
        travel_hours=nx.floyd_warshall_numpy(graph, list(ids)),
        max_open=count,
    )


def cases(pmed: Path | None, baseline: Path | None) -> Iterator[tuple[str, Callable[[], Row]]]:
    for sizes, split in ((SPLIT, True), (UNSPLIT, False)):
        for size in sizes:
            name = "{}x{} open {} rate {}".format(*size) + ("" if split else " unsplit")
            yield name, partial(solved_beside, partial(drawn, *size, split), baseline)
    for path in sorted(pmed.glob("pmed*.txt")) if pmed else ():
        yield path.stem, partial(solved_beside, partial(p_center, path), baseline)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--pmed", type=Path, metavar="FOLDER")
    add_baseline_option(parser)
    arguments = parser.parse_args()
    record(arguments.results, cases(arguments.pmed, arguments.baseline))
