"""The parts of a cross-check: random instances, the table of one instance, and keeping one that conflicts.

It is differential testing. Methods are on two sides that share no bound: `milp` and `milp-scenario` have
those of `mip_reference`, and `flow`, `cp` and `cp-full` our own. So a false bound meets the other's plan.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, count
from pathlib import Path

from scheloc_cp.compare.entrants import side_of
from scheloc_cp.compare.run import Run, Status, figure
from scheloc_cp.compare.verdict import Verdict, first_difference, judge
from scheloc_cp.errors import InputError
from scheloc_cp.io.files import write_atomically
from scheloc_cp.io.instance_json import instance_to_json
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import relative_gap
from scheloc_cp.problem.random_instances import random_small_instance, with_extreme_amounts
from scheloc_cp.problem.rules import RULES
from scheloc_cp.views.text import counted, table

MOST_RANDOM = 1_000_000
EXTREME_EVERY = 4
_HEADERS = ("method", "status", "objective", "bound", "gap", "seconds", "variables", "constraints")


def random_draws(number: int, seed: int) -> range:
    """The seeds of so many draws. No two seeds of the command share one."""
    return range(seed * MOST_RANDOM + 1, seed * MOST_RANDOM + number + 1)


def random_instance(draw: int) -> Instance:
    """A small instance that may use any rule, and now and then has extreme amounts."""
    instance = random_small_instance(draw, rules=RULES)
    return instance if draw % EXTREME_EVERY else with_extreme_amounts(instance, draw)


def side_by_side(runs: Sequence[Run]) -> str:
    """A row per method, why any has no plan, where plans with the same depots differ, and the verdict."""
    first, (verdict, reasons) = runs[0], judge(runs)
    shares = any(run.expected_unmet is not None for run in runs)
    headers = (*_HEADERS[:2], *["unmet"] * shares, *_HEADERS[2:])
    lines = [
        f"{first.instance}: {counted(first.points, 'point')}, {counted(first.depots, 'depot')}",
        table(headers, (_row(run, shares) for run in runs), right=range(2, len(headers))),
        *(f"{run.method}: {run.note}" for run in runs if run.note),
        *_by_scenario(runs),
        f"Verdict: {verdict}",
        *(f"  {reason}" for reason in reasons),
    ]
    if verdict is Verdict.AGREE and not _proven_on_both_sides(runs):
        lines.append("  but they share bounds; hold milp or milp-scenario against flow, cp or cp-full")
    return "\n".join(lines)


def _proven_on_both_sides(runs: Sequence[Run]) -> bool:
    return {side_of(run.method) for run in runs if run.is_proof} >= {"reference", "own"}


def _by_scenario(runs: Sequence[Run]) -> Iterator[str]:
    if difference := first_difference(runs):
        yield f"With the same depots, the first difference: {difference}."
    elif compared := _scenarios_compared(runs):
        yield f"With the same depots, no difference in {counted(compared, 'scenario')}."


def _scenarios_compared(runs: Sequence[Run]) -> int:
    """The most that any two plans share."""
    plans = [run.scenarios for run in runs if run.scenarios is not None]
    return max((one.shared(other) for one, other in combinations(plans, 2)), default=0)


def _row(run: Run, shares: bool) -> list[str]:
    objective = run.exact_objective
    gap = None if objective is None or run.bound is None else relative_gap(objective, run.bound)
    return [
        run.method,
        run.status + (" (greedy)" if run.greedy_scenarios and run.status is not Status.OPTIMAL else ""),
        *[figure(run.expected_unmet, ".6f")] * shares,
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
        raise InputError(f"cannot be written: {error.strerror or error}", place=str(folder)) from None
    write_atomically(path, content)
    return path


class Tally:
    """The verdicts of all instances so far. It keeps counts, as there may be a million."""

    def __init__(self) -> None:
        self.verdicts: Counter[Verdict] = Counter()
        self.replanned: Counter[Verdict] = Counter()
        self.answered = False
        self._by_all = self._by_both_sides = self._infeasible = self._same_depots = self._scenarios = 0
        self._refusals: Counter[str] = Counter()

    def add(self, runs: Sequence[Run]) -> Verdict:
        verdict = judge(runs)[0]
        refused = [run.method for run in runs if run.status is Status.REFUSED]
        self.verdicts[verdict] += 1
        self.answered |= len(refused) < len(runs)
        self._refusals.update(refused)
        self._by_both_sides += verdict is not Verdict.CONFLICT and _proven_on_both_sides(runs)
        if verdict is Verdict.AGREE and not refused:
            self._by_all += 1
            self._infeasible += runs[0].status is Status.INFEASIBLE
        if compared := _scenarios_compared(runs):
            self._same_depots += 1
            self._scenarios += compared
        return verdict

    def add_replanned_day(self, draw: int) -> str | None:
        """Hold the replanning of a random mishap against its brute force. Returns any conflict."""
        from scheloc_cp.compare.replanning import replanning_conflict  # it loads the solvers

        try:
            conflict = replanning_conflict(draw)
        except Exception as error:  # as with a method, a crash is a finding
            conflict = f"replanning draw {draw} crashed: {type(error).__name__}: {error}"
        self.replanned[Verdict.CONFLICT if conflict else Verdict.AGREE] += 1
        return conflict

    @property
    def has_conflict(self) -> bool:
        return Verdict.CONFLICT in self.verdicts + self.replanned

    def __str__(self) -> str:
        lines = [_counts(self.verdicts, "instance")]
        if self.verdicts.total() > 1:
            lines += [
                f"Proven by all methods: {self._by_all:,}, of which {self._infeasible:,} infeasible.",
                f"Proven by two methods that share no bound: {self._by_both_sides:,}.",
                f"Compared scenario by scenario: {self._same_depots:,}, "
                f"with {counted(self._scenarios, 'scenario')}.",
                *(f"{method} refused {number:,}." for method, number in self._refusals.items()),
            ]
        if self.replanned:
            lines.append("Against a brute force, " + _counts(self.replanned, "replanned day"))
        return "\n".join(lines)


def _counts(verdicts: Counter[Verdict], noun: str) -> str:
    counts = ", ".join(f"{verdicts[kind]:,} {kind}" for kind in Verdict if verdicts[kind])
    return f"{counted(verdicts.total(), noun)}: {counts}."
