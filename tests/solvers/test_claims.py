"""What `solve` lets through when a method's answer is wrong, or claims less than a proof.

The instance is `twins`: 3 h undisrupted and 4 h one time in five, so the optimum is 3.2 h.
"""

from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import InvalidPlanError, check_plan, solve
from scheloc_cp.solvers import by_scenario, finishing
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.to_plan import UNPROVEN_NEED
from tests.plans import twins


@pytest.fixture
def plan_after(monkeypatch):
    """The plan, once `change` has been made to the flow's answer."""

    def solved(change, instance=None):
        run_flow = by_scenario.run_flow
        monkeypatch.setattr(by_scenario, "run_flow", lambda task: change(run_flow(task)))
        return solve(instance or twins(), least_haul=False, workers=1).plan

    return solved


def with_amounts(answer, matrix):
    amounts = Amounts.from_matrix(np.array(matrix, float))
    return replace(answer, outcomes=[replace(outcome, amounts=amounts) for outcome in answer.outcomes])


def test_a_bound_above_the_plan_is_a_fault_and_is_not_hidden(plan_after):
    with pytest.raises(InvalidPlanError, match=r"bound: 3\.21 is above"):
        plan_after(lambda answer: replace(answer, bound=3.21))


def test_a_bound_that_is_above_only_by_rounding_is_lowered(plan_after):
    plan = plan_after(lambda answer: replace(answer, bound=3.2 * (1 + 1e-7)))
    assert (plan.status, plan.bound) == ("optimal", plan.objective)


def test_a_gap_just_past_the_promise_is_not_optimal_and_has_no_proof(plan_after):
    plan = plan_after(lambda answer: replace(answer, bound=3.2 * (1 - 1.1e-4)))
    assert (plan.status, plan.proof) == ("feasible", None)


def test_a_plan_is_not_optimal_until_its_unmet_need_is_proven_least(plan_after):
    short = twins(shortage="share", depot_fields={"stock": [10, 10]})
    plan = plan_after(lambda answer: replace(answer, least_unmet=False), short)
    assert (plan.status, plan.proof, plan.details["notes"]) == ("feasible", None, [UNPROVEN_NEED])


def test_loads_that_are_slower_than_the_method_says_lose_every_claim(plan_after):
    """D2 loads all 40 from hour 1."""
    plan = plan_after(lambda answer: with_amounts(answer, [[0, 20], [0, 20]]))
    assert (plan.objective, plan.bound) == pytest.approx((5, 3.2))
    assert (plan.status, plan.proof) == ("feasible", None)
    assert [schedule.certificate for schedule in plan.scenarios] == [None, None]


def test_loads_that_leave_a_point_out_give_no_plan(plan_after):
    with pytest.raises(InvalidPlanError, match="miss a demand"):
        plan_after(lambda answer: with_amounts(answer, [[20, 0], [0, 0]]))


def test_with_no_time_to_build_its_loads_a_scenario_borrows_some_and_says_so(plan_after, monkeypatch):
    """With the undisrupted loads, D1 takes from hour 3 to hour 5 on the day that it is down."""
    monkeypatch.setattr(finishing, "Clock", lambda *_, Clock=finishing.Clock: Clock(0))

    def unbuilt(answer):
        calm, down = with_amounts(answer, [[20, 0], [0, 20]]).outcomes
        return replace(answer, outcomes=[calm, replace(down, amounts=None)])

    plan = plan_after(unbuilt)
    assert list(plan.makespans) == pytest.approx([3, 5])
    assert (plan.status, plan.details["greedy_scenarios"]) == ("feasible", 1)
    assert check_plan(twins(), plan) == []
