"""What the depot search asks of an engine."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario

MOST_START_WORK = 0.5  # every open set that may win gets a start in every scenario


class Origin(NamedTuple):
    """Which scenario a job is. Engines ignore it; a method that restricts or remembers scenarios needs it."""

    depots: Ints
    impact: int
    downtime: Floats


class Job(NamedTuple):
    """One scenario to solve, with a proven bound on its makespan and the set of points that gives it."""

    scenario: Scenario
    bound: float
    bottleneck: Mask
    origin: Origin | None = None


class Tactic(NamedTuple):
    """One way to narrow the gap of a hard scenario, in attempts that may do ever more work.

    `attempt(job, known, seed, clock)` is a module-level function, so that any process can run it; `known` is
    None for a scenario that has not been looked at. It spends the clock's work, and until the time is up its
    outcome depends on nothing else. A tactic that `proves` is a native solver, which needs `work_per_pair`
    to get going and takes up to `most_pairs`. The others are local searches in Python.
    """

    attempt: Callable[[Job, Outcome | None, int, Clock], Outcome]
    first_work: float
    proves: bool = False
    work_per_pair: float = 0.0
    most_pairs: float = float("inf")


class Engine:
    """Solves scenarios, each of which has something to load."""

    tolerance = 2e-7
    """The search passes over open sets that cannot be better by more than this share."""

    costly = False
    """Whether a solve is slow enough to be worth a search for better bounds first."""

    takes_assignments = False
    """Whether the search may choose each point's one depot itself, in a model that also opens the depots."""

    largest_batch = 1
    """How many scenarios to hand over at once."""

    tactics: Sequence[Tactic] = ()
    """With any, `solve` is only a quick first look, and these narrow the gaps that it leaves."""

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        """An outcome for each job, or None where the clock ended first."""
        raise NotImplementedError

    def total_load_decides(self, undisrupted: Scenario) -> bool:
        """Whether, with any downtimes added, the bound of all points together is proven to be met."""
        return False


class ThreadedEngine(Engine):
    """A native solver, which takes as many scenarios at once as there are workers."""

    costly = True

    def __init__(self, workers: int, seed: int, accepted_gap: float = 0.0) -> None:
        self.largest_batch, self._seed = workers, seed
        self._gap = accepted_gap / 2  # the other half is left to the choice of depots

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        with ThreadPoolExecutor(len(jobs)) as threads:
            return list(threads.map(lambda job: self._solve_one(job, clock), jobs))

    def _solve_one(self, job: Job, clock: Clock) -> Outcome:
        raise NotImplementedError


Start = Callable[[Job, Clock, int], Outcome]
"""Gives a scenario's bounds and a first schedule, from a seed."""
Step = Callable[[Scenario, Outcome, Clock, int], Outcome]
"""Improves what is known of a scenario, from a seed."""


class HeuristicEngine(Engine):
    """For NP-hard scenarios: a quick `start` for each, and then tactics that go on from there."""

    largest_batch = 16

    def __init__(self, workers: Workers, seed: int, start: Start) -> None:
        self._workers, self._seed, self._start = workers, seed, start

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        return self._workers.map(_first_look, (self._start, clock, self._seed), jobs, clock)

    def _attempt(self, step: Step) -> Callable[[Job, Outcome | None, int, Clock], Outcome]:
        """A tactic's attempt, which takes this step from a start of the engine's own."""
        return partial(_step_from_start, self._start, step)


def _first_look(shared: tuple[Start, Clock, int], job: Job) -> Outcome:
    start, clock, seed = shared
    return start(job, clock.within(work=MOST_START_WORK), seed)


def _step_from_start(
    start: Start, step: Step, job: Job, known: Outcome | None, seed: int, clock: Clock
) -> Outcome:
    if known is None or known.greedy:
        first = start(job, clock, seed)
        known = first if known is None else first.best_of(known)
    return step(job.scenario, known, clock, seed)
