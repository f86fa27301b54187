"""Sheets for facts that are unlikely, or do not fit together. One depot, 1 h away, loads 40 t at 10 t/h."""

import pytest

from scheloc_cp import InputError, dispatch, report, solve, sweep
from tests.cases import build


@pytest.fixture(scope="module")
def planned():
    instance = build([[1]], [40], [10], truck_capacity=10)
    return instance, solve(instance).plan


def test_too_many_trucks_are_refused_with_their_count(planned):
    with pytest.raises(InputError, match="400,000 trucks"):
        dispatch(*planned, truck_capacity=1e-4)
    assert len(dispatch(*planned, truck_capacity=1 / 128).trucks) == 40 * 128


def test_a_delivery_under_way_leaves_once_it_is_loaded(planned):
    first = dispatch(*planned, at=1.5, done=dispatch(*planned), trip="deliver").trucks[0]
    assert (first.state, first.leave, first.arrive) == ("loading", pytest.approx(2), pytest.approx(3))


def test_a_stock_below_what_was_loaded_is_pointed_out(planned):
    rest = dispatch(*planned, at=2.5, done=dispatch(*planned), stock={"D1": 5}, shortage="share")
    assert "D1 has 20 t done or under way, but held 5 t at hour 0" in rest.text()


def test_an_empty_depot_is_not_a_finished_day(planned):
    assert "Nothing can be loaded." in dispatch(*planned, stock={"D1": 0}, shortage="share").heading()


def test_an_argument_of_the_wrong_kind_is_named(planned):
    for use in (dispatch, report):
        with pytest.raises(InputError, match="must be a Plan"):
            use(planned[0], {"open": ["D1"]})
    with pytest.raises(InputError, match="needs: must be"):
        dispatch(*planned, needs=[40])


def test_a_notebook_shows_the_text(planned):
    assert "after 5 h 00 min" in dispatch(*planned)._repr_html_()
    assert "<td>5</td>" in sweep(planned[0], max_open=[1])._repr_html_()
