"""`scheloc dispatch`. The times of `twins` are worked out in its docstring."""

import csv
import json
from collections import Counter
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

from scheloc_cp import ListedScenario, dispatch, read_plan
from tests import brute_force
from tests.cases import build, valley
from tests.plans import HOSTILE, KINDS, renamed, saved, twins


@pytest.fixture
def sheet(run, tmp_path):
    """The rows of the CSV sheet."""

    def rows(files, *arguments):
        ran = run("dispatch", *files, *arguments, "-o", tmp_path / "sheet.csv")
        assert ran.exit_code == 0, ran.stderr
        with open(tmp_path / "sheet.csv", encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return rows


def last_end(rows):
    return max(float(row["end"]) for row in rows)


def test_a_truck_leaves_so_as_not_to_wait(sheet, tmp_path):
    (row,) = sheet(saved(tmp_path, valley()), "--down", "D1", "--start", "2027-03-01 20:30")
    assert row == {
        "depot": "D1",
        "point": "P1",
        "amount": "40",
        "start": "4",
        "end": "6",
        "leave": "3",
        "position": "1",
        "leave_time": "2027-03-01 23:30:00",
        "start_time": "2027-03-02 00:30:00",
        "end_time": "2027-03-02 02:30:00",
        "bay": "1",
        "arrive": "7",
        "arrive_time": "2027-03-02 03:30:00",
        "done": "",
    }
    assert list(row)[:7] == ["depot", "point", "amount", "start", "end", "leave", "position"]


@pytest.mark.parametrize(
    ("start", "times"),
    [
        ((), "3:00 4:00 6:00"),
        (("--start", "6:15"), "09:15 10:15 12:15"),
        (("--start", "2027-03-01T06:00+08:00"), "09:00 10:00 12:00"),
        (("--start", "2027/3/1 20:30"), "Mar 01 23:30 Mar 02 00:30 Mar 02 02:30"),
    ],
)
def test_the_terminal_sheet(run, tmp_path, start, times):
    words = " ".join(run("dispatch", *saved(tmp_path, valley()), "--down", "D1", *start).stdout.split())
    assert "D1 is down for 4 h. The last truck is loaded after 6 h 00 min" in words
    assert words.endswith(f"P1 D1 40 {times}")


@pytest.mark.parametrize(
    ("down", "hours", "source"),
    [
        ((), 3, "from the plan"),
        (("D1",), 4, "from the plan"),
        (("D1=3", "D1", "D2=0"), 4, "from the plan"),
        (("D1=2",), 3.5, "no schedule ends sooner"),
        (("D1=lost",), 5, "no schedule ends sooner"),
        (("D1=LOST", "D2=6"), 10, "no schedule ends sooner"),
    ],
)
def test_situations(run, sheet, tmp_path, down, hours, source):
    files, flags = saved(tmp_path, twins()), [f"--down={depot}" for depot in down]
    assert last_end(sheet(files, *flags)) == pytest.approx(hours)
    assert source in run("dispatch", *files, *flags).stdout


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("length", ["1.25", "lost"])
def test_a_what_if_is_the_best_schedule_for_every_kind_of_plan(sheet, tmp_path, kind, length):
    instance, options = KINDS[kind]
    files = saved(tmp_path, instance, **options)
    first, *others = opened = [instance.depot_index[depot] for depot in read_plan(files[1]).open]
    rows = sheet(files, "--down", f"{instance.depot_ids[first]}={length}")
    down = dict.fromkeys(others, 0) | ({} if length == "lost" else {first: 1.25})
    asked = replace(instance, split=options.get("split", True))
    cost = dispatch(instance, read_plan(files[1]), {instance.depot_ids[first]: length}).merge_cost
    assert cost < 1 / 60
    assert last_end(rows) - cost == pytest.approx(brute_force.makespan(asked, down), rel=1e-4)
    received, free_at = Counter(), dict.fromkeys(opened, 0.0)
    for row in rows:
        depot, point = instance.depot_index[row["depot"]], instance.point_index[row["point"]]
        start = float(row["start"])
        assert start >= max(free_at[depot], down[depot]) - 1e-6
        assert float(row["leave"]) + instance.travel[point, depot] == pytest.approx(start)
        free_at[depot] = float(row["end"])
        received[row["point"]] += float(row["amount"])
    assert received == pytest.approx({point.id: point.demand for point in instance.points})
    assert asked.split or len(rows) == len(instance.points)


def test_a_listed_scenario_gives_the_usual_downtime(sheet, tmp_path):
    events = [
        ListedScenario(probability=0.4, down={"D2": 9}),
        ListedScenario(probability=0.6, down={"D2": 2}),
    ]
    assert last_end(sheet(saved(tmp_path, twins(scenarios=events)), "--down", "D2")) == pytest.approx(3.5)


def test_an_id_may_hold_an_equals_sign(sheet, tmp_path):
    files = saved(tmp_path, renamed(twins(), "id", ["a=1", "a", "P1", "P2"]))
    for down, hours in (("a=1", 4), ("a=1=2", 3.5), ("a=1.0", 3), ("a=1=lost", 5)):
        assert last_end(sheet(files, "--down", down)) == pytest.approx(hours)


def test_afresh_mends_a_poor_plan(sheet, tmp_path):
    files = saved(tmp_path, build([[1]], [40], [20]))
    plan = json.loads(files[1].read_text())
    load = {"depot": "D1", "point": "P1", "amount": 40, "start": 7, "end": 9}
    late = {"probability": 1, "down": {"D1": 0}, "makespan": 9, "loads": [load]}
    files[1].write_text(json.dumps(plan | {"status": "feasible", "objective": 9, "scenarios": [late]}))
    assert (last_end(sheet(files)), last_end(sheet(files, "--afresh"))) == (9, 3)


@pytest.mark.parametrize(
    ("instance", "down", "cause"),
    [
        (valley(), "D1", "with D1 lost, no open depot is left to serve P1"),
        (build([[1, 1], [None, 1]], [5, 7], [1, 1]), "D2", "with D2 lost, P2 (demand 7 t) cannot reach"),
        (twins(depot_fields={"stock": [30, 30]}), "D1", "stock is at most 30 t (D2)"),
    ],
)
def test_a_loss_that_the_rest_cannot_bear(run, tmp_path, instance, down, cause):
    ran = run("dispatch", *saved(tmp_path, instance), "--down", f"{down}=lost")
    assert (ran.exit_code, ran.stdout) == (3, "")
    assert cause in ran.stderr


def test_no_demand(run, sheet, tmp_path):
    files = saved(tmp_path, build([[1]], [0], [20]))
    assert sheet(files, "--down", "D1=lost") == []
    assert "nothing to load" in run("dispatch", *files).stdout
    assert run("dispatch", *files, "-o", tmp_path / "sheet.xlsx").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--down D1", "D1 is not open; the plan opens D2"),
        ("--down d2=3", "did you mean 'D2'"),
        ("--down D2", "write D2=HOURS or D2=lost"),
        ("--down D2=soon", "'soon' is neither a number of hours"),
        ("--down D2=", "'' is neither a number of hours"),
        ("--down D2=-1", "must be 0 or more"),
        ("--down D2=nan", "must be a finite number"),
        ("--down D2=1 --down D2=2", "given twice"),
        ("--down D2=5kg", "cannot be converted to h"),
        ("--event flood", "the instance names none"),
        ("--cut P1", "write POINT,DEPOT"),
        ("--cut P9,D2", "no point has the id or name 'P9'"),
        ("--stock D2", "write D2=AMOUNT"),
        ("--stock D2=-1", "must be 0 or more"),
        ("--stock D1=5", "D1 is not open"),
        ("--needs missing.csv", "missing.csv"),
        ("--at 3", "--at and --done go together"),
        ("--start 01/02/2027", "is not a time such as"),
        ("--start 9999-12-31T23:00", "past the end of the calendar"),
        ("--time-limit 0", "--time-limit"),
        ("-o sheet.pdf", "must end in .csv or .xlsx"),
    ],
)
def test_wrong_arguments(run, tmp_path, arguments, message):
    ran = run("dispatch", *saved(tmp_path, twins(max_open=1)), *arguments.split())
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert message in ran.stderr


