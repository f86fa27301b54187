"""From a finished answer to a plan: time the loads, name everything, and state what is proven."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from scheloc_cp.errors import InvalidPlanError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import (
    OPTIMALITY_GAP,
    RECORDED_OPTIONS,
    Estimate,
    Loads,
    Plan,
    Schedule,
    is_proven,
    relative_gap,
)
from scheloc_cp.problem.risk import CONFIDENCE
from scheloc_cp.problem.types import Ints
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.amounts import Timetable
from scheloc_cp.solvers.core.answer import BOUND_NOISE, Answer, Outcome
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.core.timetabling import timetable_of

CERTIFIED_GAP = 5e-7  # half of what the checker allows
UNPROVEN_NEED = "Time ran out before it was proven that no other depots meet more of the need."


def to_plan(instance: Instance, task: Task, answer: Answer, method: str, certifies: bool) -> Plan:
    """The plan for `instance` as the caller gave it. It has yet to pass the checker."""
    lowered, options, probability = task.lowered, task.options, answer.scenarios.probability
    certifies = certifies and not lowered.goods_compete  # sets of points bound only the summed weights
    writer = _Writer(options.apply_to(instance), answer, method, certifies)
    schedules, hauls = zip(*map(writer.schedule, range(len(probability))), strict=True)
    makespans = np.array([schedule.makespan for schedule in schedules])
    objective, bound, estimate = task.risk.value(makespans, probability), max(float(answer.bound), 0.0), None
    if answer.samples is not None:
        low, high = task.risk.interval(makespans, probability, answer.samples)
        estimate = Estimate(
            seed=options.seed, samples=answer.samples, confidence=CONFIDENCE, low=low, high=high
        )
    # A bound well above the method's own plan is a fault, and is left for the checker to name.
    if estimate is not None or bound <= objective * (1 + BOUND_NOISE) + writer.rounding_hours:
        bound = min(bound, objective)
    certifies = certifies and writer.rounding_hours <= OPTIMALITY_GAP / 2 * objective
    optimal = estimate is None and is_proven(objective, bound) and answer.least_unmet
    placed = answer.open_set.lowered.capacity[answer.depots].tolist()
    asked = {name: getattr(options, name) for name in RECORDED_OPTIONS}
    return Plan(
        method=method,
        status="optimal" if optimal else "estimated" if estimate else "feasible",
        objective=objective,
        bound=bound,
        seconds=0.0,
        open=writer.open_ids,
        scenarios=schedules,
        risk=task.risk,
        fixed_open=bool(options.open),
        split=lowered.split,
        fingerprint=instance.fingerprint,
        haul=float(probability @ hauls),
        estimate=estimate,
        details=_details(answer),
        expected_unmet=answer.open_set.expected_unmet if lowered.shares_shortage else None,
        stock=None if lowered.total_stock is None else dict(zip(writer.open_ids, placed, strict=True)),
        proof=writer.distinct(answer.proof()) if optimal and certifies and answer.proof else None,
        **{name: value for name, value in asked.items() if value not in (None, getattr(instance, name))},
    )


def _details(answer: Answer) -> dict[str, Any]:
    details = dict(answer.details)
    if greedy := sum(outcome.greedy for outcome in answer.outcomes):
        details["greedy_scenarios"] = greedy
    if not answer.least_unmet:
        details["notes"] = [*details.get("notes", ()), UNPROVEN_NEED]
    return details


def _rounding_hours(scenario: Scenario) -> float:
    """The time in which the slowest depot loads the rounding error of the stocks that can run out.

    It is next to nothing unless rates differ a hundred thousand times or more.
    """
    stock = scenario.stock
    return float(4 * STOCK_SLACK * stock[stock < 2 * scenario.demand.sum()].sum() / scenario.rate.min())


class _Writer:
    """Puts the answer's scenarios in the instance's terms."""

    def __init__(self, instance: Instance, answer: Answer, method: str, certifies: bool) -> None:
        self._instance, self._answer, self._method, self._certifies = instance, answer, method, certifies
        self._truck_names = tuple(truck.name for truck in instance.trucks)
        self._depots = answer.open_set.lowered.depots[answer.depots]
        self.open_ids = tuple(instance.depot_ids[index] for index in self._depots)
        self._point_ids = np.array(instance.point_ids, object)
        self._named: dict[bytes, tuple[str, ...]] = {}
        self._unmet: dict[int, dict[str, float]] = {}
        self.rounding_hours = 0.0
        """The most by which rounding may have moved the makespan of a scenario so far."""

    def schedule(self, index: int) -> tuple[Schedule, float]:
        """The plan's entry for one of the answer's scenarios, and its haul."""
        open_set, scenarios = self._answer.open_set, self._answer.scenarios
        outcome, scenario = self._answer.outcomes[index], open_set.scenario(scenarios, index)
        number = int(scenarios.impact[index])
        impact = open_set.lowered.impacts[number]
        points = impact.points[open_set.rows(number)]
        timetable = outcome.timetable or self._timetable(scenario, outcome)
        certificate = None
        self.rounding_hours = max(self.rounding_hours, rounding := _rounding_hours(scenario))
        tight = relative_gap(timetable.makespan, outcome.bound) <= CERTIFIED_GAP and not outcome.greedy
        checkable = rounding <= CERTIFIED_GAP * timetable.makespan
        if self._certifies and tight and checkable and outcome.bottleneck is not None:
            certificate = self._ids(points[outcome.bottleneck])
        downtimes = zip(self.open_ids, scenarios.downtime[index].tolist(), strict=True)
        schedule = Schedule(
            name=scenarios.names[index] if scenarios.names else impact.event,
            event=impact.event,
            probability=float(scenarios.probability[index]),
            down={depot: hours for depot, hours in downtimes if hours},
            makespan=timetable.makespan,
            loads=self._loads(timetable, points),
            certificate=certificate,
            unmet=self._unmet_in(number),
        )
        amounts = timetable.amounts
        return schedule, float(amounts.amount @ scenario.drive[amounts.point, amounts.depot])

    def _timetable(self, scenario: Scenario, outcome: Outcome) -> Timetable:
        if outcome.amounts is None or (amounts := restore(scenario, outcome.amounts)) is None:
            raise InvalidPlanError(f"method {self._method} gave loads that miss a demand or exceed a stock")
        timetable = timetable_of(scenario, amounts)
        # Beating the bound or passing a stock by a hair may hide a sliver that only a far depot can give.
        lowered, given = self._answer.open_set.lowered, np.bincount(amounts.depot, amounts.amount)
        beats_bound = timetable.makespan < outcome.bound * (1 - BOUND_NOISE / 2)
        passes_stock = (given > scenario.stock[: len(given)] * (1 + 4 * STOCK_SLACK)).any()
        is_suspect = beats_bound or (passes_stock and lowered.total_stock is None)
        if is_suspect and (amounts := restore(scenario, outcome.amounts, lowered.split, strict=True)):
            exact = timetable_of(scenario, amounts)
            if beats_bound or not is_proven(exact.makespan, timetable.makespan):
                return exact
        return timetable

    def _loads(self, timetable: Timetable, points: Ints) -> Loads:
        """The timetable by the instance's own numbers. `points` are those of the scenario's rows."""
        instance, amounts = self._instance, timetable.amounts
        return Loads(
            instance.depot_ids,
            instance.point_ids,
            depot=self._depots[amounts.depot],
            point=points[amounts.point],
            amount=amounts.amount,
            start=timetable.start,
            end=timetable.end,
            bay=timetable.bay,
            truck_names=self._truck_names,
            truck=timetable.truck,
            good_ids=instance.good_ids,
            pieces=amounts.good_weights / instance.piece_weights if instance.goods else None,
        )

    def distinct(self, sets: Iterable[Ints]) -> tuple[tuple[str, ...], ...]:
        return tuple(map(self._ids, {points.tobytes(): points for points in sets if len(points)}.values()))

    def _ids(self, points: Ints) -> tuple[str, ...]:
        """Scenarios often share a set, and it can hold every point."""
        if (key := points.tobytes()) not in self._named:
            self._named[key] = tuple(self._point_ids[points])
        return self._named[key]

    def _unmet_in(self, number: int) -> dict[str, float]:
        if number not in self._unmet:
            impact = self._answer.open_set.lowered.impacts[number]
            short = impact.demand - self._answer.open_set.served(number)
            self._unmet[number] = dict(
                zip(self._point_ids[impact.points[short > 0]], short[short > 0].tolist(), strict=True)
            )
        return self._unmet[number]
