"""Which trials of a benchmark already have a row."""

from collections import defaultdict
from collections.abc import Sequence

from scheloc_cp.compare.run import Run
from scheloc_cp.compare.trial import Trial
from scheloc_cp.views.text import one_line


def saved_runs(trials: Sequence[Trial], saved: Sequence[Run]) -> list[Run | None]:
    """Each trial's row, or None. No row serves two trials.

    A row's name only breaks ties between copies of one file, since the folders in a name depend on which
    other files the command was given.
    """
    free: defaultdict[tuple[str, ...], list[Run]] = defaultdict(list)
    for run in saved:
        free[run.job].append(run)

    def take(trial: Trial, by_name: bool) -> Run | None:
        runs = free[trial.job]
        found = next((run for run in runs if not by_name or run.instance == one_line(trial.name)), None)
        if found is not None:
            runs.remove(found)
        return found

    named = [take(trial, by_name=True) for trial in trials]
    return [run or take(trial, by_name=False) for trial, run in zip(trials, named, strict=True)]
