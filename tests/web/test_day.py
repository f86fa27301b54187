"""A logistics officer's whole day in a browser: from a workbook to the last truck, over a restart."""

import csv
import html
import io

import xlsxwriter

from tests.web.conftest import Planner, serving

# Elm needs 40 t and is 1 h from both depots, which load a truck of 10 t in 1 h. Each of the two trucks
# loads at 06:00 and arrives at 08:00; it loads again at 09:00 and arrives at 11:00.
DISTRICT = {
    "Villages": [["Village", "x (km)", "y (km)", "Need (t)"], ["Elm", 60, 0, 40]],
    "Depots": [["ID", "x (km)", "y (km)", "Loading rate (t/h)"], ["EAST", 120, 0, 10], ["WEST", 0, 0, 10]],
    "Trucks": [["ID", "Capacity (t)", "Count"], ["lorry", 10, 2]],
}


def workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def begun(planner, sheets=DISTRICT):
    planner.solve({"district.xlsx": workbook(sheets)})
    planner.go("The day")
    planner.tab.fill("#start", "2027-03-01T06:00")
    planner.press("Make the sheets")


def loads(planner, rows=".loads tbody:not(.cancelled) tr:not(.depot-row)"):
    return [" ".join(row.split()) for row in planner.tab.locator(rows).all_inner_texts()]


def test_the_whole_day_by_keyboard_and_over_a_restart(planner, browser, tmp_path):
    tab, reach = planner.tab, planner.reach
    with tab.expect_file_chooser() as chooser:
        reach("#files", "Enter")
    chooser.value.set_files({"name": "district.xlsx", "mimeType": "text/plain", "buffer": workbook(DISTRICT)})
    tab.wait_for_selector("table.files")
    planner.settle()
    assert "With 2 trucks" in planner.read()
    assert "trucks drive in straight lines at 60 km/h" in planner.read("#assumed")
    reach("nav .primary", "Enter")
    reach("#solve", "Enter")
    assert "arrives after 5 h 00 min. That is with 2 trucks (2 x 10 t)." in planner.read(".headline")

    reach("nav .primary", "Enter")
    tab.fill("#start", "2027-03-01T06:00")
    tab.fill("#dusk", "13:00")
    reach("#transporter", *"Elm", "Enter")
    assert planner.read("h1") == "Monday 1 March 2027"
    assert "at 2027-03-01 11:00 (4 loads, 40 t" in planner.read("#situation")
    assert tab.locator(".trucks-gantt .truck").count() == 2
    for box in tab.locator(".loads tr:has-text('06:00–07:00') input").all():
        reach(f"#{box.get_attribute('id')}", "Space")
    assert planner.read(".ticked").startswith("2 of 4 loads done")
    planner.look("day")
    with tab.expect_popup() as opened:
        reach("#waybills", "Enter")
    assert opened.value.inner_text("body").count("Received") >= 4
    opened.value.close()

    # The tab is closed, and then scheloc is. Neither loses a tick.
    address, before = tab.url, loads(planner)
    tab.close()
    planner = Planner(tab.context.new_page(), address)
    assert planner.read(".ticked").startswith("2 of 4 loads done")
    project = planner.save("Save project", tmp_path)
    with serving(tmp_path, project) as restarted, browser.new_context() as context:
        planner = Planner(context.new_page(), restarted.address)
        tab, reach = planner.tab, planner.reach
        assert "district.xlsx" in planner.read("table.files")
        reach("nav li:nth-child(5) a", "Enter")
        assert loads(planner) == before and tab.locator(".loads :checked").count() == 2

        # The one truck that is left loads at 09:00 and at 12:00. Night falls at 13:00, an hour from Elm.
        tab.fill("#at", "2027-03-01T08:00")
        reach("#outage-1", "ArrowDown")
        reach("#truck-out-2", "Space")
        reach("#replan", "Enter")
        assert planner.read("h1") == "The rest of the day, from 08:00 on Monday 1 March 2027"
        assert "EAST is lost for good" in planner.read("#situation")
        first, last = loads(planner)
        assert "09:00–10:00 lorry-1 Elm 10 t 11:00" in first
        assert "12:00–13:00 lorry-1 Elm 10 t Tue 07:00 New" in last
        assert "EAST" in planner.read(".cancelled") and tab.is_checked("#truck-out-2")
        planner.look("rest")
        reach("#tick-0", "Space")
        rows = list(csv.DictReader(planner.save("CSV", tmp_path).read_text("utf-8-sig").splitlines()))
        assert [(row["depot"], row["truck"], row["done"]) for row in rows] == [
            ("WEST", "lorry-1", "yes"),
            ("WEST", "lorry-1", ""),
        ]
        reach("#tick-1", "Space")
        assert planner.read(".ticked").startswith("2 of 2 loads done")
        tab.set_viewport_size({"width": 360, "height": 740})
        for step in ("Tables", "Rules", "Explore", "Compare", "Download", "The day"):
            planner.go(step)
            planner.look(f"phone-{step}")


def test_a_load_without_a_tick_is_planned_again_unless_all_is_done(planner):
    tab = planner.tab
    tab.on("dialog", lambda dialog: dialog.accept())
    begun(planner)
    tab.fill("#at", "2027-03-01T05:00")
    planner.press("Plan the rest")
    assert "“The time now”: is before 01 March, 06:00" in planner.read("[role=alert]:visible")
    tab.fill("#at", "2027-03-01T08:00")
    planner.press("Plan the rest")
    assert len(loads(planner)) == 4
    planner.press("Back to the sheet before")
    tab.fill("#at", "2027-03-01T08:00")
    tab.check("#due_is_done")
    planner.press("Plan the rest")
    assert len(loads(planner)) == 2 and tab.locator(".changed").count() == 0

    planner.go("Explore")
    planner.press("Plan without it")
    planner.go("The day")
    assert "This day runs on an earlier plan" in planner.read() and len(loads(planner)) == 2
    planner.press("End the day")
    assert tab.input_value("#start") == "2027-03-01T06:00"


