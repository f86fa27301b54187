"""`scheloc crosscheck`."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from scheloc_cp.commands.comparing import comparison_options, named_instances
from scheloc_cp.commands.inputs import instance_files
from scheloc_cp.commands.output import as_flag, show
from scheloc_cp.commands.running import ProgressLine, stop_on_interrupt
from scheloc_cp.compare.crosscheck import (
    MOST_RANDOM,
    Tally,
    random_draws,
    random_instance,
    save_instance,
    side_by_side,
)
from scheloc_cp.compare.entrants import parse_entrants
from scheloc_cp.compare.run import Run
from scheloc_cp.compare.runner import Runner
from scheloc_cp.compare.trial import Trial, trials_of
from scheloc_cp.compare.verdict import Verdict
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.solvers.core.task import Progress
from scheloc_cp.views.text import one_line


@click.command("crosscheck")
@click.argument("paths", metavar="[INSTANCE_OR_FOLDER]...", nargs=-1)
@click.option(
    "--methods",
    default="milp,milp-scenario,cp,flow",
    show_default=True,
    metavar="LIST",
    help="A method may carry options, as in milp:paper or mpoks:milp.",
)
@click.option(
    "--random",
    "draws",
    type=click.IntRange(1, MOST_RANDOM),
    metavar="N",
    help="Also check N small random instances and N replanned days, drawn from --seed.",
)
@click.option(
    "--save",
    type=click.Path(file_okay=False, path_type=Path),
    default="conflicts",
    show_default=True,
    metavar="FOLDER",
    help="Where to keep a random instance that conflicts.",
)
@comparison_options
def command(paths: Sequence[str], methods: str, draws: int | None, save: Path, **flags: Any) -> None:
    """Solve with several methods, and check that their plans and bounds can all be true."""
    if not paths and not draws:
        raise click.UsageError("give an instance, a folder of instances, or --random N")
    entrants = parse_entrants(methods, flags)
    cores, instances = entrants[0].options.worker_count, named_instances(instance_files(paths))
    trials = partial(trials_of, entrants=entrants, cores=cores, wording=as_flag, crosscheck=True)
    tally, runs = Tally(), []
    with stop_on_interrupt() as stop, Runner(stop.is_set) as runner, suppress(InterruptedError):
        for name, instance in instances:
            with ProgressLine() as progress:
                runs = _run_all(runner, trials(name, instance), progress)
            tally.add(runs)
            show(side_by_side(runs) + "\n")
        with ProgressLine() as progress:
            for draw in random_draws(draws or 0, flags["seed"]):
                instance = random_instance(draw)
                runs = _run_all(runner, trials(instance.name, instance), progress)
                if tally.add(runs) is Verdict.CONFLICT:
                    show(side_by_side(runs))
                    show(f"Saved as {save_instance(instance, save)}\n")
                if conflict := tally.add_replanned_day(draw):
                    show(f"{Verdict.CONFLICT}: {conflict}\n")
    if tally.verdicts:
        show(str(tally))
    if stop.is_set():
        raise KeyboardInterrupt
    if tally.has_conflict:
        raise SystemExit(1)
    if not tally.answered:
        raise UnsupportedError(f"every method refused, so nothing was checked: {runs[0].note}")


def _run_all(runner: Runner, trials: Sequence[Trial], progress: ProgressLine) -> list[Run]:
    runs = []
    for trial in trials:
        progress(Progress(f"{one_line(trial.name)}: {trial.entrant.label}"))
        runs.append(runner.run(trial))
    return runs
