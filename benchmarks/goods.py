"""Time and memory of a whole `scheloc solve --json` with several goods, as their number grows.

python benchmarks/goods.py RESULTS.csv [--madagascar FOLDER] [--baseline CHECKOUT]

The folder holds ESUPS's files on Madagascar, as they are in Gurobi/modeling-examples.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from common import Row, add_baseline_option, measure, record, solved_beside
from msgspec.structs import replace as changed

from scheloc_cp import Instance, Recipe, generate, read_instance

GOODS = (3, 10, 30)
FILES = {
    "--points": "disasterCoordinates.csv",
    "--depots": "depotCoordinates.csv",
    "--travel": "distanceMatrix.csv",
    "--needs": "disasters.csv",
    "--goods": "items.csv",
    "--stock": "inventory.csv",
}
ASSUMED = ("--set", "depots.loading_rate=10", "--shortage", "share", "--trip", "deliver", "--max-open", 27)


@cache
def madagascar(folder: Path) -> Instance:
    """The recorded stock of 15 goods where it lies, and the 64 recorded disasters."""
    files = [part for flag, name in FILES.items() for part in (flag, folder / name)]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "madagascar.json")
        measure("import", *files, "--join", f"goods={folder / 'personsPerItem.csv'}", *ASSUMED, "-o", path)
        return read_instance(path)


def with_goods(instance: Instance, count: int) -> Instance:
    """Its first `count` goods. Past the last they repeat, each with its stock at the next depot."""
    own, depots = instance.goods or (), instance.depots
    pieces = instance.pieces_of(depot.stock for depot in depots)
    copies = [divmod(number, len(own)) for number in range(count)]
    goods = [changed(own[good], id=f"{own[good].id} {turn + 1}") for turn, good in copies]
    held = np.column_stack([np.roll(pieces[:, good], turn) for turn, good in copies])
    stocks = [dict(zip((good.id for good in goods), row, strict=True)) for row in held.tolist()]
    stocked = [changed(depot, stock=stock) for depot, stock in zip(depots, stocks, strict=True)]
    return replace(instance, goods=goods, depots=stocked)


def drawn(points: int, depots: int, rate: int, goods: int) -> Instance:
    """Five depots open. Each holds from none to three times its even part of the need for each good."""
    recipe = Recipe(rate=(rate, rate), goods=goods, stock=(0, 3 * 40 * points / 5), shortage="share")
    return generate(points, depots, 5, 1, recipe)


def cases(folder: Path | None, baseline: Path | None) -> Iterator[tuple[str, Callable[[], Row]]]:
    def run(make: Callable[[], Instance], *flags: object) -> Callable[[], Row]:
        return partial(solved_beside, make, None, *flags)

    if folder:
        for method in ("auto", "milp-scenario", "cp"):
            yield f"Madagascar, {method}", run(partial(madagascar, folder), "--method", method)
        yield "Madagascar, 5 open", run(partial(madagascar, folder), "--max-open", 5)
        for count in GOODS:
            yield f"Madagascar, {count} goods", run(partial(with_goods, madagascar(folder), count))
    yield "200 x 7, no goods", partial(solved_beside, partial(drawn, 200, 7, 200, 0), baseline)
    for count in (1, *GOODS):
        yield f"200 x 7, {count} good" + "s" * (count > 1), run(partial(drawn, 200, 7, 200, count))
    yield "100 x 30, fast loading, 10 goods", run(partial(drawn, 100, 30, 1000, 10))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--madagascar", type=Path, metavar="FOLDER")
    add_baseline_option(parser)
    arguments = parser.parse_args()
    record(arguments.results, cases(arguments.madagascar, arguments.baseline))
