"""Today's holdings beside the best layout."""

import pytest

from scheloc_cp import solve, write_instance
from scheloc_cp.planning.holdings import beside_today, transfers
from scheloc_cp.planning.sweep_values import values_of
from scheloc_cp.views.holdings import holdings_text
from tests.cases import build


def misplaced(**fields):
    """All 40 t lie at D2, 3 h away: 3 + 4 h. With 30 t at D1, which is 1 h away, both end after 4 h."""
    return build([[1, 3]], [40], [10, 10], depot_fields={"held": [0, 40]}, **fields)


@pytest.mark.parametrize("total", [40, 100])
def test_the_best_layout_has_the_total_of_today(total):
    instance = misplaced(total_stock=total)
    holdings = beside_today(instance, solve(instance).plan, 10)
    assert (holdings.today.expected, holdings.best.expected) == pytest.approx((7, 4), rel=1e-4)
    assert holdings.transfers == [("D2", "D1", pytest.approx(30, rel=1e-3))]


def test_a_layout_that_cannot_meet_the_need_shows_how_much_it_does():
    instance = build([[1, 1], [1, None]], [30, 10], [10, 10], depot_fields={"held": [0, 40]}, total_stock=40)
    holdings = beside_today(instance, solve(instance).plan, 10)
    assert (holdings.today.met, holdings.best.met) == pytest.approx((0.75, 1))


def test_stock_moves_to_the_nearer_depot():
    # P1 lies between D1 and D4, and P2 between D2 and D3.
    instance = build([[1, 9, 9, 1], [9, 1, 1, None]], [1, 1], [1] * 4)
    moves = transfers(instance, {"D1": 5, "D2": 7}, {"D3": 6, "D4": 6})
    assert moves == [("D1", "D4", 5), ("D2", "D3", 6), ("D2", "D4", 1)]


def test_solve_shows_it(run, tmp_path):
    write_instance(misplaced(), path := tmp_path / "instance.json")
    assert "add --total-stock 40." in run("solve", path).stdout
    words = " ".join(run("solve", path, "--total-stock", 40).stdout.split())
    assert "expected time 7 h 00 min 4 h 00 min" in words
    assert float(words.split("move: ")[1].removesuffix(" t from D2 to D1")) == pytest.approx(30, rel=1e-3)


def test_a_stock_is_never_shown_below_what_its_points_need():
    need = 10.0000004
    instance = build(
        [[1, None], [None, 1]],
        [need, 10],
        [10, 10],
        depot_fields={"held": [0, need + 10]},
        total_stock=need + 10,
    )
    text = holdings_text(instance, beside_today(instance, solve(instance).plan, 10))
    assert "10.0000004 t from D2 to D1" in text


def test_the_summary_and_the_report_share_one_comparison(run, tmp_path, monkeypatch):
    monkeypatch.setattr("scheloc_cp.planning.reporting.beside_today", None)
    write_instance(misplaced(total_stock=40), path := tmp_path / "instance.json")
    assert "To get there" in run("solve", path, "--report", page := tmp_path / "report.html").stdout
    assert "To get there" in page.read_text("utf-8")


def test_a_sweep_by_stock_has_a_row_for_today():
    instance = build([[1, 3]], [40], [10, 10], depot_fields={"held": [10.26, 59.99]})
    assert values_of(instance, "total_stock", steps=2) == [35.125, 70.25, 140.5]
