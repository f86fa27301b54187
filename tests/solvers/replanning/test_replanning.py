"""`dispatch --at --done`: what the rest of a day is."""

import pytest

from scheloc_cp import InputError, dispatch, solve
from scheloc_cp.compare.replanning import replanning_conflict
from scheloc_cp.planning.earlier_sheet import earlier_sheet
from scheloc_cp.problem.day.checker import sheet_faults
from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.replanning.method import replan
from tests.cases import build, valley


class Yard:
    """A day's sheets, each planned from the one before."""

    def __init__(self, instance, *down):
        self.instance, self.plan = instance, solve(instance, workers=1).plan
        self.sheet = dispatch(instance, self.plan, down)

    def at(self, hour, *down, **facts):
        self.sheet = dispatch(self.instance, self.plan, down, at=hour, done=self.sheet, workers=1, **facts)
        return self.sheet


def rows(sheet, *fields):
    cells = ([getattr(truck, field) for field in ("depot", "point", *fields)] for truck in sheet.trucks)
    return [tuple(round(cell, 4) if isinstance(cell, float) else cell for cell in row) for row in cells]


def quay(**fields):
    """D1 loads P1 from 1 h to 2 h. D2 loads P2 from 1 h to 3.5 h. The other drives take 4 h."""
    return build([[1, 4], [4, 1]], [10, 25], [10, 10], **fields)


def test_a_finished_load_is_not_issued_again_and_one_under_way_finishes():
    sheet = Yard(quay()).at(3, "D1=lost")
    assert rows(sheet, "amount", "start", "end", "state", "changed") == [
        ("D2", "P2", 25, 1, 3.5, "loading", "")
    ]


def test_a_load_at_a_depot_that_fails_starts_again():
    sheet = Yard(quay()).at(3, "D2=lost")
    assert rows(sheet, "amount", "leave", "start", "changed") == [("D1", "P2", 25, 3, 7, "new")]
    assert "At D2, cancelled after the truck set off: 25 t for P2." in sheet.heading()


@pytest.mark.parametrize(("down", "back"), [("D2=4", 4), ("D2=+45min", 3.5), ("D2", 2.75 + 1.25)])
def test_a_downtime_is_on_the_same_clock_or_from_now(down, back):
    sheet = Yard(quay(depot_fields={"recovery_hours": [0, 1.25]})).at(2.75, down)
    assert rows(sheet, "leave", "start", "changed") == [("D2", "P2", 0, back, "time")]


def test_a_depot_that_was_down_from_the_start_is_not_down_anew():
    sheet = Yard(valley(), "D1").at(1.5, "D1")
    assert rows(sheet, "start", "changed") == [("D1", "P1", 4, "")]


def test_a_truck_on_the_road_keeps_its_arrival_but_takes_one_truckload():
    # The truck that left at 0 comes at hour 2. Another that leaves at 1.5 comes at 3.5.
    sheet = Yard(build([[2]], [10], [10], truck_capacity=12)).at(1.5, needs={"P1": 20})
    assert rows(sheet, "amount", "leave", "start", "changed") == [
        ("D1", "P1", 12, 0, 2, "amount"),
        ("D1", "P1", 8, 1.5, 3.5, "new"),
    ]
    assert sheet.bound == pytest.approx(4.3, rel=1e-4)


def test_the_fewest_loads_change():
    # P5 is 9 h from D3, so there is slack. What P1 loses at D1 fits at D2, and nobody else need move.
    travel = [[1, 2, None], [3, 1, None], [2, 3, 1], [3, 2, 1], [None, None, 9]]
    yard = Yard(build(travel, [10] * 5, [10] * 3))
    before, after = rows(yard.sheet, "amount"), yard.at(0, cut=["P1,D1"])
    assert set(rows(after, "amount")) ^ set(before) == {("D1", "P1", 10), ("D2", "P1", 10)}
    assert [truck.point for truck in after.trucks if truck.changed] == ["P1"]


def test_a_load_stays_although_a_nearer_depot_is_back():
    yard = Yard(build([[1, 2], [None, 9]], [10, 10], [10, 10]), "D1=lost")
    assert rows(yard.at(0), "changed") == [("D2", "P1", ""), ("D2", "P2", "")]


