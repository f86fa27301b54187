"""The map on its own: its land, a scenario's marks, pan and zoom."""

import re
from dataclasses import replace

import pytest

from scheloc_cp import Depot, Drive, Instance, ListedScenario, Point, generate, solve
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.views.page.markup import document
from scheloc_cp.views.page.plan_views import PlanViews, sites_map
from scheloc_cp.views.page.site_map import SiteMap
from tests.views.pages import evaluated, needs_chromium


def between(depot, point):
    depots = [Depot(id="D", lat=depot[0], lon=depot[1], loading_rate=1)]
    return Instance(depots=depots, points=[Point(id="P", lat=point[0], lon=point[1], demand=1)], max_open=1)


def test_outlines_are_credited_and_only_on_the_earth():
    assert "Natural Earth" in sites_map(between((18.5, -72.3), (18.5, -70.0)))
    assert SiteMap(between((-40, -120), (-41, -121))).land == ""
    assert SiteMap(between((18.5, -72.3), (18.5, -72.3))).land is None
    plane = sites_map(generate(3, 2, 1))
    assert "Natural Earth" not in plane
    assert re.findall('data-depot="(.*?)"', plane) == ["D1", "D2"]


def test_a_map_of_one_table_alone():
    whole = between((18.5, -72.3), (18.5, -70.0))
    assert 'class="depot c0" data-depot="D"' in sites_map(InstanceData(depots=whole.depots, points=()), ["D"])
    assert "<title>P: needs 1 t</title>" in sites_map(InstanceData(depots=(), points=whole.points))
    assert not sites_map(InstanceData(depots=(), points=()))


def test_an_events_marks():
    roads = [Drive("P1", "D1", None), Drive("P2", "D1", 999)]
    event = ListedScenario(name="flood", probability=1, lost=["D2"], travel=roads)
    instance = replace(generate(3, 2, 2), scenarios=[event], shortage="share")
    plan = solve(instance, open=["D1", "D2"]).plan
    drawn = PlanViews(instance, plan).map(plan.scenarios[0]).split("<figcaption")[0]
    assert [drawn.count(f'class="{mark}"') for mark in ("road cut", "road slower", "lost", "short")] == [
        1
    ] * 4
    assert re.search(r"P1: needs (.*?), lacks \1 \(no road\)", drawn)


@needs_chromium
def test_keys_and_buttons_pan_and_zoom(tmp_path):
    probe = """
        const map = document.querySelector(".map");
        const box = (css) => map.querySelector(css).getBoundingClientRect();
        const look = () => {
            const km = parseFloat(map.querySelector(".scale text").textContent);
            const site = box(".shut"), point = box("circle");
            const apart = point.x + point.width / 2 - site.x - site.width / 2;
            return [site.x, site.width, apart, apart * km / box(".scale path").width];
        };
        const press = (key) => map.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
        const looks = [look()];
        for (const key of ["+", "ArrowRight", "0"]) { press(key); looks.push(look()); }
        document.querySelector("[aria-label='Zoom in']").click();
        return [...looks, look()];"""
    page = document("Sites", [sites_map(between((0, 10), (0, 11)))])
    whole, zoomed, panned, again, clicked = evaluated(tmp_path, page, probe)
    assert zoomed[1:3] == pytest.approx([whole[1], 1.6 * whole[2]], rel=0.01)
    assert [whole[3], zoomed[3]] == pytest.approx([111.2, 111.2], rel=0.01)  # a degree, by the scale bar
    assert panned[0] < zoomed[0]
    assert (again, clicked) == (pytest.approx(whole, rel=1e-3), pytest.approx(zoomed))
