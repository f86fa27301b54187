"""A sample of the published comparisons, beside another version: is any method slower than it was?

The two versions run in turn, on one core. Seconds are the processor time of a whole `scheloc solve`, which
other work disturbs least, and the least of a few runs. The results file resumes; delete it to measure again.
It takes about 3 minutes.
"""

import json
import os
import tempfile
from functools import partial
from pathlib import Path

from common import Row, measure, record
from comparison import ROOT, Family, markdown, parser

from scheloc_cp import Instance, read_instance, write_instance

REPEATED_SECONDS, MOST_RUNS = 3.0, 3
METHODS = {name: ("--method", name) for name in ("cp-full", "milp", "cp", "milp-scenario", "mpoks")} | {
    "mpoks:milp": ("--method", "mpoks", "--kernel-solver", "milp")
}
HEADERS = ("case", "status", "baseline status", "seconds", "baseline seconds", "ratio")


def cases() -> list[tuple[Instance, list[str]]]:
    """From `cp_or_milp.py`, `kernels.py` and `methods.sh`: runs that end in a proof, so that time tells."""
    slow, fast, unsplit, kernels = (
        family.instances()[index]
        for family, index in (
            (Family("slow loading", (10, 20, 40), (4, 6), rate=20), 5),
            (Family("fast loading", (10, 20), (5, 6), rate=400), 2),
            (Family("unsplit demand", (6,), (4,), rate=20, split=False), 0),
            (Family("fast unsplit", (10,), (4,), rate=200, split=False), 0),
        )
    )
    return [
        (slow, list(METHODS)),
        (fast, list(METHODS)[:-1]),
        (unsplit, ["milp", "cp", "milp-scenario"]),
        (kernels, ["mpoks", "mpoks:milp"]),
        (read_instance(ROOT / "instances/paper/paper-100x5.json"), ["cp", "milp-scenario", "mpoks"]),
        (read_instance(ROOT / "instances/regression/travel-40x7.json"), ["milp"]),
    ]


def run(instance: Instance, method: str, time_limit: float, baseline: Path) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, path := Path(folder, "instance.json"))
        flags = (*METHODS[method], "--time-limit", time_limit, "--workers", 1, "--no-least-haul")
        own, old = [], []
        while len(own) < MOST_RUNS and sum(plan["seconds"] for plan in own) < REPEATED_SECONDS:
            for plans, checkout in ((own, ROOT), (old, baseline)):
                started = sum(os.times()[2:4])
                plan = json.loads(measure("solve", path, "--json", *flags, checkout=checkout).stdout)
                plans.append(plan | {"seconds": sum(os.times()[2:4]) - started})
    seconds, before = (min(plan["seconds"] for plan in plans) for plans in (own, old))
    figures = own[0]["status"], old[0]["status"], f"{seconds:.2f}", f"{before:.2f}", f"{seconds / before:.2f}"
    return dict(zip(HEADERS[1:], figures, strict=True))


if __name__ == "__main__":
    options = parser(__doc__, time_limit=20, jobs=False)
    options.add_argument("baseline", type=Path, help="the checkout of the other version")
    arguments = options.parse_args()
    runs = [
        (
            f"{instance.name} {method}",
            partial(run, instance, method, arguments.time_limit, arguments.baseline),
        )
        for instance, methods in cases()[: arguments.count]
        for method in methods
    ]
    rows = record(arguments.results / "methods_beside.csv", runs)
    print("\n" + markdown(HEADERS, (row.values() for row in rows), text_columns=3))
