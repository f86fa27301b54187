"""A benchmark's runs measured against the proven optima, as tables."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import fmean, geometric_mean, median
from typing import TypeVar

from scheloc_cp.compare.run import Run, Status, figure
from scheloc_cp.compare.verdict import comparable_objective, conflicts
from scheloc_cp.problem.plan import is_proven
from scheloc_cp.views.text import table

Key = TypeVar("Key", bound=Hashable)

SMALL_POINTS = 100  # where the paper cuts its tables
_MEANS = ("method", "plans found", "proven", "mean objective h", "mean seconds", "mean gap to optimum")
_PROOFS = ("method", "proven", "shifted geometric mean of seconds")
_TOTALS = ("method", "at optimum", "median seconds to it", "worst gap", "peak MB", "plans from", "no plan")
SHIFT_SECONDS = 1.0


def seconds_to_proof(runs: Iterable[Run]) -> float:
    """The shifted geometric mean, which neither the quickest runs nor the slowest decide.

    A run that ends without a proof, for any reason, counts as at least its time limit.
    """
    seconds = (
        run.seconds if run.is_proof or math.isinf(run.time_limit) else max(run.seconds, run.time_limit)
        for run in runs
    )
    return geometric_mean(own + SHIFT_SECONDS for own in seconds) - SHIFT_SECONDS


class Scores:
    """`runs` are shown. Any of `known`, such as a longer run in the same file, may prove an optimum."""

    def __init__(self, runs: Sequence[Run], known: Iterable[Run]) -> None:
        self._runs = runs
        self._by_method = _grouped(runs, lambda run: run.method)
        self._optima: dict[str, float] = {}
        self._known = _grouped(known, lambda run: run.fingerprint)
        for fingerprint, group in self._known.items():
            values = [value for run in group if (value := comparable_objective(run, group)) is not None]
            bound = max(run.bound or 0.0 for run in group)
            if values and is_proven(min(values), bound):
                self._optima[fingerprint] = min(values)

    @property
    def instances(self) -> int:
        return len(self._runs) // len(self._by_method)

    def times_to_optimum(self) -> dict[str, list[float]]:
        """For each method, the ascending times of its runs that ended at the optimum, proven by it or not."""
        return {
            method: sorted(run.seconds for run in runs if self._is_at_optimum(run))
            for method, runs in self._by_method.items()
        }

    def conflicts(self) -> list[str]:
        groups = _grouped(self._runs, lambda run: run.fingerprint).values()
        return [f"{runs[0].instance}: {conflict}" for runs in groups for conflict in conflicts(runs)]

    def tables(self) -> str:
        """The paper's three tables, as far as there are runs for them, then two of totals."""
        small = [run for run in self._runs if run.points <= SMALL_POINTS]
        large = [run for run in self._runs if run.points > SMALL_POINTS]
        parts = [
            f"{title}\n{self._means_by(size, runs)}"
            for title, size, runs in (
                (f"By points, up to {SMALL_POINTS}", "points", small),
                (f"By points, above {SMALL_POINTS}", "points", large),
                ("By depots", "depots", self._runs),
            )
            if runs
        ]
        totals = table(_TOTALS, map(self._totals, self._by_method), right=range(1, 5))
        proven = sum(run.fingerprint in self._optima for run in self._runs) // len(self._by_method)
        title = f"By method (the optimum is proven for {proven:,} of {self.instances:,} instances)"
        proofs = table(_PROOFS, map(self._proofs, self._by_method), right=(1, 2))
        note = f"Time to a proof (shift {SHIFT_SECONDS:g} s; a run without one counts as its limit)"
        return "\n\n".join([*parts, f"{title}\n{totals}", f"{note}\n{proofs}"])

    def _means_by(self, size: str, runs: Sequence[Run]) -> str:
        by_size = _grouped(runs, lambda run: getattr(run, size))
        groups = [(f"{count:,}", by_size[count]) for count in sorted(by_size)]
        rows = [
            ["" if index else label, method, *self._means(own)]
            for label, group in groups + ([("all", list(runs))] if len(groups) > 1 else [])
            for index, (method, own) in enumerate(_grouped(group, lambda run: run.method).items())
        ]
        return table((size, *_MEANS), rows, right=(0, *range(2, len(_MEANS) + 1)))

    def _means(self, runs: Sequence[Run]) -> list[str]:
        objectives = [run.objective for run in runs if run.objective is not None]
        return [
            f"{len(objectives)}/{len(runs)}",
            str(sum(run.status is Status.OPTIMAL for run in runs)),
            figure(_mean(objectives), ".4f"),
            figure(_mean([run.seconds for run in runs if run.status is not Status.REFUSED]), ".3f"),
            figure(_mean(self.gaps(runs)), ".3%"),
        ]

    def _totals(self, method: str) -> list[str]:
        runs = self._by_method[method]
        times = [run.seconds for run in runs if self._is_at_optimum(run)]
        return [
            method,
            f"{len(times)}/{len(runs)}",
            figure(median(times) if times else None, ".3f"),
            figure(max(self.gaps(runs), default=None), ".3%"),
            figure(max((run.peak_mb for run in runs if run.peak_mb), default=None), ",.0f"),
            _tally(run.source for run in runs if run.source),
            _tally(run.status for run in runs if run.objective is None),
        ]

    def _proofs(self, method: str) -> list[str]:
        runs = self._by_method[method]
        return [method, f"{sum(run.is_proof for run in runs)}/{len(runs)}", f"{seconds_to_proof(runs):.3f}"]

    def gaps(self, runs: Iterable[Run]) -> list[float]:
        """How far each plan is above its optimum, as a share of that, where both are known."""
        pairs = map(self._value_and_optimum, runs)
        return [
            value / best - 1 if best else 0.0
            for value, best in pairs
            if value is not None and best is not None
        ]

    def _is_at_optimum(self, run: Run) -> bool:
        value, best = self._value_and_optimum(run)
        return value is not None and best is not None and is_proven(value, best)

    def _value_and_optimum(self, run: Run) -> tuple[float | None, float | None]:
        return comparable_objective(run, self._known.get(run.fingerprint, ())), self._optima.get(
            run.fingerprint
        )


def _grouped(runs: Iterable[Run], key: Callable[[Run], Key]) -> dict[Key, list[Run]]:
    groups: dict[Key, list[Run]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return groups


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None


def _tally(words: Iterable[str]) -> str:
    return ", ".join(f"{count} {word}" for word, count in Counter(words).most_common()) or "-"
