"""The HTML report: what it says, and what a browser makes of it."""

import json
import re
from dataclasses import replace

import pytest

from scheloc_cp import Depot, Instance, Point, generate, read_instance, read_plan, report, solve
from scheloc_cp.planning.what_if import bottleneck
from scheloc_cp.views.page.gantt import Gantt
from scheloc_cp.views.page.limits import find_limit
from scheloc_cp.views.page.scenario import ScenarioView
from scheloc_cp.views.page.site_map import SiteMap
from scheloc_cp.views.text import duration, percent
from tests.cases import INSTANCES, build, valley
from tests.plans import HOSTILE, KINDS, renamed, saved, twins
from tests.views.pages import evaluated, in_chromium, needs_chromium, words


@pytest.fixture
def page(run, tmp_path):
    def write(instance, **options):
        ran = run("report", *saved(tmp_path, instance, **options), "-o", tmp_path / "report.html")
        assert ran.exit_code == 0, ran.stderr
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


def test_what_it_says(page):
    said = words(page(twins()))
    assert "Open D1 and D2 The last truck is loaded after 3 h 12 min on average" in said
    assert "If nothing is down 3 h 00 min" in said
    assert "9 times in 10, within 4 h 00 min" in said
    assert "D1 20% 3 h 4 h 00 min +1 h 00 min 5 h 00 min +2 h 00 min" in said
    assert "D2 0% – no recovery time is given 5 h 00 min +2 h 00 min" in said


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_plan(page, tmp_path, kind):
    markup = page(KINDS[kind][0], **KINDS[kind][1])
    plan, said = read_plan(tmp_path / "plan.json"), words(markup)
    assert f"On average {duration(plan.expected_makespan)}" in said
    assert ("Estimated" if kind == "sampled" else "Proven best") in said
    assert markup.count("<option") == markup.count('class="gantt"') == len(plan.scenarios)
    assert said.count("Limit: ") == len(plan.scenarios)
    assert not re.search(r"\b(nan|inf|None)\b|not worked out", markup[markup.index("<main>") :])
    assert not re.search(r"https?:|\bsrc=|\bhref=|@import", markup)


def test_solve_writes_the_same_report(run, tmp_path):
    district, plan = INSTANCES / "district.json", tmp_path / "plan.json"
    run("solve", district, "-o", plan, "--report", tmp_path / "first.html")
    run("report", district, plan, "-o", tmp_path / "second.html")
    assert (tmp_path / "first.html").read_bytes() == (tmp_path / "second.html").read_bytes()


def test_plans_with_little_to_show(page):
    assert "nothing to load" in words(page(build([[1]], [0], [20])))
    assert "after 3 h 00 min in every case" in words(page(build([[1]], [40], [20])))
    assert "The rest cannot serve everyone in event 'D1 fails', P1" in words(page(valley()))


