"""Reading a sheet back."""

import csv
from pathlib import Path

import openpyxl
import pytest

from scheloc_cp import Dispatch, InputError, dispatch, solve
from scheloc_cp.views import dispatch_log
from tests.cases import build
from tests.planning.days import pieces, whole_day
from tests.plans import renamed, saved

# One depot loads 10 t for each point in turn: from 1 h, 2 h and 3 h.
ROW = renamed(
    build([[1], [2], [3]], [10] * 3, [10], depot_fields={"stock": [30]}),
    "id",
    ["=q", "007", "汶川 a", "1.50"],
)
HEADER = "depot,point,amount,start,end,leave,done\n"


@pytest.fixture(scope="module")
def plan():
    return solve(ROW).plan


def left(sheet):
    return {truck.point: round(truck.amount, 6) for truck in sheet.trucks}


def from_text(plan, folder, text, at=2, **facts):
    (folder / "sheet.csv").write_text(text, "utf-8")
    return dispatch(ROW, plan, at=at, done=folder / "sheet.csv", **facts)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_it_can_be_repeated_on_its_own_output(run, tmp_path, monkeypatch, kind):
    monkeypatch.setattr(dispatch_log, "CELL_CHARACTERS", 20)
    files, sheet = saved(tmp_path, ROW), tmp_path / f"0.{kind}"
    run("dispatch", *files, "-o", sheet)
    for hour, done in ((2, 10), (3.5, 20), (4, 30), (5, 30)):
        ran = run(
            "dispatch", *files, "--at", hour, "--done", sheet, "-o", sheet := tmp_path / f"{hour}.{kind}"
        )
        assert f"; {done} t is done." in ran.stdout
        assert ("Nothing is left" if done == 30 else "No row has changed") in ran.stdout


def test_a_workbook_that_was_edited_and_sorted(plan, tmp_path):
    dispatch(ROW, plan).write(path := tmp_path / "sheet.xlsx")
    book = openpyxl.load_workbook(path)
    header, first, second, third = map(list, book["Queues"].values)
    first[header.index("amount")], third[header.index("done")] = 6, "Yes"
    first[0] = second[0] = third[0] = "'=q"
    book["Queues"].delete_rows(1, 4)
    for row in (["Monday"], [], [*header, "driver"], third, second, first, ["Total", None, 26]):
        book["Queues"].append(row)
    book.save(path)
    with pytest.warns(UserWarning, match="row 7.* left out"):
        assert left(dispatch(ROW, plan, at=2, done=path)) == {"007": 4, "汶川 a": 10}


def test_a_csv_as_excel_saves_it(plan, tmp_path):
    text = "Depot;Point;Amount;Start;End;Done\n=q;7;10,0;1;2,000;no\n'=q;汶川 a;9,5;2;3;\n=q;1,5;10;3;4;x\n"
    assert left(from_text(plan, tmp_path, text, at=3)) == {"007": 10, "汶川 a": 0.5}


def test_rounded_figures_leave_no_dust_and_no_changes(tmp_path):
    instance = build([[1 / 7], [2 / 3]], [20 / 3, 10 / 3], [3], depot_fields={"stock": [10]})
    plan, path = solve(instance).plan, tmp_path / "sheet.csv"
    with open(path, "w", newline="") as file:
        rows = (
            [*truck[:2], *(f"{x:.3f}" for x in truck[2:6]), ""] for truck in dispatch(instance, plan).trucks
        )
        csv.writer(file).writerows([HEADER.strip().split(","), *rows])
    for hour, count in ((0, 2), (1, 2), (3, 1), (9, 0)):
        sheet = dispatch(instance, plan, at=hour, done=path)
        assert [truck.changed for truck in sheet.trucks] == [""] * count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point,amount\n007,1\n", "no column is headed 'depot'"),
        (HEADER + "=q,008,10,1,2,0,\n", "row 2.*no point has the id or name '008'"),
        (HEADER + "D9,007,10,1,2,0,\n", "no open depot has the id"),
        (HEADER + "=q,007,-1,1,2,0,\n", "must be 0 or more"),
        (HEADER + "=q,007,10,2,1,0,\n", "before the start"),
        (HEADER + "=q,007,10,,2,0,\n", "is empty"),
        (HEADER + "=q,007,10,1,2,0,half\n", "'half' is neither yes nor no"),
        ("depot,point,amount,start,end,bay\n=q,007,10,1,2,2\n", "no bay of =q"),
        ("depot,point,amount,start,end,start_time\n=q,007,10,7:00,8,\n", "may be a clock time"),
        ("depot,point,amount,start,end,state,changed\n=q,007,10,1,2,,\n", "'loaded earlier' is gone"),
        ("depot,point,amount,start,end,loaded earlier 1: [3\n", "is damaged"),
    ],
)
def test_a_wrong_sheet(plan, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_text(plan, tmp_path, text)


def test_a_heading_may_give_the_unit(plan, tmp_path):
    text = "Day 1\nDepot,Point,Amount (kg),Start (min),End (min)\n=q,007,4000,60,84\n"
    assert left(from_text(plan, tmp_path, text)) == {"007": 6, "汶川 a": 10, "1.50": 10}


SAMPLES = Path(__file__).parent.parent / "formats" / "sheets"


@pytest.mark.parametrize("name", ["morning.csv", "morning.xlsx", "rest.csv", "rest.xlsx"])
def test_the_sheets_of_release_0_1_read_back(name):
    files = SAMPLES / "plain.json", SAMPLES / "plain-plan.json"
    sheet = dispatch(*files, at=3, done=SAMPLES / f"0.1.0-{name}", warn=pytest.fail)
    assert (sheet.done.loads, left(sheet)) == ({("D1", "P1"): 10, ("D1", "P2"): 10}, {"P3": 10})


@pytest.mark.parametrize("name", ["fleet-rest.csv", "fleet-rest.xlsx", "dispatch-1.json"])
def test_the_frozen_sheets_with_a_fleet_and_goods_read_back(name):
    done = Dispatch.from_json((SAMPLES / name).read_bytes()) if "json" in name else SAMPLES / name
    files = SAMPLES / "fleet.json", SAMPLES / "fleet-plan.json"
    sheet = dispatch(*files, ["D1=lost"], at=3, done=done, warn=pytest.fail)
    assert pieces(whole_day(sheet), "point") == {("P1", "rice"): 20, ("P1", "tents"): 2}
    assert [(load.number, load.start, load.changed) for load in sheet.trucks] == [("D2-1", 5, "")]


def test_a_renamed_done_column_is_not_passed_over_in_silence(plan, tmp_path):
    with pytest.warns(UserWarning, match=r"Delivered\?"):
        from_text(plan, tmp_path, "depot,point,amount,start,end,Delivered?\n=q,007,10,1,2,no\n")
