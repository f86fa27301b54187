"""What the comparisons of methods share: families of instances, `scheloc bench`, and Markdown tables."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from scheloc_cp import Instance, Recipe, generate, read_instance, write_instance
from scheloc_cp.compare.entrants import parse_entrants
from scheloc_cp.compare.results import ResultsFile
from scheloc_cp.compare.resume import saved_runs
from scheloc_cp.compare.run import Run
from scheloc_cp.compare.trial import trials_of

ROOT = Path(__file__).parent.parent
SCHELOC = (sys.executable, "-m", "scheloc_cp")


@dataclass(frozen=True)
class Family:
    """An instance for each number of points and of depots, by the paper's recipe at this loading rate."""

    name: str
    points: tuple[int, ...]
    depots: tuple[int, ...]
    rate: float
    split: bool = True
    trucks: str = ""

    def instances(self, count: int | None = None) -> list[Instance]:
        sizes = [(points, depots) for points in self.points for depots in self.depots][:count]
        recipe = Recipe(rate=(self.rate, self.rate))
        if self.trucks:
            recipe = replace(recipe, demand=(6, 17), trucks=self.trucks, unloading=0.5)
        return [
            replace(
                generate(points, depots, seed=seed, recipe=recipe),
                name=f"{self.name.replace(' ', '-')}-{points}x{depots}",
                split=self.split,
            )
            for seed, (points, depots) in enumerate(sizes, 1)
        ]

    def __str__(self) -> str:
        return (
            f"{self.name}: {self.points[0]} to {self.points[-1]} points, "
            f"{' or '.join(map(str, self.depots))} depots of which all but two open, {self.rate:g} t/h"
            + ("" if self.split else ", one depot per point")
            + (self.trucks and f", needs of 6 to 17 t, trucks {self.trucks}")
        )


def parser(description: str | None, time_limit: float = 10, jobs: bool = True) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description)
    made.add_argument("--results", type=Path, default=ROOT / "benchmarks/results", metavar="FOLDER")
    made.add_argument("--time-limit", type=float, default=time_limit, metavar="SECONDS")
    if jobs:
        made.add_argument("--jobs", type=int, default=1, help="runs at a time, each on one core")
    made.add_argument("--count", type=int, help="try only the first few instances of each kind")
    return made


def bench(
    instances: Sequence[Instance], methods: Sequence[str], file_name: str, arguments: argparse.Namespace
) -> list[Run]:
    """The run of each method on each instance, measured now unless the results file has it."""
    results, listed = str(arguments.results / file_name), ",".join(methods)
    with tempfile.TemporaryDirectory() as folder:
        for instance in instances:
            write_instance(instance, Path(folder, f"{instance.name}.json"))
        command = [*SCHELOC, "bench", folder, "--methods", listed, "-o", results, "--workers", 1]
        command += ["--time-limit", arguments.time_limit, "--jobs", arguments.jobs]
        command += ["--plot", Path(folder, "plot.svg")]
        if status := subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL).returncode:
            sys.exit(status)
        # As `bench` saw them: a file turns 20 into 20.0, and the fingerprint with it.
        instances = [read_instance(Path(folder, f"{instance.name}.json")) for instance in instances]
    entrants = parse_entrants(listed, {"time_limit": arguments.time_limit, "workers": 1})
    trials = [trial for instance in instances for trial in trials_of(instance.name, instance, entrants, 1)]
    return saved_runs(trials, ResultsFile(results).runs)


def above_best(run: Run, runs: Iterable[Run]) -> float | None:
    """How far the run's plan is above the best that any of `runs` found for its instance."""
    if run.objective is None:
        return None
    rivals = (other.objective for other in runs if other.fingerprint == run.fingerprint)
    return run.objective / min(objective for objective in rivals if objective is not None) - 1


def seconds_text(seconds: float) -> str:
    return f"{seconds:.2g}" if seconds < 10 else f"{seconds:.0f}"


def markdown(headers: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """A table whose columns after the first `text_columns` are figures."""
    rule = "|" + "---|" * text_columns + "---:|" * (len(headers) - text_columns)
    first, *rest = ("| " + " | ".join(map(str, row)) + " |" for row in (headers, *rows))
    return "\n".join([first, rule, *rest])
