"""How soon a sheet for about 500 loads appears, and the rest of its day after a depot is lost.

    python benchmarks/day.py [--baseline CHECKOUT]

Each figure is for a whole `scheloc dispatch` that writes a workbook, and here also the waybills. With
`--baseline`, the cases that the version in that folder can state are run there too.
"""

import argparse
import re
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from common import Row, measure, record
from msgspec import structs

from scheloc_cp import Good, Instance, Recipe, dispatch, generate, solve, write_instance, write_plan
from scheloc_cp.problem.plan import with_options

RESULTS = Path(__file__).parent / "results" / "day.csv"
LOADS = 500
GOODS = [
    Good(id="rice", weight=0.05, volume=0.065, per_person=12),
    Good(id="tents", weight=0.04, volume=0.2, per_person=5),
    Good(id="blankets", weight=0.002, volume=0.01, per_person=100),
]
CASES: dict[str, dict[str, Any]] = {
    "a truck for each point": {"points": LOADS},
    "truck capacity": {"points": 100, "capacity": True},
    "truck capacity, few points": {"points": 25, "capacity": True},
    "round trips, two bays": {"points": 100, "capacity": True, "trip": "round", "bays": 2},
    "three goods": {"points": 100, "capacity": True, "trip": "deliver", "goods": GOODS},
    "fleet of 40": {"points": 100, "fleet": 40},
    "fleet of 40, three goods": {"points": 100, "fleet": 40, "goods": GOODS},
}


def drawn(points: int, bays: int = 1, **fields: Any) -> tuple[Instance, dict[str, Any]]:
    """An instance with five depots that never fail, and the options that make about `LOADS` loads of it."""
    plain = generate(points, 5, 5, seed=1, recipe=Recipe(probability=(0, 0), rate=(40, 80)))
    size = round(float(plain.demands.sum()) / max(LOADS - points / 2, 1), 1)
    options = {"truck_capacity": size if fields.pop("capacity", False) else None}
    if count := fields.pop("fleet", None):
        options = {"trucks": [f"{count}x{size}"], "unloading": 0.5}
    depots = [structs.replace(depot, bays=bays) for depot in plain.depots]
    return with_options(plain, {"depots": depots, **fields}), options


def run(case: dict[str, Any], base: Path | None) -> Row:
    instance, options = drawn(**case)
    plan = solve(instance, time_limit=60, gap=0.1 if "fleet" in case else None, workers=1, **options).plan
    first = dispatch(instance, plan)
    row: Row = {"loads": len(first.trucks)}
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("instance.json", "plan.json")]
        write_instance(instance, files[0])
        write_plan(plan, files[1])
        morning, noon = Path(folder, "morning.xlsx"), Path(folder, "noon.xlsx")
        steps = {
            "sheet": ["--down", f"{plan.open[0]}=1", "-o", morning],
            "replan": [
                "--at",
                first.makespan / 10,
                "--done",
                morning,
                "--down",
                f"{plan.open[1]}=lost",
                "-o",
                noon,
            ],
        }
        for step, flags in steps.items():
            comparable = base and not ("fleet" in case or "goods" in case)
            row[f"baseline_{step}_seconds"] = (
                measure("dispatch", *files, *flags, checkout=base).seconds if comparable else ""
            )
        for step, flags in steps.items():
            measured = measure("dispatch", *files, *flags, "--waybills", Path(folder, "papers.html"))
            row[f"{step}_seconds"] = measured.seconds
    changed = re.search(r"Changed: (\d+) of (\d+)", measured.stdout.decode())
    return row | {"changed_rows": changed and f"{changed[1]} of {changed[2]}", "peak_mb": measured.peak_mb}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path)
    checkout = parser.parse_args().baseline
    record(RESULTS, ((name, partial(run, case, checkout)) for name, case in CASES.items()))