@pytest.mark.parametrize(("command", "name"), [("dispatch", "kept.csv"), ("report", "kept.html")])
def test_a_plan_that_fails_the_checker_is_not_used(run, tmp_path, command, name):
    instance, plan = saved(tmp_path, valley())
    instance.write_text(instance.read_text().replace('"demand":40', '"demand":50'))
    (tmp_path / name).write_text("yesterday's")
    ran = run(command, instance, plan, "-o", tmp_path / name)
    assert ran.exit_code == 2
    assert "P1 gets 40, but needs 50" in ran.stderr
    assert (tmp_path / name).read_text() == "yesterday's"


def test_names_stay_text_in_spreadsheets(run, sheet, tmp_path):
    files = saved(tmp_path, renamed(build([[hours] for hours in range(7)], [1] * 7, [1]), "id", HOSTILE))
    quoted = ["'" + name if name[0] in "=+-@" else name for name in HOSTILE[1:]]
    assert [row["point"] for row in sheet(files)] == quoted
    assert (tmp_path / "sheet.csv").read_bytes().startswith(b"\xef\xbb\xbfdepot,point,amount,start,end")

    run("dispatch", *files, "--start", "2027-03-01T06:00+08:00", "-o", tmp_path / "sheet.xlsx")
    book = openpyxl.load_workbook(tmp_path / "sheet.xlsx")
    for column in (book["Queues"]["B"], book["Points"]["A"]):
        assert [(cell.value, cell.data_type) for cell in column[1:]] == [(name, "s") for name in HOSTILE[1:]]
    first = dict(zip(*list(book["Queues"].values)[:2], strict=True))
    assert (first["amount"], first["end"], first["end_time"]) == (1, 1, datetime(2027, 3, 1, 7))


def test_names_cannot_steer_the_terminal(run, tmp_path):
    printed = run("dispatch", *saved(tmp_path, renamed(valley(), "name", ["a\x1b[2J", "b\nc"]))).stdout
    assert "Queue at a\\x1b[2J (D1)" in printed
    assert "b\\nc (P1)" in printed
