"""Plans with the same depots, compared scenario by scenario."""

import pytest

from scheloc_cp import Plan
from scheloc_cp.compare.crosscheck import side_by_side
from scheloc_cp.compare.scenario_times import ScenarioTimes
from scheloc_cp.compare.verdict import Verdict, judge
from scheloc_cp.problem.plan import Loads, Schedule
from tests.compare.rows import row

SCENARIOS = (("calm", {}, 0.5), ("flood", {}, 0.4999999), ("flood", {"A": 2.0}, 1e-7))


def run_of(method, makespans, bound=None, bounds=(), **fields):
    schedules = tuple(
        Schedule(event=event, down=down, probability=chance, makespan=makespan, loads=Loads.of([]))
        for (event, down, chance), makespan in zip(SCENARIOS, makespans, strict=True)
    )
    mean = sum(schedule.probability * schedule.makespan for schedule in schedules)
    claims = {"status": "feasible" if bound else "optimal", "objective": mean, "bound": bound or mean}
    plan = Plan(method=method, seconds=1, scenarios=schedules, **claims, **{"open": ("A", "B")} | fields)
    return row(method, **claims, scenarios=ScenarioTimes.of(plan, bounds))


def test_errors_that_cancel_in_the_mean_are_a_conflict():
    verdict, reasons = judge([run_of("flow", [4, 6, 9]), run_of("cp", [5, 5, 9], open=("B", "A"))])
    assert verdict is Verdict.CONFLICT
    assert reasons[0].startswith("scenario [calm: nothing down] takes 4 h by flow and 5 h by cp, whose bound")


@pytest.mark.bounds("scheloc_cp.compare.scenario_times:_implied_bound")
@pytest.mark.parametrize(("bounds", "verdict"), [((), Verdict.AGREE), ((4, 6, 10), Verdict.CONFLICT)])
def test_a_rare_scenario_is_named_and_conflicts_only_with_a_claim(bounds, verdict):
    runs = [run_of("flow", [4, 6, 9], bounds=(4, 6, 9)), run_of("cp", [4, 6, 10], bounds=bounds)]
    assert judge(runs)[0] is verdict
    assert "first difference: scenario [flood: A down 2 h] takes 9 h by flow and 10 h" in side_by_side(runs)


def test_a_plan_that_claims_little_may_differ():
    assert judge([run_of("flow", [4, 6, 9]), run_of("cp", [5, 6, 9], bound=3)])[0] is Verdict.UNPROVEN


@pytest.mark.parametrize("choice", [{"open": ("A", "C")}, {"stock": {"A": 1.0, "B": 2.0}}])
def test_other_depots_or_stock_are_not_compared(choice):
    runs = [run_of("flow", [4, 6, 9]), run_of("cp", [5, 5, 9], **choice)]
    assert judge(runs)[0] is Verdict.AGREE
    assert "same depots" not in side_by_side(runs)


def test_the_command_counts_the_scenarios(run):
    assert "no difference in 2 scenarios" in run("crosscheck", "valley.json", "--methods", "cp,flow").stdout
