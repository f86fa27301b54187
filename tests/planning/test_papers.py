"""Daylight, waybills, and a sheet as data."""

import json
import pickle
import re
from dataclasses import replace
from datetime import date, datetime, time
from html import unescape

import openpyxl
import pytest

from scheloc_cp import Dispatch, Good, InputError, TruckType, dispatch, solve
from tests.cases import build
from tests.plans import HOSTILE, renamed, saved

# One depot loads 10 t for each of three points in turn, from 1 h to 2 h, 3 h and 4 h.
ROW = build([[1], [2], [3]], [10] * 3, [10])


@pytest.fixture(scope="module")
def planned():
    return ROW, solve(ROW).plan


def words(html):
    """The text of each paper."""
    sections = re.findall(r"<section.*?</section>", html, re.DOTALL)
    return [" ".join(unescape(re.sub(r"<[^>]*>", " ", each)).split()) for each in sections]


@pytest.mark.parametrize(
    ("start", "hours", "times"),
    [
        ("2027-03-01 15:30", "06:00-18:00", "1 16:30, 1 17:30, 1 17:30, 2 06:30, 2 06:30, 2 07:30"),
        ("2027-03-01 16:00", "6-18", "1 17:00, 1 18:00, 2 06:00, 2 07:00, 2 07:00, 2 08:00"),
        ("2027-03-01 21:00", "06:00 to 18:00", "2 07:00, 2 08:00, 2 08:00, 2 09:00, 2 09:00, 2 10:00"),
        ("2027-03-01 03:00", "06:00-07:30", "1 07:00, 2 06:30, 2 06:30, 2 07:30, 3 06:00, 3 07:00"),
        ("2027-03-01 03:30", "22:00-06:00", "1 04:30, 1 05:30, 1 05:30, 1 22:30, 1 22:30, 1 23:30"),
        ("2027-03-01 22:00", "00:00-24:00", "1 23:00, 2 00:00, 2 00:00, 2 01:00, 2 01:00, 2 02:00"),
    ],
)
def test_only_the_clock_times_know_the_night(planned, start, hours, times):
    frame = dispatch(*planned, start=start, hours=hours).to_frame()
    moments = frame[["start_time", "end_time"]].to_numpy().ravel().astype("datetime64[s]").tolist()
    assert ", ".join(f"{each.day} {each:%H:%M}" for each in moments) == times
    assert (list(frame["start"]), list(frame["end"])) == ([1, 2, 3], [2, 3, 4])


def test_what_begins_seconds_before_closing_is_shown_in_the_morning(planned):
    sheet = dispatch(*planned, start="2027-03-01 16:00", hours="06:00-18:00")
    assert sheet.clock(2 - 20 / 3600, 60, begins=True) == datetime(2027, 3, 2, 6)


def test_a_clock_time_counts_only_the_hours_worked(planned):
    day = {"start": "2027-03-01 16:00", "hours": "06:00-18:00"}
    rest = dispatch(
        *planned, {"D1": datetime(2027, 3, 2, 9)}, at="2027-03-01 23:00", done=dispatch(*planned), **day
    )
    assert (rest.done.at, rest.down) == (2, {"D1": 5})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--hours 06:00-18:00", "--hours: needs --start"),
        ("--start now --hours 6", "is not two times of day"),
        ("--start now --hours 06:00-06:00", "is not two times of day"),
        ("--start now --hours 06:70-25:00", "is not two times of day"),
        ("--down D1=2027-03-01T06:00", "a clock time needs --start"),
        ("--start 2027-03-02T06:00 --down D1=2027-03-01T06:00", "is before the day's start"),
        ("--waybills papers.pdf", "must end in .html"),
    ],
)
def test_wrong_times_and_names(run, tmp_path, arguments, message):
    ran = run("dispatch", *saved(tmp_path, ROW), *arguments.split())
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert message in ran.stderr


def test_a_start_may_be_a_time_of_day(planned):
    assert dispatch(*planned, start=time(6)).zero_hour.time() == time(6)
    assert dispatch(*planned, start=date(2027, 3, 1)).zero_hour == datetime(2027, 3, 1)
    with pytest.raises(InputError, match="start: '6' is not a time"):
        dispatch(*planned, start=6)


