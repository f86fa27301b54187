"""Time and memory of a whole `scheloc solve --json` with events, shortage and budgets.

python benchmarks/events.py RESULTS.csv [--madagascar INSTANCE] [--baseline CHECKOUT]

The instance is ESUPS's 64 recorded disasters, imported as docs/benchmarks.md says.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from common import add_baseline_option, record, solved_beside
from msgspec.structs import replace as changed

from scheloc_cp import Instance, Recipe, generate, read_instance

DEMO = Path(__file__).parent.parent / "instances" / "district.json"
RISK, RECOVERY_HOURS = 0.2, 12
MEAN_COST = 1000


def at_risk(instance: Instance, count: int) -> Instance:
    risks = dict.fromkeys(instance.depot_ids, RISK)
    return replace(
        instance,
        max_open=count,
        depots=[changed(depot, recovery_hours=RECOVERY_HOURS) for depot in instance.depots],
        scenarios=[changed(event, at_risk=risks) for event in instance.scenarios or ()],
    )


def events(count: int, rate: int) -> Instance:
    recipe = Recipe(rate=(rate, rate), probability=(0, 0), events=count, event_points=50)
    return generate(2000, 30, 5, 1, recipe)


def budget(rate: int, money: int, by_count: bool) -> Instance:
    """With `by_count`, as many depots as the money buys at most, and no budget."""
    recipe = Recipe(rate=(rate, rate), opening_cost=(MEAN_COST // 2, 3 * MEAN_COST // 2), budget=money)
    instance = generate(300, 100, None, 1, recipe)
    costs = sorted(depot.opening_cost for depot in instance.depots)
    count = max(size for size in range(len(costs)) if sum(costs[:size]) <= money)
    return replace(instance, budget=None, max_open=count) if by_count else instance


def cases(madagascar: Path | None) -> Iterator[tuple[str, Callable[[], Instance]]]:
    yield "demo", partial(read_instance, DEMO)
    if madagascar:
        yield "Madagascar, 3 open", partial(read_instance, madagascar)
        yield "Madagascar, 6 open, at risk", lambda: at_risk(read_instance(madagascar), 6)
    for rate in (20, 1000):
        for count in (100, 1000):
            yield f"{count} events, rate {rate}", partial(events, count, rate)
    for rate, money in ((20, 5000), (1000, 3500)):
        yield f"budget {money}, rate {rate}", partial(budget, rate, money, False)
        yield f"its count, rate {rate}", partial(budget, rate, money, True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--madagascar", type=Path, metavar="INSTANCE")
    add_baseline_option(parser)
    arguments = parser.parse_args()
    runs = (
        (name, partial(solved_beside, make, arguments.baseline)) for name, make in cases(arguments.madagascar)
    )
    record(arguments.results, runs)
