"""`scheloc bench`."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from scheloc_cp.commands.comparing import comparison_options, named_instances
from scheloc_cp.commands.inputs import instance_files
from scheloc_cp.commands.output import as_flag, show, warn
from scheloc_cp.commands.running import stop_on_interrupt
from scheloc_cp.compare.entrants import parse_entrants
from scheloc_cp.compare.plot import SIGNATURE, cactus_plot
from scheloc_cp.compare.pool import run_here, run_on_cluster
from scheloc_cp.compare.results import MAX_RESULTS_BYTES, ResultsFile
from scheloc_cp.compare.resume import saved_runs
from scheloc_cp.compare.run import Status
from scheloc_cp.compare.scores import Scores
from scheloc_cp.compare.trial import Trial, trials_of
from scheloc_cp.errors import InputError, UnsupportedError
from scheloc_cp.io.files import check_writable, read_bytes, write_atomically
from scheloc_cp.views.text import counted


@click.command("bench")
@click.argument("paths", metavar="INSTANCE_OR_FOLDER...", nargs=-1, required=True)
@click.option("--methods", required=True, metavar="LIST", help="Such as flow,cp,milp:paper,mpoks:milp.")
@click.option("-o", "--output", required=True, metavar="RESULTS", help="A CSV row per run; a rerun resumes.")
@click.option("--plot", metavar="SVG", help="The plot of time to optimum.  [default: RESULTS as .svg]")
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Runs at a time; they share the cores.  [default: 1, or all that the cluster takes]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, with one core to a run.")
@comparison_options
def command(
    paths: Sequence[str],
    methods: str,
    output: str,
    plot: str | None,
    jobs: int | None,
    scheduler: str | None,
    **flags: Any,
) -> None:
    """Run every method on every instance, each in its own process, and tabulate the results."""
    entrants, files = parse_entrants(methods, flags), instance_files(paths)
    check_writable(output, *files)
    results = ResultsFile(output)
    plot = plot or _default_plot(output)
    check_writable(plot, output, *files)
    fair_share = 1 if scheduler is not None else max(entrants[0].options.worker_count // (jobs or 1), 1)
    trials = [
        trial
        for name, instance in named_instances(files)
        for trial in trials_of(name, instance, entrants, flags["workers"] or fair_share, as_flag)
    ]
    waiting = [trial for trial, run in zip(trials, saved_runs(trials, results.runs), strict=True) if not run]
    if len(waiting) < len(trials):
        warn(f"{output} already holds {len(trials) - len(waiting):,} of {counted(len(trials), 'run')}.")
    if waiting:
        _run(waiting, results, jobs, scheduler)
    runs = [run for run in saved_runs(trials, results.runs) if run]
    if all(run.status is Status.REFUSED for run in runs):
        raise UnsupportedError(f"every run was refused, so nothing was measured: {runs[0].note}")
    scores = Scores(runs, results.runs)
    show(scores.tables())
    for conflict in scores.conflicts():
        warn(f"Warning: {conflict}")
    write_atomically(
        plot, cactus_plot(scores.times_to_optimum(), scores.instances, flags["time_limit"]).encode()
    )
    warn(f"The runs are in {output}, the plot in {plot}")


def _default_plot(output: str) -> str:
    """The user did not name this file, so it replaces only a plot of ours."""
    path = Path(output).with_suffix(".svg")
    if path.is_file() and SIGNATURE.encode() not in read_bytes(path, MAX_RESULTS_BYTES):
        raise InputError(
            "exists, and is not a plot of scheloc bench", place=str(path), remedy="name another with --plot"
        )
    return str(path)


def _run(trials: Sequence[Trial], results: ResultsFile, jobs: int | None, scheduler: str | None) -> None:
    with stop_on_interrupt() as stop:
        if scheduler is None:
            runs = run_here(trials, jobs or 1, stop)
        else:
            runs = run_on_cluster(trials, jobs or len(trials), stop, scheduler)
        with closing(runs):
            for number, run in enumerate(runs, 1):
                results.add(run)
                outcome = f"{run.status} in {run.seconds:.3f} s" + (f": {run.note}" if run.note else "")
                warn(f"[{number}/{len(trials)}] {run.instance}, {run.method}: {outcome}")
    if stop.is_set():
        warn("The finished runs are saved, and the same command resumes.")
        raise KeyboardInterrupt
