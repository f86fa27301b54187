"""The paper's own formulation: model P, and MPO and MPOKS with both kernel solvers.

The results file resumes; delete it to measure again. It takes at most 8 minutes of one core.
"""

from collections.abc import Sequence
from dataclasses import replace

from comparison import ROOT, above_best, bench, markdown, parser, seconds_text

from scheloc_cp import read_instance
from scheloc_cp.compare.run import Run, Status
from scheloc_cp.problem.plan import relative_gap

SIZES = ("010x4", "010x6", "020x4", "020x5", "050x4", "050x6", "100x4", "100x6")
METHODS = ("flow", "milp:paper", "mpo:milp:paper", "mpo:paper", "mpoks:milp:paper", "mpoks:paper")
WORDS = {Status.REFUSED: "too large", Status.NO_PLAN: "no plan", Status.TIMEOUT: "no plan"}


def cell(run: Run, runs: Sequence[Run]) -> str:
    if run.is_proof:
        return seconds_text(run.seconds)
    if run.objective is None:
        return WORDS.get(run.status, run.status)
    return f"+{above_best(run, runs):.1%} ({relative_gap(run.objective, run.bound):.1%})"


if __name__ == "__main__":
    arguments = parser(__doc__).parse_args()
    paths = [ROOT / f"instances/paper/paper-{size}.json" for size in SIZES[: arguments.count]]
    instances = [replace(read_instance(path), name=path.stem) for path in paths]
    runs = bench(instances, METHODS, "paper_as_written.csv", arguments)
    rows = [
        [f"{len(instance.points)} x {len(instance.depots)}"]
        + [cell(run, runs) for run in runs if run.instance == instance.name]
        for instance in instances
    ]
    print(markdown(["points x depots", *(f"`{method}`" for method in METHODS)], rows), end="\n\n")
    print(
        "A cell is the seconds to a proven optimum on one core, or else how far above the optimum the plan "
        f"was\nwithin {arguments.time_limit:g} s, with the gap to the method's own bound in brackets."
    )
