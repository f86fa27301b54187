"""Files with faults, and their mending, in a browser."""

from tests.web.conftest import SHEETS

DEPOTS = "id,lat,lon,loading rate (t/h)\nQUAY,-16.2,47.5,10\n"
VILLAGES = """Village,Latitude,Longitude,Rice,Water
Alder,-16.1,47.5,10,1
Birch,-16.3,47.3,lots,2
Cedar,-16.2,47.1,30,3
Elm,16.4,47.4,5,4
Fir,-16.5,47.2,5,5
"""


def test_problems_stand_beside_their_rows_until_they_are_mended(planner):
    tab = planner.tab
    planner.drop({"villages.csv": VILLAGES})
    assert "The depots are missing" in planner.read()
    assert tab.locator(".map .places circle").count() == 5
    planner.drop({"sheds.csv": "id,lat,lon\nQUAY,-16.2,47.5\n"})
    assert "No column for demand" in planner.read("#table-points")
    assert "--" not in planner.read()

    planner.pick("[aria-label='What the column Rice holds']", "Need")
    assert planner.read("tr.marked").startswith("3 Birch")
    assert planner.read("td.faulty") == "lots"
    assert "'lots' is not a number" in planner.read("tr.marked + tr")
    tab.locator("#table-points").evaluate("table => table.scrollIntoView()")
    planner.look("problems")
    planner.type("#values-depots-loading_rate", "15")
    assert tab.get_by_role("link", name="Next").count() == 0

    planner.drop({"villages.csv": VILLAGES.replace("lots", "20")})
    assert planner.read("h1") == "5 points and 1 possible depot"
    assert planner.read("tr.marked").startswith("5 Elm")
    assert "is the sign of lat wrong?" in planner.read("tr.marked + tr")
    tab.evaluate("scrollTo(0, 0)")
    planner.look("misplaced")
    planner.go("Rules")
    planner.press("Find the best plan")
    planner.go("Download")
    assert "--column points.demand=Rice --set depots.loading_rate=15" in planner.read("#commands")


def test_a_file_that_could_mean_two_things_offers_each_as_a_button(planner):
    """An hour's drive of 3,600 is only possible in seconds."""
    villages = "id,x (km),y (km),demand (t)\nElm,60,0,10\nOak,0,60,10\n"
    depots = "id,x (km),y (km),loading rate (t/h)\nQUAY,0,0,10\n"
    planner.drop(
        {"villages.csv": villages, "depots.csv": depots, "travel.csv": ",QUAY\nElm,3600\nOak,3600\n"}
    )
    assert planner.read("h1") == "The tables are not ready yet" and "--" not in planner.read()
    planner.look("choices")
    assert "'Elm' to 'QUAY' takes 1 h" in planner.read("#table-travel li")
    planner.press("“Unit” for travel times (s")
    planner.go("Rules")
    planner.press("Find the best plan")
    assert "loaded after 3 h 00 min" in planner.read(".headline")


def test_files_that_are_no_tables_are_refused_by_name(planner):
    planner.drop({"villages.xlsx": b"PK\x03\x04 damaged", "depots.csv": b"%PDF-1.7"})
    assert "villages.xlsx: cannot be read as a workbook" in planner.read("#table-points")
    assert "depots.csv: is not a table" in planner.read("#table-depots")
    planner.drop({"depots.csv": b""})
    assert "depots.csv: the file is empty" in planner.read("#table-depots")
    planner.drop({"old.json": '{"format": "scheloc-instance/1", "points": []'})
    assert "old.json" in planner.read(".problem")
    assert "scheloc-" not in planner.read(".problem")  # the temporary folder


def test_a_wrong_file_gives_way_unless_it_was_chosen(planner):
    good = "Village,lat,lon,demand (t)\nAlder,-16.1,47.5,10\n"
    planner.drop({"minutes.pdf": b"%PDF-1.7"})
    assert "minutes.pdf: is not a table" in planner.read("#table-points")
    planner.drop({"june.csv": good.replace("10", "lots"), "depots.csv": DEPOTS})
    assert "june.csv" in planner.read("#table-points h2")
    planner.drop({"mended.csv": good})
    assert planner.read("h1") == "1 point and 1 possible depot"
    planner.drop({"july.csv": good})
    assert "mended.csv" in planner.read("#table-points h2")

    planner.pick("[aria-label='What june.csv holds']", "Points in need")
    planner.drop({"august.csv": good})
    assert "june.csv" in planner.read("#table-points h2")


def test_a_drop_and_an_exchange_of_roles(planner):
    files = {name: (SHEETS / name).read_text("utf-8") for name in ("villages.csv", "warehouses.csv")}
    planner.tab.evaluate(
        """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        files,
    )
    planner.settle()
    assert planner.read("h1") == "6 points and 3 possible depots"
    planner.pick("#role-1", "Possible depots")
    assert "warehouses.csv" in planner.read("#table-points h2")
    planner.press("Remove villages.csv")
    assert "The depots are missing" in planner.read()


def test_users_text_stays_text(planner):
    text = "<img src=x id=injected>'{{7*7}}"
    villages = f"name,lat,lon,demand (t),{text}\n{text},-16.1,47.5,5,{text}\n"
    events = f"event,probability,depot,lost\n{text},0.5,B,yes\ncalm,0.5,,\n"
    depots = DEPOTS.replace("QUAY", text) + "B,-16.3,47.4,5\n"
    planner.drop({"<i id=injected>.csv": villages, "depots.csv": depots, "events.csv": events})
    planner.type("#setting-name", f'">{text}')
    planner.type("#setting-speed_kmh", text)
    assert text in planner.read("[role=alert]:visible")
    for step in ("Rules", "Find the best plan", "Knock out", "Compare", "Compare depots", "The day", "Make"):
        assert planner.tab.locator("#injected").count() == 0
        planner.press(step, "link" if step in ("Rules", "Compare", "The day") else "button")
    assert f"Event: {text}" in planner.read()
    assert planner.tab.locator("#injected").count() == 0
