"""The fields of goods, and what the checker finds wrong with a plan that has them."""

from dataclasses import replace

import pytest

from scheloc_cp import Good, InputError, ListedScenario, Plan, check_plan
from scheloc_cp.problem.plan import Load, Loads, Schedule
from scheloc_cp.problem.rules import goods as goods_rule
from tests.cases import build

GOODS = [Good(id="rice", weight=0.5, volume=0.1, per_person=2), Good(id="tents", weight=2, volume=3)]


def camp(needs=({"rice": 8, "tents": 3},), stock=None, **fields):
    """One depot that loads 10 an hour, with every point at its gate."""
    return build(
        [[0]] * len(needs), needs, [10], depot_fields={"stock": [stock]}, **{"goods": GOODS} | fields
    )


def broken_rules(instance, cargoes, unmet=None, amount=None):
    """What the checker names, for a load of these pieces to each point in turn."""
    loads, end = [], 0.0
    for point, pieces in zip(instance.point_ids, cargoes, strict=True):
        weight = amount or 0.5 * pieces.get("rice", 0) + 2 * pieces.get("tents", 0)
        loads.append(Load("D1", point, weight, end, end := end + weight / 10, goods=pieces))
    schedule = Schedule(probability=1, down={}, makespan=end, loads=Loads.of(loads), unmet=unmet or {})
    claims = {
        "status": "feasible",
        "objective": end,
        "bound": 0,
        "expected_unmet": sum((unmet or {}).values()),
    }
    plan = Plan(method="test", seconds=0, open=("D1",), scenarios=(schedule,), **claims)
    return {fault.rule for fault in check_plan(instance, plan)}


@pytest.mark.parametrize(
    ("instance", "cargo", "rules"),
    [
        (camp(), {"rice": 8, "tents": 3}, set()),
        (camp(), {"rice": 12, "tents": 2}, {"demand"}),  # the right weight, of the wrong goods
        (camp(), {"rice": 8, "tents": 3, "soap": 1}, {"unknown good"}),
        (camp(stock={"rice": 99, "tents": 2}), {"rice": 8, "tents": 3}, {"stock"}),
        (camp(stock={"rice": 99}), {"rice": 8, "tents": 3}, {"stock"}),
        (camp(truck_volume=9.8), {"rice": 8, "tents": 3}, set()),
        (camp(truck_volume=9.7), {"rice": 8, "tents": 3}, {"truck_volume"}),
        (camp(), {"rice": -4, "tents": 6}, {"pieces", "demand"}),
    ],
)
def test_each_good_is_checked_on_its_own(instance, cargo, rules):
    assert broken_rules(instance, [cargo]) == rules


def test_a_load_weighs_what_its_pieces_do():
    assert "goods" in broken_rules(camp(), [{"rice": 8, "tents": 3}], amount=9)


def test_equal_weights_are_not_fair_shares():
    instance = camp([{"rice": 8, "tents": 2}] * 2, {"rice": 8, "tents": 2}, shortage="share")
    unmet = {"P1": 4, "P2": 4}
    assert broken_rules(instance, [{"rice": 4, "tents": 1}] * 2, unmet) == set()
    assert broken_rules(instance, [{"rice": 8}, {"tents": 2}], unmet) == {"fair share"}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"goods": []}, "goods: is empty"),
        ({"goods": GOODS * 2}, r"goods\[2\].id: 'rice' is repeated"),
        ({"goods": [Good(id="rice", weight=0)]}, r"goods\[0\].weight .*must be above 0"),
        ({"goods": None}, r"points\[0\].demand .*lists no goods"),
        ({"needs": [{"tent": 1}]}, r"points\[0\].demand .*did you mean 'tents'"),
        ({"needs": [{"rice": -1}]}, "the pieces of 'rice' must be 0 or more"),
        ({"needs": [5], "goods": GOODS[1:]}, "counts people, but no good has a per_person"),
        ({"stock": 5}, r"depots\[0\].stock .*must give the pieces of each good"),
        ({"needs": [5], "goods": None, "truck_volume": 3}, "truck_volume: needs goods"),
        (
            {"scenarios": [ListedScenario(name="flood", probability=1, demand={"P1": {"soap": 1}})]},
            "event 'flood'.*no good has the id 'soap'",
        ),
    ],
)
def test_a_wrong_field_is_named(fields, words):
    with pytest.raises(InputError, match=words):
        camp(**fields)


def test_too_many_goods_for_the_sites_are_refused(monkeypatch):
    monkeypatch.setattr(goods_rule, "MAX_PAIRS", 5)
    with pytest.raises(InputError, match="points x open depots x goods: 6 is past the limit of 5"):
        camp([1, 2, 3])


def test_the_fingerprint_knows_the_mix_and_not_the_sources():
    assert camp().fingerprint != camp([{"rice": 12, "tents": 2}]).fingerprint
    described = replace(camp(), sources=["needs.csv"], assumptions=["A guess."])
    assert (described, described.fingerprint) == (camp(), camp().fingerprint)
