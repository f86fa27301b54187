"""Spending the time where probability x gap is largest."""

import random
import threading
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.types import Floats
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.task import Outcome
from scheloc_cp.solvers.engines.cp.method import MAX_INTERVALS
from scheloc_cp.solvers.engines.cp.scenario import GRID_TOLERANCE
from scheloc_cp.solvers.engines.packing.attempts import ENGINES, LOCAL_SEARCH, Attempt
from scheloc_cp.solvers.engines.packing.lanes import Lanes
from scheloc_cp.solvers.engines.packing.local_search import CLOSED
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.state import SearchState

FIRST_SECONDS = np.array([0.1, 0.5, 0.5])  # by engine
SECONDS_PER_PAIR = 5e-4  # less than this does not get CP-SAT through its presolve
POLISH_SECONDS = 6.0  # once the plan counts as optimal, to close what is left of its gap
POLL_SECONDS = 0.05
MOST_RIVALS = 8
NARROWED = 0.9  # an attempt that leaves less of the gap than this is a success
SIDE_WEIGHT = 1e-3  # a scenario that the objective ignores still deserves its best schedule


class _Turn(NamedTuple):
    evaluation: Evaluation
    scenario: int
    engine: int


class Refiner:
    """Keeps the lanes busy with the unsettled scenarios. Each attempt gets twice the last one's time."""

    def __init__(self, lanes: Lanes, seed: int) -> None:
        self._lanes, self._rng = lanes, random.Random(seed)
        # By evaluation, then (engine, scenario): the seconds granted so far; infinite once it is settled.
        self._spent: dict[Evaluation, Floats] = {}
        self._running: dict[Future[Outcome | None], _Turn] = {}
        # By engine, so that the time goes to those that suit this instance.
        self._successes, self._attempts = np.ones(len(ENGINES)), np.ones(len(ENGINES))

    def refine(self, search: SearchState, clock: Clock, untried: float) -> None:
        stop, polishing = threading.Event(), False
        try:
            while not clock.expired:
                while len(self._running) < self._lanes.count and (turn := self._next_turn(search)):
                    self._running[self._lanes.submit(self._attempt(turn, clock), stop)] = turn
                if not self._has_work(search):
                    return
                self._collect(search, POLL_SECONDS)
                search.report("packing whole demands", untried)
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
            evaluation, scenario, engine = self._running.pop(future)
            if (outcome := future.result()) is None:
                continue
            had_plan = evaluation.objective < np.inf
            gap = float(evaluation.makespans[scenario]) - float(evaluation.floors[scenario])
            self._attempts[engine] += 1
            self._successes[engine] += outcome.makespan < float(outcome.bound) + NARROWED * gap
            evaluation.record(scenario, outcome)
            if engine != LOCAL_SEARCH and outcome.makespan <= outcome.bound * (1 + GRID_TOLERANCE):
                self._spent[evaluation][:, scenario] = np.inf
            if outcome.amounts is not None and not had_plan:
                evaluation.offer(outcome.amounts)
            search.enter(evaluation)

    def _next_turn(self, search: SearchState) -> _Turn | None:
        rivals = sorted(search.unsettled, key=lambda evaluation: evaluation.bound)[:MOST_RIVALS]
        best, chosen = 0.0, None
        for evaluation in filter(None, [search.best, *rivals]):
            priority = self._priorities(search, evaluation)
            for turn in self._running.values():
                # Two local searches with different seeds are not the same work; two proofs would be.
                if turn.evaluation is evaluation and turn.engine != LOCAL_SEARCH:
                    priority[turn.engine, turn.scenario] = 0
            if priority.max() > best:
                engine, scenario = np.unravel_index(priority.argmax(), priority.shape)
                best, chosen = priority.max(), _Turn(evaluation, int(scenario), int(engine))
        return chosen

    def _priorities(self, search: SearchState, evaluation: Evaluation) -> Floats:
        """By (engine, scenario): what there is to gain, over the time that it has had."""
        floors, probability = evaluation.floors, evaluation.scenarios.probability
        spent = self._spent.setdefault(evaluation, np.zeros((len(ENGINES), len(floors))))
        if evaluation is not search.best and evaluation.bound >= search.cutoff:
            return np.zeros(spent.shape)
        makespans = np.minimum(evaluation.makespans, 2 * floors)
        gaps = np.where(makespans > floors * (1 + CLOSED), makespans - floors, 0.0)
        weights = search.task.risk.weights(makespans, probability) + SIDE_WEIGHT * probability
        promise = self._successes / self._attempts
        priority = weights * gaps * promise[:, None] / (spent + FIRST_SECONDS[:, None])
        if search.best is not None and evaluation is not search.best:
            # A rival matters as far as its gap reaches below the best plan.
            priority *= min((search.cutoff - evaluation.bound) / max(float(weights @ gaps), 1e-300), 1.0)
        priority[LOCAL_SEARCH] *= np.isfinite(evaluation.makespans) | (spent[LOCAL_SEARCH] == 0)
        if evaluation.open_set.travel.size > MAX_INTERVALS:
            priority[np.array(ENGINES) != LOCAL_SEARCH] = 0
        return priority

    def _attempt(self, turn: _Turn, clock: Clock) -> Attempt:
        evaluation, scenario, engine = turn
        spent = self._spent[evaluation]
        least = SECONDS_PER_PAIR * evaluation.open_set.travel.size * (engine != LOCAL_SEARCH)
        seconds = max(spent[engine, scenario] + FIRST_SECONDS[engine], least)
        spent[engine, scenario] += seconds
        return Attempt(
            evaluation.open_set,
            evaluation.job(scenario),
            evaluation.outcomes[scenario],
            engine,
            min(seconds, 0.9 * clock.remaining + POLL_SECONDS),
            self._rng.randrange(2**31),
        )