def test_shares_count_what_each_point_has_had():
    # P1 has had its 20 of 40. With 30 t in all, P2 gets the other 10, and P1 no more.
    instance = build([[0], [5]], [40, 40], [10], depot_fields={"stock": [40]}, shortage="share")
    sheet = Yard(instance).at(3, stock={"D1": 30})
    assert rows(sheet, "amount") == [("D1", "P2", 10)]
    assert [(each.point, round(each.unmet, 6)) for each in sheet.short] == [("P2", 30), ("P1", 20)]
    assert rows(Yard(instance).at(3, stock={"D1": 60}), "amount") == [("D1", "P1", 10), ("D1", "P2", 30)]


def test_without_splits_a_point_stays_with_its_depot():
    yard = Yard(build([[1, 1.5]], [20], [10, 10], truck_capacity=10, split=False))
    assert {truck.depot for truck in yard.at(2, "D1=9").trucks} == {"D1"}
    assert rows(yard.at(2, "D1=lost"), "amount") == [("D2", "P1", 10)]


def test_full_trucks_stay_full_and_stay_where_they_can():
    instance = build([[1, 2], [2, 1]], [25, 20], [10, 10], truck_capacity=10, full_trucks=True)
    yard = Yard(instance, "D2=lost")
    before = rows(yard.sheet, "amount")
    assert rows(yard.at(0, "D2=lost"), "amount") == before
    # From hour 1 at both depots, 45 t in trucks of 10 and 5 end at 3.5 h. Only P2's two trucks move.
    sheet = yard.at(0)
    assert (sheet.makespan, len(sheet.cancelled)) == (pytest.approx(3.5), 2)
    assert sorted(truck.amount for truck in sheet.trucks) == pytest.approx([5, 10, 10, 10, 10])


def test_time_does_not_go_back():
    yard = Yard(quay())
    yard.at(3)
    with pytest.raises(InputError, match="begins at hour 3"):
        yard.at(2)


@pytest.mark.parametrize("seed", range(25))
def test_it_agrees_with_the_brute_force(seed):
    assert replanning_conflict(seed) is None


@pytest.mark.parametrize("figure", ["bound", "quickest"])
def test_the_cross_check_notices_a_figure_that_is_too_high(monkeypatch, figure):
    def too_high(*arguments, **options):
        found = replan(*arguments, **options)
        return found._replace(**{figure: 1.01 * getattr(found, figure)})

    monkeypatch.setattr("scheloc_cp.compare.replanning.replan", too_high)
    assert any(replanning_conflict(seed) for seed in range(5))


@pytest.mark.parametrize("seed", range(20))
def test_without_news_the_day_ends_no_later_and_delivers_the_same(seed):
    rules = ["trip", "bays", "truck_capacity"]
    yard = Yard(random_small_instance(seed, 4, 3, rules=rules, always=["shortage"]))
    first = yard.sheet
    for share in (0.2, 0.5, 0.8):
        sheet = yard.at(first.makespan * share)
        assert sheet.makespan == pytest.approx(first.makespan, rel=1e-5)
        assert not sheet.cancelled
        assert not any(truck.changed for truck in sheet.trucks)
        delivered = sum(sheet.done.loads.values()) + sum(truck.amount for truck in sheet.trucks)
        assert delivered == pytest.approx(sum(truck.amount for truck in first.trucks))


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"start": 6, "end": 8.5}, "arrival"),
        ({"start": 4, "end": 6.5, "state": "on the road"}, "arrival"),
        ({"amount": 20, "end": 9}, "demand"),
        ({"amount": 30, "end": 10}, "stock"),
        ({"depot": "D2"}, "recovery"),
    ],
)
def test_the_checker_finds_a_wrong_rest(change, rule):
    yard = Yard(quay(depot_fields={"stock": [35, 35]}))
    earlier, sheet = earlier_sheet(yard.sheet, yard.sheet.day, print), yard.at(3, "D2=lost")
    state = DayState.of(sheet.day, earlier, 3)
    assert not list(sheet_faults(state, sheet.trucks))
    assert rule in {fault.rule for fault in sheet_faults(state, [sheet.trucks[0]._replace(**change)])}
