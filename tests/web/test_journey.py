"""From files to downloads, in a browser."""

import json
import shlex
import shutil

import psutil
import pytest

from scheloc_cp import check_plan, read_instance, read_plan, solve
from tests.web.conftest import ROOT

# 60 t at a place where all three depots stand: they load it in 60 / (sum of the open depots' rates) hours.
YARD = {
    "a.csv": "village,x,y,demand (t)\nElm,0,0,60\n",
    "b.csv": "id,x,y,loading rate (t/h),opening cost\nBIG,0,0,40,9\nMID,0,0,20,2\nTINY,0,0,10,1\n",
}


def test_the_demo_from_start_to_end(planner, run, tmp_path, monkeypatch):
    tab = planner.tab
    planner.look("welcome")
    planner.press("Try the demo")
    assert planner.read("h1") == "24 points and 7 possible depots, in 6 events"
    assert tab.locator(".remark").count() == 0
    planner.look("tables")
    planner.go("Next")
    planner.look("rules")
    planner.press("Find the best plan")
    same = solve(read_instance(ROOT / "instances" / "district-events.json")).plan
    opened = tab.locator("#what-if rect.depot[data-depot]")
    assert [each.get_attribute("data-depot") for each in opened.all()] == list(same.open)
    assert "Proven best" in planner.read(".headline")

    planner.pick("#event", "Cyclone · 11%")
    planner.press("Zoom in")
    tab.click("#what-if [data-depot=MILL]")
    planner.settle()
    assert "Cyclone: Anketra rice mill lost" in planner.read(".facts")
    assert "80 t more" in planner.read(".comparison")  # all of its stock
    assert tab.locator(".map.zoomed").count() == 1
    map_box, buttons = (tab.locator(f"#what-if {part}").bounding_box() for part in (".map", ".zoom"))
    assert buttons["y"] >= map_box["y"] + map_box["height"]  # so they can cover no depot
    planner.look("knocked-out")
    before = planner.read(".trying > div + div")
    tab.reload()
    assert planner.read(".trying > div + div") == before

    planner.go("The day")
    tab.fill("#start", "2027-03-01T06:00")
    tab.select_option("#outage-2", "lost")
    planner.look("morning")
    planner.press("Make the sheets")
    planner.go("Download")
    planner.look("download")
    (saved := tmp_path / "saved").mkdir()
    files = {
        name: planner.save(name, saved) for name in ("Report", "CSV", "Excel sheets", "Instance", "Plan")
    }
    check = check_plan(read_instance(files["Instance"]), read_plan(files["Plan"]))
    assert not check and read_plan(files["Plan"]).objective == pytest.approx(same.objective)
    assert "Marovale district" in files["Report"].read_text("utf-8")
    assert files["Excel sheets"].read_bytes().startswith(b"PK")
    assert "2027-03-01" in files["CSV"].read_text("utf-8")

    shutil.unpack_archive(planner.save("the demo's tables", tmp_path), tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in tab.inner_text("#commands").replace("sheets.xlsx", "sheets.csv").splitlines():
        assert run(*shlex.split(line)[1:]).exit_code == 0
    assert read_instance("instance.json") == read_instance(files["Instance"])
    assert (tmp_path / "sheets.csv").read_bytes() == files["CSV"].read_bytes()


def test_what_ifs_by_keyboard(planner, tmp_path):
    tab = planner.tab

    def enter(control):
        tab.focus(control)
        tab.keyboard.press("Enter")
        planner.settle()
        return planner.read(".comparison")

    planner.solve(YARD, max_open=2)
    assert planner.read(".headline h1") == "Open BIG and MID"
    assert "Done after 1 h 00 min 3 h 00 min 2 h 00 min later" in enter("#depot-0-day")
    assert tab.evaluate("document.activeElement.ariaLabel") == "Bring back: BIG"
    assert "Need not met 0 t 60 t 60 t more" in enter("#depot-1-day")
    assert "On average 1 h 00 min 1 h 12 min 12 min later" in enter("#depot-2-pin")  # force TINY
    assert "Now open: MID. No longer: BIG." in enter("#depot-0-pin")  # and leave out BIG
    assert "On average 2 h 00 min 1 h 12 min 48 min sooner" in enter("#back")
    tab.focus("#outage")
    for key in (*["ArrowDown"] * 6, "Enter"):  # the first only opens the menu
        tab.keyboard.press(key)
    planner.settle()
    assert "Done after 1 h 12 min 6 h 00 min" in enter("#depot-0-day")  # TINY is done as BIG comes back
    assert "down for 6 h" in planner.read(".facts")
    planner.go("Download")
    depots = json.loads(planner.save("Instance", tmp_path).read_text("utf-8"))["depots"]
    assert [depot.get("must_open", False) for depot in depots] == [False, False, True]


def test_a_budget_and_rules_that_cannot_be_kept(planner):
    planner.solve(YARD, max_open="", budget=0.5)
    assert "cheapest depot costs 1, but the budget is 0.5" in planner.read("[role=alert]:visible")
    planner.type("#budget", "3")
    planner.tab.reload()
    assert planner.tab.input_value("#budget") == "3"
    planner.press("Find the best plan")
    assert planner.read(".headline h1") == "Open MID and TINY"
    planner.go("Tables")
    planner.drop({"a.csv": YARD["a.csv"].replace("60", "90")})
    planner.go("Explore")
    assert "The tables have changed since this plan" in planner.read()
    planner.go("Rules")
    planner.press("Find the best plan")
    assert "it was made from other tables" in planner.read(".comparison")
    assert "Plan before" not in planner.read(".comparison")


def test_a_long_search_shows_its_progress_and_keeps_its_plan(planner, served, run, tmp_path):
    tab, large = planner.tab, tmp_path / "large.json"
    # Distance and loading both matter here, so no search closes the gap.
    recipe = "--points 2000 --depots 200 --max-open 40 --rate 2000:6000 --probability 0 --seed 1"
    run("generate", *recipe.split(), "-o", large)
    planner.drop({"large.json": large.read_bytes()})
    planner.go("Rules")
    tab.fill("#time_limit", "600")
    tab.click("#solve")
    tab.wait_for_selector("[data-open]")
    tab.reload()
    tab.wait_for_selector(".search .best")
    assert "min" in planner.read("#best")
    planner.look("searching")
    planner.press("Stop and keep the best plan")
    assert "You stopped the search" in planner.read() and "Not proven best" in planner.read()
    assert tab.locator("#what-if rect.depot[data-depot]").count() == 40
    planner.look("large")

    tab.select_option("#another", index=1)
    tab.wait_for_selector(".search")
    for child in psutil.Process(served.process.pid).children():
        child.kill()
    planner.settle()
    assert "ended unexpectedly" in planner.read("[role=alert]:visible")
    assert tab.locator("#what-if rect.depot[data-depot]").count() == 40
