"""Take the pictures of the README, the tutorial and the pages on the page and the report.

It goes through the tutorial in Chromium, as the tests of the page do. Run `python -m scripts.make_pictures`.
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from tests.views.pages import CHROMIUM
from tests.web.conftest import QUIET, ROOT, SHEETS, Planner, serving

IMAGES = ROOT / "docs" / "images"
WIDTH, COLOURS = 1200, 256
SEARCH_MS = 600_000


def take(tab: Page, name: str, height: int, top: int = 0, width: int = WIDTH) -> None:
    """A part of the page, with few enough colours to be small."""
    tab.evaluate("document.activeElement.blur(), scrollTo(0, 0)")
    tab.mouse.move(0, 0)
    shot = tab.screenshot(full_page=True, clip={"x": 0, "y": top, "width": width, "height": height})
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture.quantize(COLOURS, dither=Image.Dither.NONE).save(IMAGES / f"{name}.png", optimize=True)


def tutorial(planner: Planner) -> None:
    tab = planner.tab
    names = "villages.csv", "warehouses.csv", "travel.csv", "trucks.csv"
    planner.drop({name: (SHEETS / name).read_bytes() for name in names})
    take(tab, "tables", 900)
    planner.go("Rules")
    tab.fill("#max_open", "2")
    tab.fill("#unloading_hours", "0.5")
    planner.settle()
    take(tab, "rules", 660)
    planner.press("Find the best plan")
    take(tab, "plan", 780)
    planner.go("Compare")
    tab.fill("#trucks-to", "6")
    planner.press("Compare trucks")
    box = tab.locator("section:has(#counts-trucks)").bounding_box()
    assert box is not None
    take(tab, "compare", round(box["height"]) + 20, round(box["y"] + tab.evaluate("scrollY")) - 10)

    planner.go("The day")
    tab.fill("#start", "2027-03-01T06:00")
    tab.fill("#transporter", "Marovale Haulage")
    planner.press("Make the sheets")
    for row in tab.locator(".loads tr:has(input)").all():
        if row.locator(".times").inner_text()[-5:] <= "09:00":
            row.locator("input").check()
    planner.settle()
    take(tab, "day", 780)
    with tab.expect_popup() as opened:
        tab.click("#waybills")
    opened.value.set_viewport_size({"width": 800, "height": 600})
    take(opened.value, "waybill", 560, width=800)
    tab.fill("#at", "2027-03-01T09:00")
    tab.get_by_label("Tsaravato port").select_option("lost")
    tab.get_by_label("lorry-2").check()
    planner.press("Plan the rest of the day")
    take(tab, "rest", 780)


def demo(planner: Planner, folder: Path) -> None:
    tab = planner.tab
    planner.go("Tables")
    tab.on("dialog", lambda dialog: dialog.accept())
    for button in ("Start again", "Try the demo"):
        planner.press(button)
    planner.go("Rules")
    planner.press("Find the best plan")
    planner.pick("#event", "Cyclone · 11%")
    planner.press("Knock out: Anketra")
    take(tab, "page", 740)
    planner.go("Download")
    tab.goto(planner.save("Report", folder).as_uri())
    take(tab, "report", 1400)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder)) as served,
        sync_playwright() as driver,
    ):
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        context = browser.new_context(viewport={"width": WIDTH, "height": 740})
        planner = Planner(context.new_page(), served.address)
        planner.tab.set_default_timeout(SEARCH_MS)
        tutorial(planner)
        demo(planner, Path(folder))


if __name__ == "__main__":
    main()
