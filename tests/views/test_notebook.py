"""The report, results and loads from Python."""

import html
import re
from dataclasses import replace

import pytest

from scheloc_cp import InputError, report, solve
from tests.cases import build, valley
from tests.plans import HOSTILE, renamed


def test_report_gives_the_text_that_it_writes(tmp_path):
    page = report(valley(), solve(valley()).plan, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_bytes() == page.encode()
    assert html.unescape(page._repr_html_().split('srcdoc="')[1].split('"')[0]) == page


def test_report_refuses_a_plan_that_fails_the_checker(tmp_path):
    with pytest.raises(InputError, match="objective"):
        report(valley(), replace(solve(valley()).plan, objective=1.0), tmp_path / "report.html")
    assert not list(tmp_path.iterdir())


def test_a_result_shows_itself_with_names_as_text():
    shown = solve(renamed(valley(), "id", HOSTILE[:2]))._repr_html_()
    assert "3.6 h expected, 6 h at worst" in shown
    assert html.escape(HOSTILE[0]) in shown
    assert "<img" not in shown


def test_an_instance_shows_its_size_and_rules_but_not_its_sites():
    shown = build([[1]] * 1200, [1] * 1200, [20], name="<b>", split=False)._repr_html_()
    assert re.findall(r">([^<]+)</td>", shown) == ["&lt;b&gt;", "1,200", "1", "1", "unsplit"]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_loads_as_a_frame(library):
    frame = solve(valley()).plan.to_frame(library)
    assert type(frame).__module__.startswith(library)
    assert list(frame["scenario"]) == [0, 1]
    assert (list(frame["depot"]), list(frame["point"]), list(frame["bay"])) == (
        ["D1"] * 2,
        ["P1"] * 2,
        [1, 1],
    )
    assert list(frame["end"]) == pytest.approx([3, 6])
    assert (frame["probability"] * frame["end"]).sum() == pytest.approx(3.6)
    assert solve(build([[1]], [0], [20])).plan.to_frame(library).shape == (0, 9)


def test_an_unknown_library_is_not_imported():
    with pytest.raises(InputError, match="pandas or polars, not 'os'"):
        solve(valley()).plan.to_frame("os")
