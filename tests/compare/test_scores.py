from xml.etree import ElementTree

import pytest

from scheloc_cp.compare.plot import cactus_plot
from scheloc_cp.compare.scores import Scores
from tests.compare.rows import row

RUNS = [
    row("flow", "optimal", 10, 10, seconds=0.25),
    row("mpoks", "feasible", 10, 5, seconds=4, source="kernel"),
    row("flow", "optimal", 20, 20, number=2, seconds=0.125),
    row("mpoks", "feasible", 22, 5, number=2, seconds=8, source="greedy"),
    row("flow", "feasible", 60, 50, number=3, points=200, depots=7, seconds=60),
    row("mpoks", "timeout", number=3, points=200, depots=7, seconds=72),
]


def test_tables_hold_means_worked_out_by_hand():
    small, large, by_depots, totals, proofs = (
        [" ".join(line.split()) for line in table.splitlines()[3:]]
        for table in Scores(RUNS, RUNS).tables().split("\n\n")
    )
    assert small == ["10 flow 2/2 2 15.0000 0.188 0.000%", "mpoks 2/2 0 16.0000 6.000 5.000%"]
    assert large == ["200 flow 1/1 0 60.0000 60.000 -", "mpoks 0/1 0 - 72.000 -"]
    assert by_depots[-2:] == ["all flow 3/3 2 30.0000 20.125 0.000%", "mpoks 2/3 0 16.0000 28.000 5.000%"]
    assert totals[1] == "mpoks 1/3 4.000 10.000% - 1 kernel, 1 greedy 1 timeout"
    # The cube roots of 1.25 x 1.125 x 61 and of 61 x 61 x 73, less 1.
    assert proofs == ["flow 2/3 3.410", "mpoks 0/3 63.763"]


def test_a_faster_plan_that_serves_less_is_not_the_optimum():
    runs = [
        row("flow", "optimal", 10, 10, expected_unmet=5, expected_need=100),
        row("cp", "feasible", 8, 1, expected_unmet=9, expected_need=100),
    ]
    assert Scores(runs, runs).times_to_optimum() == {"flow": [1.5], "cp": []}


def test_the_optimum_counts_when_reached_without_proof_but_not_when_unknown():
    assert Scores(RUNS, RUNS).times_to_optimum() == {"flow": [0.125, 0.25], "mpoks": [4]}


def test_another_row_of_the_file_can_prove_the_optimum():
    proof = row("cp", "optimal", 60, 60, number=3)
    assert Scores(RUNS, [*RUNS, proof]).times_to_optimum()["flow"] == [0.125, 0.25, 60]


def test_an_estimate_is_never_the_optimum():
    runs = [row("flow", "estimated", 9, 9), row("cp", "feasible", 10, 9)]
    assert Scores(runs, runs).times_to_optimum() == {"flow": [], "cp": []}


def test_the_plot_steps_up_at_each_time():
    # The axes run from 0.1 s at x = 64 to 100 s at x = 640, and from 0 at y = 410 to 2 at y = 64.
    plot = cactus_plot({"flow": [0.1, 10], "milp": []}, instances=2, time_limit=100)
    assert "M64.0 410H64.0V237.0H448.0V64.0H640.0" in plot
    assert {"flow (2)", "milp (0)"} <= set(ElementTree.fromstring(plot).itertext())


@pytest.mark.parametrize(("times", "limit"), [([], 60), ([], float("inf")), ([0.0], 1e-9), ([1.0], 1.0)])
def test_a_plot_with_little_to_show(times, limit):
    assert f"flow ({len(times)})" in ElementTree.fromstring(cactus_plot({"flow": times}, 1, limit)).itertext()