def test_a_poor_plan_from_another_program(run, tmp_path):
    instance, plan = saved(tmp_path, build([[1, 5]], [40], [20, 20], max_open=1))
    load = {"depot": "D1", "point": "P1", "amount": 40, "start": 7, "end": 9}
    late = {"probability": 1, "down": {"D2": 4}, "makespan": 9, "loads": [load]}
    claims = {"method": "pencil", "status": "feasible", "objective": 9, "bound": 0, "seconds": 0}
    plan.write_text(json.dumps({"format": "scheloc-plan/1", **claims, "open": ["D1"], "scenarios": [late]}))
    run("report", instance, plan, "-o", tmp_path / "report.html")
    said = words((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "Not proven best" in said
    assert "Likeliest · Nothing down" in said
    assert "6 h 00 min more that a better schedule would save" in said


def test_what_time_did_not_allow_is_not_made_up():
    assert "costs There was no time to work this out. What limits" in words(
        report(twins(), solve(twins()).plan, time_limit=0)
    )


@pytest.mark.parametrize("certified", [True, False])
@pytest.mark.parametrize(
    ("instance", "points", "hours"),
    [
        # Down until 4 h: 2 h of loading, the 1 h drive, and 3 h of waiting.
        (valley(), [0], {"loading": 2, "distance": 1, "downtime": 3}),
        # P1 is long gone when P2 arrives.
        (build([[1], [9]], [20, 10], [10]), [1], {"loading": 1, "distance": 9}),
        # Two depots would take 2 h, but D1 holds only 10, so D2 loads for 3 h.
        (
            build([[0, 0]], [40], [10, 10], depot_fields={"stock": [10, None]}),
            [0],
            {"loading": 2, "stock": 1},
        ),
        (build([[0, 0]], [40], [10, 10], split=False), [0], {"loading": 2, "unsplit": 2}),
    ],
)
def test_what_limits_the_worst_scenario(instance, points, hours, certified):
    plan = solve(instance).plan
    schedule = plan.scenarios[plan.makespans.argmax()]
    schedule = schedule if certified else replace(schedule, certificate=None)
    limit = find_limit(ScenarioView(instance, plan, schedule), bottleneck(instance, plan, schedule))
    assert limit.points.tolist() == points
    assert limit.hours == pytest.approx(hours)


def test_bars_lie_where_the_loads_do():
    plan = solve(instance := valley()).plan
    chart = Gantt(ScenarioView(instance, plan, plan.scenarios[1]))
    (bar,) = chart.bars(chart.scenario.queues[0])
    left, length = chart.axis.left, chart.axis.right - chart.axis.left
    assert (bar.x, bar.width) == pytest.approx((left + length * 4 / 6, length * 2 / 6), abs=0.1)
    assert bar.tip == "P1: 40 t, 4 h 00 min to 6 h 00 min"


def test_the_map_keeps_directions_across_the_180th_meridian():
    points = [Point(id="east", lat=60, lon=-179, demand=1), Point(id="north", lat=61, lon=179, demand=1)]
    instance = Instance(depots=[Depot(id="D", lat=60, lon=179, loading_rate=1)], points=points, max_open=1)
    drawn = SiteMap(instance, ["D"])
    depot, east, north = drawn.open["D"], drawn.points[0], drawn.points[1]
    # At 60 degrees north, two degrees of longitude are as long as one of latitude.
    assert east.x - depot.x == pytest.approx(depot.y - north.y, rel=0.02)
    assert east.x - depot.x > 300


@pytest.mark.parametrize(
    ("points", "depots", "statement"),
    [(200, 5, "Who goes where"), (20, 9, "of the 512 cases"), (4000, 2, "2,000 largest of 4,000 points")],
)
def test_large_plans_make_small_files(page, points, depots, statement):
    markup = page(generate(points, depots, depots, seed=1), least_haul=False)
    assert len(markup.encode()) < 3_000_000
    assert statement in words(markup)
    assert "Nothing down" in markup
    assert "Every depot down" in markup


def test_a_chance_is_never_rounded_to_never_or_always():
    chances = [0, 1e-9, 0.0123, 0.09999, 0.258, 0.99999, 1]
    assert list(map(percent, chances)) == ["0%", "<0.01%", "1.2%", "10%", "25.8%", ">99.9%", "100%"]


@needs_chromium
def test_the_address_picks_a_scenario(page, tmp_path):
    shown = in_chromium(tmp_path, page(twins()), "#scenario-2")
    assert re.findall(r'data-scenario="(\d)" class=""', shown) == ["2", "2", "2"]
    assert shown.count('data-scenario="1" class="away"') == 3


@needs_chromium
def test_the_picker_drives_the_map_and_the_chart(page, tmp_path):
    probe = """
        const seen = (css) => [...document.querySelectorAll(css)].filter((e) => e.getClientRects().length);
        const look = () => [seen(".facts h3").map((e) => e.textContent), seen(".map .outage").length,
                            seen(".gantt").length, seen(".gantt .downtime").length];
        const looks = [look()];
        document.getElementById("previous").click();
        looks.push(look());
        picker.value = "2";
        picker.dispatchEvent(new Event("change"));
        return [...looks, look()];"""
    assert evaluated(tmp_path, page(read_instance(INSTANCES / "district.json")), probe) == [
        [["Nothing down"], 0, 1, 0],
        [["Every depot down"], 3, 1, 3],
        [["Tsaravato port down for 14 h"], 1, 1, 1],
    ]


@needs_chromium
@pytest.mark.parametrize("coordinates", [True, False])
def test_names_stay_text_in_the_browser(page, tmp_path, coordinates):
    instance = generate(6, 3, 3) if coordinates else build([[1, 2, 3]] * 6, [5] * 6, [1] * 3)
    instance = renamed(instance, "name", [*HOSTILE[:2], "W" * 500, *HOSTILE[2:]])
    probe = """return [document.title, document.images.length, document.querySelector("h1 bdi").textContent,
                       document.documentElement.scrollWidth <= innerWidth];"""
    markup = page(replace(instance, name="</title>" + HOSTILE[0], unit="<img src=x>"))
    title, images, first, fits = evaluated(tmp_path, markup, probe)
    assert (title, images, fits) == ("Depot plan: </title>" + HOSTILE[0], 0, True)
    assert first.startswith("</script><img src=x onerror=")
