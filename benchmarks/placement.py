"""Placing a total stock: `flow` beside `milp` on one instance, with several numbers of open depots.

The results file resumes; delete it to measure again. Each run takes at most the time limit, on one worker.
"""

import argparse
import json
from functools import partial
from pathlib import Path

from common import Row, measure, record
from comparison import markdown

METHODS = ("flow", "milp")
HEADERS = ("open", "method", "status", "expected unmet", "objective, h", "bound, h", "gap", "s", "peak MB")


def run(instance: Path, max_open: int, method: str, time_limit: float) -> Row:
    options = "--max-open", max_open, "--method", method, "--time-limit", time_limit, "--workers", 1
    measured = measure("solve", instance, *options, "--json")
    plan = json.loads(measured.stdout)
    return {
        "open": max_open,
        "method": method,
        "status": plan["status"],
        "unmet": f"{plan.get('expected_unmet') or 0:.1f}",
        "objective": f"{plan['objective']:.4f}",
        "bound": f"{plan['bound']:.4f}",
        "gap": f"{max(1 - plan['bound'] / (plan['objective'] or 1), 0):.2%}",
        "seconds": f"{measured.seconds:.1f}",
        "peak_mb": measured.peak_mb,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, help="an instance with total_stock")
    parser.add_argument("--open", type=int, nargs="+", default=[3, 5])
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--results", type=Path, default=Path(__file__).parent / "results" / "placement.csv")
    given = parser.parse_args()
    cases = {
        f"{given.instance.stem} {count} {method}": partial(
            run, given.instance, count, method, given.time_limit
        )
        for count in given.open
        for method in METHODS
    }
    rows = [
        list(map(str, row.values()))[1:]
        for row in record(given.results, cases.items())
        if row["case"] in cases
    ]
    print(markdown(HEADERS, rows, text_columns=3))