def test_the_papers_of_a_day(run, tmp_path):
    goods = [Good(id="rice", name="Rice, 50 kg", weight=0.05), Good(id="tents", weight=0.3)]
    needs = [{"rice": 14, "tents": 1}, {"rice": 20}]
    files = saved(tmp_path, build([[2], [1]], needs, [1], goods=goods, fleet=[TruckType(id="T", capacity=1)]))
    flags = "--start", "2027-03-01 06:00", "--transporter", "Rakoto & fils"
    run("dispatch", *files, *flags, "--waybills", path := tmp_path / "papers.html")
    depot, driver, first, second = words(path.read_text("utf-8"))
    assert "2 loads, 2 t in all: 34 × Rice, 50 kg (rice) , 1 × tents ." in depot
    assert re.search(
        "Driver's slip: T .* D1-1 D1 06:00 07:00 P2 08:00 .* D1-2 D1 09:00 10:00 P1 12:00", driver
    )
    assert "Number D1-1" in first
    assert "Number D1-2 Date 2027-03-01 Origin D1 Destination P1 Transporter Rakoto & fils Truck T " in second
    assert "Rice, 50 kg (rice) 14 0.7 tents 1 0.3 Total 15 1 " in second
    assert re.search("Issued by.*Carried by.*Received by.*Signature Signature Signature$", second)


def test_a_load_keeps_its_waybill_and_no_number_is_used_again(planned, tmp_path):
    dispatch(*planned).write(morning := tmp_path / "morning.csv")
    dispatch(*planned, at=0, done=morning, needs={"P3": 0}).write(noon := tmp_path / "noon.xlsx")
    rest = dispatch(*planned, at=0, done=noon, needs={"P1": 0})
    assert [(load.number, load.point) for load in rest.trucks] == [("D1-2", "P2"), ("D1-4", "P3")]
    assert re.search(
        "D1-4 new .* Cancelled: do not load these .* D1-1 P1 10 t", words(rest.waybills(["depots"]))[0]
    )


def test_names_stay_text_on_every_paper():
    goods = [Good(id=name, name=HOSTILE[0]) for name in HOSTILE[1:3]]
    instance = build([[1], [2]], [dict.fromkeys(HOSTILE[1:3], 1)] * 2, [1], goods=goods)
    instance = renamed(renamed(instance, "id", HOSTILE[:3]), "name", HOSTILE[5:])
    instance = replace(instance, name=HOSTILE[0], unit="<b>", fleet=[TruckType(id=HOSTILE[0], capacity=2)])
    plan = solve(instance, workers=1).plan
    first = dispatch(instance, plan, transporter=HOSTILE[0])
    rest = dispatch(instance, plan, at=0, done=first, needs={HOSTILE[1]: {}}, transporter=HOSTILE[6])
    for html in first.waybills(), rest.waybills(), rest._repr_html_():
        assert not re.search("<img|</script|<r>|<b>|49", html.replace("&#34;", ""))
    assert f"Transporter {HOSTILE[0]} Truck {HOSTILE[0]}" in words(first.waybills(["waybills"]))[0]


def test_ticks_are_the_done_column(planned, tmp_path):
    ticked = dispatch(*planned).ticked({"D1-1": False, "D1-3": True})
    ticked.write(path := tmp_path / "sheet.xlsx")
    for done in ticked, path, pickle.loads(pickle.dumps(ticked)), Dispatch.from_json(ticked.json()):
        assert [load.point for load in dispatch(*planned, at=3, done=done).trucks] == ["P1"]
    with pytest.raises(InputError, match="no load has the number 'D1-9'"):
        ticked.ticked({"D1-9": True})


def test_a_workbook_keeps_what_is_done_on_a_sheet_of_its_own(planned, tmp_path):
    dispatch(*planned, at=2, done=dispatch(*planned)).write(path := tmp_path / "rest.xlsx")
    book = openpyxl.load_workbook(path)
    assert next(book["Queues"].values)[-1] == "done"
    begins, _, header, row = book["Done"].values
    assert (begins[1], dict(zip(header, row, strict=True))) == (
        2,
        {"depot": "D1", "point": "P1", "amount": 10, "end": 2, "arrive": 3, "state": "done", "waybill": 1},
    )
    book["Done"]["C4"] = 6  # it turns out to have gone short
    book.save(path)
    assert sum(load.amount for load in dispatch(*planned, at=2, done=path).trucks) == pytest.approx(24)
    del book["Done"]
    book.save(path)
    with pytest.raises(InputError, match="its sheet 'Done' is gone"):
        dispatch(*planned, at=2, done=path)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved["trucks"].pop(), "fails the checker: demand: P3 gets 0"),
        (lambda saved: saved["trucks"][0].__setitem__(0, "D9"), "damaged|no depot"),
        (lambda saved: saved.update(makespan=1), "makespan"),
        (lambda saved: saved.update(makespan="soon"), "damaged"),
        (lambda saved: saved.pop("day"), "damaged"),
        (lambda saved: saved.update(format="scheloc-dispatch/2"), "is newer"),
    ],
)
def test_a_damaged_sheet_is_not_opened(planned, damage, message):
    damage(document := json.loads(dispatch(*planned).json()))
    with pytest.raises(InputError, match=message):
        Dispatch.from_json(json.dumps(document).encode())


def test_paths_and_results_serve_as_arguments(tmp_path):
    assert dispatch(*saved(tmp_path, ROW)).makespan == dispatch(ROW, solve(ROW)).makespan == pytest.approx(4)
