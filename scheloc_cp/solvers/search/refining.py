"""Spending the time where probability x gap is largest."""

import random
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.types import Floats
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.lanes import Attempt, Lanes, open_lanes
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.engines.engine import Tactic
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.state import SearchState

POLISH_SECONDS = 6.0  # once the plan counts as optimal, to close what is left of its gap
POLL_SECONDS = 0.05
MOST_RIVALS = 8  # of the unsettled open sets; the others wait until these are ruled out
NARROWED = 0.9  # an attempt that leaves less of the gap than this is a success
SIDE_WEIGHT = 1e-3  # a scenario that the objective ignores still deserves its best schedule


class _Turn(NamedTuple):
    evaluation: Evaluation
    scenario: int
    tactic: int


class Refiner:
    """Keeps the lanes busy with the unsettled scenarios. Each attempt gets twice the last one's time."""

    def __init__(self, tactics: Sequence[Tactic], lanes: Lanes, seed: int) -> None:
        self._tactics, self._lanes, self._rng = tactics, lanes, random.Random(seed)
        # By evaluation, then (tactic, scenario): the seconds granted so far; infinite once it is settled.
        self._spent: dict[Evaluation, Floats] = {}
        self._running: dict[Future[Outcome | None], _Turn] = {}
        # By tactic, so that the time goes to those that suit this instance.
        self._successes, self._attempts = np.ones(len(tactics)), np.ones(len(tactics))

    def refine(self, search: SearchState, clock: Clock, untried: float) -> None:
        stop, polishing = threading.Event(), False
        try:
            while not clock.expired:
                while len(self._running) < self._lanes.size and (turn := self._next_turn(search)):
                    self._running[self._lanes.submit(self._attempt(turn, clock), stop)] = turn
                if not self._has_work(search):
                    return
                self._collect(search, POLL_SECONDS)
                search.report("narrowing the gaps", untried)
                if not polishing and is_proven(search.objective, search.bound(np.inf)):
                    clock, polishing = clock.within(POLISH_SECONDS), True
        finally:
            stop.set()
            wait(self._running, timeout=4 * POLL_SECONDS)
            self._collect(search, 0)
            for future in self._running:
                future.cancel()
            self._running.clear()

    def _has_work(self, search: SearchState) -> bool:
        running = (self._priorities(search, turn.evaluation).any() for turn in self._running.values())
        return any(running) or self._next_turn(search) is not None

    def _collect(self, search: SearchState, timeout: float) -> None:
        for future in wait(self._running, timeout, FIRST_COMPLETED).done:
            evaluation, scenario, tactic = self._running.pop(future)
            if (outcome := future.result()) is None:
                continue
            had_plan = evaluation.objective < np.inf
            gap = float(evaluation.makespans[scenario]) - float(evaluation.floors[scenario])
            self._attempts[tactic] += 1
            self._successes[tactic] += outcome.makespan < float(outcome.bound) + NARROWED * gap
            evaluation.record(scenario, outcome)
            if self._tactics[tactic].proves and outcome.is_within(search.engine.tolerance):
                self._spent[evaluation][:, scenario] = np.inf
            if outcome.amounts is not None and not had_plan:
                evaluation.offer(int(evaluation.scenarios.impact[scenario]), outcome.amounts)
            search.enter(evaluation)

    def _next_turn(self, search: SearchState) -> _Turn | None:
        rivals = sorted(search.unsettled, key=lambda evaluation: evaluation.bound)[:MOST_RIVALS]
        best, chosen = 0.0, None
        for evaluation in filter(None, [search.best, *rivals]):
            priority = self._priorities(search, evaluation)
            for turn in self._running.values():
                # Two local searches with different seeds are not the same work; two proofs would be.
                if turn.evaluation is evaluation and self._tactics[turn.tactic].proves:
                    priority[turn.tactic, turn.scenario] = 0
            if priority.max() > best:
                tactic, scenario = np.unravel_index(priority.argmax(), priority.shape)
                best, chosen = priority.max(), _Turn(evaluation, int(scenario), int(tactic))
        return chosen

    def _priorities(self, search: SearchState, evaluation: Evaluation) -> Floats:
        """By (tactic, scenario): what there is to gain, over the time that it has had."""
        floors, probability = evaluation.floors, evaluation.scenarios.probability
        spent = self._spent.setdefault(evaluation, np.zeros((len(self._tactics), len(floors))))
        if evaluation is not search.best and evaluation.bound >= search.cutoff:
            return np.zeros(spent.shape)
        makespans = np.minimum(evaluation.makespans, 2 * floors)
        gaps = np.where(makespans > floors * (1 + 1e-9), makespans - floors, 0.0)
        weights = search.task.risk.weights(makespans, probability) + SIDE_WEIGHT * probability
        promise = self._successes / self._attempts
        priority = (
            weights * gaps * promise[:, None] / (spent + [[each.first_seconds] for each in self._tactics])
        )
        if search.best is not None and evaluation is not search.best:
            # A rival matters as far as its gap reaches below the best plan.
            priority *= min((search.cutoff - evaluation.bound) / max(float(weights @ gaps), 1e-300), 1.0)
        for row, tactic, so_far in zip(priority, self._tactics, spent, strict=True):
            row *= evaluation.open_set.lowered.most_pairs <= tactic.most_pairs
            if not tactic.proves:  # a local search needs a schedule to start from
                row *= np.isfinite(evaluation.makespans) | (so_far == 0)
        return priority

    def _attempt(self, turn: _Turn, clock: Clock) -> Attempt:
        evaluation, scenario, number = turn
        spent, tactic, job = self._spent[evaluation], self._tactics[number], evaluation.job(scenario)
        least = tactic.seconds_per_pair * job.scenario.release.size
        seconds = max(spent[number, scenario] + tactic.first_seconds, least)
        spent[number, scenario] += seconds
        function = partial(tactic.attempt, job, evaluation.outcomes[scenario], self._rng.randrange(2**31))
        return Attempt(function, min(seconds, 0.9 * clock.remaining + POLL_SECONDS), tactic.proves)


@contextmanager
def open_refiner(tactics: Sequence[Tactic], options: Options) -> Iterator[Refiner]:
    with open_lanes(options.worker_count, options.scheduler) as lanes:
        yield Refiner(tactics, lanes, options.seed)
