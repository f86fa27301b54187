"""Plans from elsewhere that claim too much, or would make the checker work without end."""

from dataclasses import replace

import pytest
from msgspec import structs

from scheloc_cp import InvalidPlanError, check_plan, solve
from scheloc_cp.problem.checker import require_valid, without_claims
from scheloc_cp.problem.proof.verdict import check_proof
from tests.cases import build
from tests.plans import twins


@pytest.fixture(scope="module")
def plan():
    return solve(twins(), workers=1).plan


@pytest.fixture(scope="module")
def sampled():
    return solve(twins(), samples=40, workers=1).plan


def broken(instance, plan):
    return {fault.rule for fault in check_plan(instance, plan)}


def test_one_scenario_cannot_stand_for_a_billion(plan):
    risks = {"disruption_probability": [0.5] * 30, "recovery_hours": [1] * 30}
    instance = build([[1, 2] + [3] * 28, [2, 1] + [3] * 28], [20, 20], [10] * 30, depot_fields=risks)
    calm = replace(plan.scenarios[0], probability=1.0, certificate=None)
    claim = replace(plan, open=instance.depot_ids, scenarios=(calm,), objective=3.0, bound=3.0, haul=None)
    assert broken(instance, claim) == {"missing scenario"}


def test_a_negative_probability_cannot_cancel_another(plan):
    calm, down = plan.scenarios
    scenarios = calm, replace(down, probability=0.3), replace(down, probability=-0.1)
    assert broken(twins(), replace(plan, scenarios=scenarios)) == {"probability"}


def test_a_scenario_may_not_name_an_unknown_depot(plan):
    calm, down = plan.scenarios
    assert "unknown depot" in broken(twins(), replace(plan, scenarios=(replace(calm, down={"D9": 1}), down)))


@pytest.mark.parametrize("change", [{"samples": 10**9}, {"seed": -1}, {"confidence": 0.99}])
def test_an_estimate_must_be_one_that_can_be_drawn_again(sampled, change):
    assert "estimate" in broken(
        twins(), replace(sampled, estimate=structs.replace(sampled.estimate, **change))
    )


def test_a_sample_is_never_optimal_and_no_proof_covers_it(plan, sampled):
    assert broken(twins(), replace(sampled, status="optimal")) == {"status"}
    verdict = check_proof(twins(), replace(sampled, proof=plan.proof))
    assert (verdict.skipped, verdict.fault) == ("a proof cannot cover a sample", "")


def test_a_sampled_plan_gets_a_new_interval_when_the_drives_home_shorten():
    """Each truck's drive home falls from 1 h to half an hour, and so does the end of every day."""
    fields = {"depot_fields": {"disruption_probability": [0.5], "recovery_hours": [4]}, "trip": "round"}
    before, after = (build([[hours]], [40], [20], **fields) for hours in (1, 0.5))
    old = solve(before, samples=40, workers=1).plan
    with pytest.raises(InvalidPlanError):
        require_valid(after, old)
    new = without_claims(after, old)
    assert (broken(after, new), new.status, new.bound) == (set(), "estimated", 0)
    assert (new.estimate.low, new.estimate.high) == pytest.approx(
        (old.estimate.low - 0.5, old.estimate.high - 0.5)
    )
