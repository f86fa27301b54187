"""Narrowing the gaps of hard scenarios: a portfolio of the engine's tactics, with doubling budgets.

The next attempt goes where probability x gap, over the work already spent, is largest. Attempts are limited
by work, and their outcomes are taken in the order in which that work would end. So the wall clock has no say
until it ends, and for a number of workers the same seed gives the same plan.
"""

import random
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.types import Floats
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.lanes import Attempt, Lanes, open_lanes
from scheloc_cp.runtime.waiting import wait_for_any
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.engines.engine import Tactic
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.evaluation import Evaluation

POLISH_WORK = 6.0  # for each lane, once the plan counts as optimal, to close what is left of its gap
LEAST_WORK = 0.005  # of an attempt, with its choosing
LAST_SECONDS = 0.2  # for the attempts to hand over what they have, once the time is up
MOST_RIVALS = 8  # of the unsettled open sets; the others wait until these are ruled out
NARROWED = 0.9  # an attempt that leaves less of the gap than this is a success
SIDE_WEIGHT = 1e-3  # a scenario that the objective ignores still deserves its best schedule


class _Turn(NamedTuple):
    evaluation: Evaluation
    scenario: int
    tactic: int


class _Running(NamedTuple):
    turn: _Turn
    due: float
    future: Future[tuple[Outcome, float] | None]
    stop: threading.Event


