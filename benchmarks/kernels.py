"""CP-SAT and MILP kernels where kernel and bucket solves do the work, and their objective against time.

The results file resumes; delete it to measure again. It takes at most 4 minutes of one core, and the plot
needs the extra `benchmarks`.
"""

import json
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

import matplotlib.pyplot as plt
from common import Row, measure, record
from comparison import ROOT, Family, markdown, parser, seconds_text

from scheloc_cp import Instance, write_instance
from scheloc_cp.compare.scores import SHIFT_SECONDS

FAMILY = Family("fast unsplit", (10, 12, 15, 18, 20), (4, 5), rate=200, split=False)
SOLVERS = {"cp": ("CP-SAT", "#0072B2", "-"), "milp": ("MILP", "#D55E00", "--")}
HEADERS = ("kernel solver", "proven", "seconds", "above best", "solves", "improving", "plans from solves")
PLOT_COLUMNS = 5


def run(instance: Instance, solver: str, time_limit: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        write_instance(instance, path := Path(folder, "instance.json"))
        flags = ("--method", "mpoks", "--kernel-solver", solver, "--time-limit", time_limit, "--workers", 1)
        plan = json.loads(measure("solve", path, "--json", *flags).stdout)
    trace = [[step["step"], step["seconds"], step["objective"]] for step in plan["details"].get("trace", ())]
    facts = {name: plan[name] for name in ("status", "objective", "bound", "seconds")}
    source = plan["details"].get("source", "greedy")
    return {
        "instance": instance.name,
        "solver": solver,
        **facts,
        "source": source,
        "trace": json.dumps(trace),
    }


def totals(rows: Sequence[Row], solver: str, time_limit: float) -> list[object]:
    own = [row for row in rows if row["solver"] == solver]
    seconds = [float(row["seconds"]) for row in own]
    proven = [row["status"] == "optimal" for row in own]
    counted = (
        taken if proof else max(taken, time_limit) for taken, proof in zip(seconds, proven, strict=True)
    )
    solves = improving = 0
    for row in own:
        before = None
        for step, _, objective in json.loads(row["trace"]):
            solves += step != "relaxation"
            improving += step != "relaxation" and objective != before
            before = objective
    return [
        SOLVERS[solver][0],
        f"{sum(proven)}/{len(own)}",
        seconds_text(geometric_mean(taken + SHIFT_SECONDS for taken in counted) - SHIFT_SECONDS),
        f"{fmean(float(row['objective']) / best(rows, row['instance']) - 1 for row in own):.2%}",
        solves,
        improving,
        f"{sum(row['source'] == 'kernel' for row in own)}/{len(own)}",
    ]


def best(rows: Sequence[Row], instance: str) -> float:
    return min(float(row["objective"]) for row in rows if row["instance"] == instance)


def plot(rows: Sequence[Row], path: Path) -> None:
    """A panel per instance. A marker is a step of the trace, and a line ends where its run did."""
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "scheloc", "font.size": 9})
    names = list(dict.fromkeys(row["instance"] for row in rows))
    lines = -(-len(names) // PLOT_COLUMNS)
    figure, grid = plt.subplots(lines, PLOT_COLUMNS, figsize=(11, 0.8 + 2.1 * lines), layout="constrained")
    panels = dict(zip(names, grid.flat, strict=False))
    for row in rows:
        label, colour, dash = SOLVERS[row["solver"]]
        steps = [(seconds, objective) for _, seconds, objective in json.loads(row["trace"]) if objective]
        seconds, objectives = zip(*steps, (float(row["seconds"]), float(row["objective"])), strict=True)
        panels[row["instance"]].step(seconds, objectives, f".{dash}", where="post", color=colour, label=label)
    for name, panel in panels.items():
        bound = max(float(row["bound"]) for row in rows if row["instance"] == name)
        panel.axhline(bound, color="#777", linestyle=":", label="best bound")
        panel.set(title=name.rpartition("-")[2].replace("x", " points, ") + " depots", xlim=(0, None))
        panel.ticklabel_format(useOffset=False)
    figure.legend(*grid.flat[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("seconds")
    figure.supylabel("objective, h")
    figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    options = parser(__doc__, jobs=False)
    options.add_argument("--plot", type=Path, default=ROOT / "docs/kernels.svg")
    arguments = options.parse_args()
    cases = {
        f"{instance.name} {solver} {arguments.time_limit:g} s": partial(
            run, instance, solver, arguments.time_limit
        )
        for instance in FAMILY.instances(arguments.count)
        for solver in SOLVERS
    }
    rows = [row for row in record(arguments.results / "kernels.csv", cases.items()) if row["case"] in cases]
    plot(rows, arguments.plot)
    print("\n" + markdown(HEADERS, (totals(rows, solver, arguments.time_limit) for solver in SOLVERS)))
    print(
        f"\nThe family is {FAMILY}.\nSeconds are the shifted geometric mean of the time to a proof on one "
        f"core, and a run without one counts as {arguments.time_limit:g} s.\n*Solves* counts the kernel and "
        "bucket solves of all runs, and *improving* those that gave a better plan."
    )
