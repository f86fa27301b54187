"""The parts of a cross-check: random instances, the table of one instance, and keeping one that conflicts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from scheloc_cp.compare.run import Run, Status, figure
from scheloc_cp.compare.verdict import Verdict, judge
from scheloc_cp.errors import InputError
from scheloc_cp.io.files import write_atomically
from scheloc_cp.io.instance_json import instance_to_json
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import relative_gap
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.report.text import counted, table

MOST_RANDOM = 1_000_000
UNSPLIT_EVERY = 5
_HEADERS = ("method", "status", "objective", "bound", "gap", "seconds", "variables", "constraints")


def random_instances(number: int, seed: int) -> Iterator[Instance]:
    """No two seeds share an instance."""
    for index in range(1, number + 1):
        yield random_small_instance(seed * MOST_RANDOM + index, split=index % UNSPLIT_EVERY != 0)


def side_by_side(runs: Sequence[Run]) -> str:
    """A row per method, why any has no plan, and the verdict."""
    first, (verdict, reasons) = runs[0], judge(runs)
    lines = [
        f"{first.instance}: {counted(first.points, 'point')}, {counted(first.depots, 'depot')}",
        table(_HEADERS, map(_row, runs), right=range(2, len(_HEADERS))),
        *(f"{run.method}: {run.note}" for run in runs if run.note),
        f"Verdict: {verdict}",
        *(f"  {reason}" for reason in reasons),
    ]
    return "\n".join(lines)


def _row(run: Run) -> list[str]:
    objective = run.exact_objective
    gap = None if objective is None or run.bound is None else relative_gap(objective, run.bound)
    return [
        run.method,
        run.status + (" (greedy)" if run.greedy_scenarios and run.status is not Status.OPTIMAL else ""),
        figure(run.objective, ".6f"),
        figure(run.bound, ".6f"),
        figure(gap, ".3%"),
        f"{run.seconds:.3f}",
        figure(run.variables, ","),
        figure(run.constraints, ","),
    ]


def save_instance(instance: Instance, folder: Path) -> Path:
    """Write it under its own name, or a numbered one where that would replace a different file."""
    content = instance_to_json(instance)
    paths = (folder / f"{instance.name}{f'-{n}' if n > 1 else ''}.json" for n in count(1))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = next(path for path in paths if not path.exists() or path.read_bytes() == content)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from None
    write_atomically(path, content)
    return path


def tally(checked: Sequence[Sequence[Run]]) -> str:
    """The verdicts of all instances in a few lines."""
    verdicts = [judge(runs)[0] for runs in checked]
    counts = ", ".join(f"{verdicts.count(kind):,} {kind}" for kind in Verdict if kind in verdicts)
    lines = [f"{counted(len(checked), 'instance')}: {counts}."]
    if len(checked) > 1:
        agreed = [runs for runs, verdict in zip(checked, verdicts, strict=True) if verdict is Verdict.AGREE]
        by_all = [runs for runs in agreed if all(run.status is not Status.REFUSED for run in runs)]
        infeasible = sum(runs[0].status is Status.INFEASIBLE for runs in by_all)
        lines.append(f"Proven by all methods: {len(by_all):,}, of which {infeasible:,} infeasible.")
        refusals = Counter(run.method for runs in checked for run in runs if run.status is Status.REFUSED)
        lines += [f"{method} refused {number:,}." for method, number in refusals.items()]
    return "\n".join(lines)