class Refiner:
    """Keeps the lanes busy with the unsettled scenarios. Each attempt gets twice the last one's work."""

    def __init__(self, tactics: Sequence[Tactic], lanes: Lanes, seed: int) -> None:
        self._tactics, self._lanes, self._rng = tactics, lanes, random.Random(seed)
        # By evaluation, then (tactic, scenario): the work granted so far; infinite once it is settled.
        self._spent: dict[Evaluation, Floats] = {}
        self._running: list[_Running] = []
        # By tactic, so that the time goes to those that suit this instance.
        self._successes, self._attempts = np.ones(len(tactics)), np.ones(len(tactics))

    def refine(self, search: DepotSearch, clock: Clock) -> None:
        """Narrow the gaps of the best open set and of those that may beat it, until `clock` ends."""
        now, work_left = 0.0, np.inf
        try:
            while not clock.expired and work_left > 0 and not _is_enough(search):
                # Twice as many as can run, so that no lane waits for the turn of a slower one.
                while len(self._running) < 2 * self._lanes.size - 1 and (turn := self._next_turn(search)):
                    attempt, stop = self._attempt(turn, clock, work_left), threading.Event()
                    future = self._lanes.submit(attempt, stop)
                    self._running.append(_Running(turn, now + attempt.work, future, stop))
                first = min(self._running, key=lambda running: running.due, default=None)
                if first is None or first.due > now + work_left:
                    return
                if wait_for_any([first.future], clock, lambda: search.report("narrowing the gaps")):
                    now, work_left = first.due, work_left - self._collect(search, first) / self._lanes.size
                    self._drop([each for each in self._running if not self._is_of_use(search, each.turn)])
                    if is_proven(search.objective, min(search.set_aside, search.cutoff)):
                        work_left = min(work_left, POLISH_WORK)
                search.report("narrowing the gaps")
            if clock.expired:
                self._collect_all(search)
        finally:
            self._drop(self._running[:])

    def _is_of_use(self, search: DepotSearch, turn: _Turn) -> bool:
        return bool(self._priorities(search, turn.evaluation)[:, turn.scenario].any())

    def _drop(self, needless: list[_Running]) -> None:
        for running in needless:
            self._running.remove(running)
            running.future.cancel()
            running.stop.set()

    def _collect_all(self, search: DepotSearch) -> None:
        """The time is up, so whatever the attempts have found counts."""
        for running in self._running:
            running.stop.set()
        done = wait([running.future for running in self._running], LAST_SECONDS).done
        for running in [running for running in self._running if running.future in done]:
            self._collect(search, running)

    def _collect(self, search: DepotSearch, running: _Running) -> float:
        """Returns the work that the attempt did."""
        self._running.remove(running)
        if (result := running.future.result()) is None:
            return 0.0
        (evaluation, scenario, tactic), (outcome, work) = running.turn, result
        had_plan = evaluation.objective < np.inf
        gap = float(evaluation.makespans[scenario]) - float(evaluation.lower_bounds[scenario])
        self._attempts[tactic] += 1
        self._successes[tactic] += outcome.makespan < float(outcome.bound) + NARROWED * gap
        evaluation.record(scenario, outcome)
        if self._tactics[tactic].proves and outcome.is_within(search.engine.tolerance):
            self._spent[evaluation][:, scenario] = np.inf
        if outcome.amounts is not None and not had_plan:
            evaluation.offer(int(evaluation.scenarios.impact[scenario]), outcome.amounts)
        search.enter(evaluation)
        return max(work, LEAST_WORK)

    def _next_turn(self, search: DepotSearch) -> _Turn | None:
        rivals = sorted(search.unsettled, key=lambda evaluation: evaluation.bound)[:MOST_RIVALS]
        best, chosen, must_wait = 0.0, None, len(self._running) >= self._lanes.size
        for evaluation in filter(None, [search.best, *rivals]):
            priority = self._priorities(search, evaluation)
            for turn in (each.turn for each in self._running if each.turn.evaluation is evaluation):
                if must_wait:  # and would begin from an outdated schedule
                    priority[:, turn.scenario] = 0
                # Two local searches with different seeds are not the same work; two proofs would be.
                elif self._tactics[turn.tactic].proves:
                    priority[turn.tactic, turn.scenario] = 0
            if priority.max() > best:
                tactic, scenario = np.unravel_index(priority.argmax(), priority.shape)
                best, chosen = priority.max(), _Turn(evaluation, int(scenario), int(tactic))
        return chosen

    def _priorities(self, search: DepotSearch, evaluation: Evaluation) -> Floats:
        """By (tactic, scenario): what there is to gain, over the work that it has had."""
        bounds, probability = evaluation.lower_bounds, evaluation.scenarios.probability
        spent = self._spent.setdefault(evaluation, np.zeros((len(self._tactics), len(bounds))))
        if evaluation is not search.best and evaluation.bound >= search.cutoff:
            return np.zeros(spent.shape)
        makespans = np.minimum(evaluation.makespans, 2 * bounds)
        gaps = np.where(makespans > bounds * (1 + 1e-9), makespans - bounds, 0.0)
        weights = search.task.risk.weights(makespans, probability) + SIDE_WEIGHT * probability
        promise = self._successes / self._attempts
        priority = weights * gaps * promise[:, None] / (spent + [[each.first_work] for each in self._tactics])
        if search.best is not None and evaluation is not search.best:
            # A rival matters as far as its gap reaches below the best plan.
            priority *= min((search.cutoff - evaluation.bound) / max(float(weights @ gaps), 1e-300), 1.0)
        for row, tactic, so_far in zip(priority, self._tactics, spent, strict=True):
            row *= evaluation.open_set.lowered.most_pairs <= tactic.most_pairs
            if not tactic.proves:  # a local search needs a schedule to start from
                row *= np.isfinite(evaluation.makespans) | (so_far == 0)
        return priority

    def _attempt(self, turn: _Turn, clock: Clock, most_work: float) -> Attempt:
        evaluation, scenario, number = turn
        spent, tactic, job = self._spent[evaluation], self._tactics[number], evaluation.job(scenario)
        least = tactic.work_per_pair * job.scenario.release.size
        work = min(max(float(spent[number, scenario]) + tactic.first_work, least), most_work)
        spent[number, scenario] += work
        function = partial(tactic.attempt, job, evaluation.outcomes[scenario], self._rng.randrange(2**31))
        return Attempt(function, 0.9 * clock.remaining + LAST_SECONDS / 4, work, tactic.proves)


def _is_enough(search: DepotSearch) -> bool:
    """Whether to stop. A proof alone is not enough: the objective may ignore scenarios with gaps."""
    task = search.task
    return search.is_done and (task.options.accepted_gap > 0 or task.lowered.most_scenarios == 1)


@contextmanager
def open_refiner(tactics: Sequence[Tactic], options: Options) -> Iterator[Refiner]:
    with open_lanes(options.worker_count, options.scheduler) as lanes:
        yield Refiner(tactics, lanes, options.seed)