def test_numbers_of_depots_and_of_trucks_are_compared(planner):
    """One truck takes 4 x 3 - 1 hours, at one depot or at both."""
    planner.drop({"district.xlsx": workbook(DISTRICT)})
    planner.go("Compare")
    planner.tab.fill("#trucks-to", "2")
    planner.press("Compare trucks")
    assert loads(planner, "#counts-trucks td:has(b)") == ["11 h 00 min", "5 h 00 min"]
    planner.press("Plan with 1 truck")
    assert "arrives after 11 h 00 min. That is with 1 truck" in planner.read(".headline")
    planner.go("Compare")
    planner.press("Compare depots")
    assert loads(planner, "#counts-max_open td:has(b)") == ["11 h 00 min"] * 2
    assert planner.tab.locator("svg.curve").count() == 4 and "have changed" not in planner.read()
    planner.look("compare")
    planner.go("Rules")
    planner.tab.fill("#unloading_hours", "1")
    planner.press("Find the best plan")
    assert "Unloading takes: 1, was 0" in planner.read(".comparison")
    planner.go("Compare")
    assert "have changed since this comparison" in planner.read()


def test_trucks_can_be_typed_in_and_stand_at_a_depot_that_is_left_out(planner):
    """From EAST a truck needs 2 h to reach WEST, and then 4 x 3 - 1 hours."""
    tab = planner.tab
    planner.solve({"district.xlsx": workbook({name: DISTRICT[name] for name in ("Villages", "Depots")})})
    planner.go("Rules")
    tab.check("#fleet-yes")
    planner.press("Find the best plan")
    assert "The list of trucks is empty" in planner.read("[role=alert]:visible")
    planner.go("Rules")
    tab.fill("#truck-1-capacity", "10")
    tab.select_option("#truck-1-depot", "EAST")
    planner.press("Add a row")
    assert tab.input_value("#truck-1-capacity") == "10" and tab.input_value("#truck-2-capacity") == ""
    planner.look("fleet")
    planner.press("Find the best plan")
    assert "another question" in planner.read(".comparison") and "Plan before" not in planner.read()
    planner.press("Plan without it: EAST")
    assert "On average 11 h 00 min 13 h 00 min" in planner.read(".comparison")


def test_goods_are_planned_and_handed_out_by_the_piece(planner, tmp_path):
    """100 people need 100 bags and 20 tents, but 5 tents are all there is. No name is taken for markup."""
    name = "<i id=injected>'{{7*7}}"
    sheets = {
        "Villages": [["Village", "x (km)", "y (km)", "People"], [name, 60, 0, 100]],
        "Depots": [["ID", "x (km)", "y (km)", "Loading rate (t/h)"], [name, 0, 0, 10]],
        "Goods": [["ID", "Weight (kg)", "Per person"], ["rice", 50, 1], [name, 40, 0.2]],
        "Stock": [["Depot", "Good", "Pieces"], [name, "rice", 500], [name, name, 5]],
        "Trucks": [["ID", "Capacity (t)"], [name, 10]],
        "Settings": [["Share what there is", "yes"]],
    }
    begun(planner, sheets)
    assert "5.2 t" in loads(planner)[0] and planner.read(".pieces") == f"100 × rice, 5 × {name}"
    papers = planner.save("all papers", tmp_path).read_text("utf-8")
    assert name in html.unescape(papers) and name not in papers
    for step in ("Tables", "Rules", "Compare", "The day", "Download", "Explore"):
        planner.go(step)
        assert planner.tab.locator("#injected").count() == 0
    assert f"The first good to run out is {name}: 25% of its need is met, for 25 people." in planner.read()


def test_each_sheet_says_what_it_was_taken_for_and_can_be_changed(planner):
    july = [DISTRICT["Villages"][0], ["Elm", 60, 0, 40], ["Oak", 60, 9, 5]]
    planner.drop({"district.xlsx": workbook(DISTRICT | {"July": july})})

    def taken():
        return loads(planner, ".of-sheet option:checked")

    assert taken() == ["Points in need", "Possible depots", "Trucks", "Not used"]
    planner.look("workbook")
    planner.pick("[aria-label='What the sheet July holds']", "Points in need")
    planner.pick("[aria-label='What the sheet Trucks holds']", "Not used")
    assert taken() == ["Not used", "Possible depots", "Not used", "Points in need"]
    assert planner.read("h1") == "2 points and 2 possible depots" and "With 2 trucks" not in planner.read()


def test_a_tab_left_open_neither_downloads_nor_ticks_another_tabs_work(planner):
    begun(planner)
    tab, downloads = planner.tab, []
    tab.on("download", downloads.append)
    other = Planner(tab.context.new_page(), tab.url.replace("/day", "/explore"))
    for control, change in (
        ("#tick-0", "Plan without it"),
        ("#project-scheloc", "Back"),
        ("#plan-json", "Back"),
    ):
        other.press(change)
        tab.click(control)
        planner.settle()
        assert "Another tab has changed the work" in planner.read("[role=alert]:visible")
        assert downloads == [] and tab.locator(".loads :checked").count() == 0
