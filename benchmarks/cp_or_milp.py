"""CP-SAT against MILP, like with like: as one model, scenario by scenario, and inside kernel search.

The results file resumes; delete it to measure again. It takes at most 35 minutes of one core.
"""

from collections.abc import Sequence
from statistics import fmean

from comparison import Family, above_best, bench, markdown, parser, seconds_text

from scheloc_cp.compare.run import Run
from scheloc_cp.compare.scores import seconds_to_proof

FAMILIES = (
    Family("slow loading", (10, 20, 40, 70, 100), (4, 6), rate=20),
    Family("fast loading", (10, 20, 30, 40, 60), (5, 6), rate=400),
    Family("unsplit demand", (6, 8, 10, 12, 15), (4, 5), rate=20, split=False),
    Family("a fleet", (2, 3, 4, 6), (4,), rate=20, trucks="2x10"),
)
PAIRS = {
    "one model": ("cp-full", "milp"),
    "by scenario": ("cp", "milp-scenario"),
    "kernel search": ("mpoks", "mpoks:milp"),
}
LEVEL_RATIO = 1.2  # timings vary this much from run to run
HEADERS = (
    *("family", "form", "sooner"),
    *(f"{solver}, {what}" for what in ("s", "proven", "above best") for solver in ("CP-SAT", "MILP")),
)


def row(runs: Sequence[Run], methods: Sequence[str]) -> list[str]:
    sides = [[run for run in runs if run.method == method] for method in methods]
    cp, milp = map(seconds_to_proof, sides)
    sooner = "CP-SAT" if cp * LEVEL_RATIO < milp else "MILP" if milp * LEVEL_RATIO < cp else "neither"
    proven = [f"{sum(run.is_proof for run in side)}/{len(side)}" for side in sides]
    return [sooner, seconds_text(cp), seconds_text(milp), *proven, *(excess(side, runs) for side in sides)]


def excess(side: Sequence[Run], runs: Sequence[Run]) -> str:
    shares = [share for run in side if (share := above_best(run, runs)) is not None]
    missing = f" ({len(side) - len(shares)} with no plan)" if len(shares) < len(side) else ""
    return (f"{fmean(shares):.2%}" if shares else "-") + missing


if __name__ == "__main__":
    arguments = parser(__doc__).parse_args()
    rows = []
    for family in FAMILIES:
        pairs = {"by scenario": PAIRS["by scenario"]} if family.trucks else PAIRS  # the others refuse a fleet
        methods = [method for pair in pairs.values() for method in pair]
        runs = bench(family.instances(arguments.count), methods, "cp_or_milp.csv", arguments)
        rows += [[family.name, form, *row(runs, pair)] for form, pair in pairs.items()]
    print(markdown(HEADERS, rows, text_columns=3), end="\n\n")
    print(
        f"Seconds are shifted geometric means (shift 1 s) of the time to a proof, on one core.\n"
        f"A run without one counts as its limit of {arguments.time_limit:g} s. *Above best* is the mean "
        "excess over the best plan of any method.\n"
    )
    print(*(f"- {family}" for family in FAMILIES), sep="\n")
