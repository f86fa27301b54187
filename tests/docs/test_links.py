"""Every link leads somewhere, and every page and public name can be found."""

import pytest

import scheloc_cp
from tests.docs.pages import PAGES, README, ROOT, anchors, links


def broken_links(page):
    for link in links(page.read_text("utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target.read_text("utf-8"))):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_anchors_resolve(page):
    assert list(broken_links(page)) == []


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# A `b`, c?\n\n```sh\n# d\n```\n[1](#a-b-c) [2](a.md#d) ![3](b.png) `[4](e)`\n")
    assert list(broken_links(page)) == ["a.md#d", "b.png"]


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - {ROOT / link for link in links(README.read_text("utf-8"))} == {README}


def test_the_whole_public_api_is_listed():
    listing = (ROOT / "docs" / "solving.md").read_text("utf-8").partition("| names in `scheloc_cp`")[2]
    table = listing.partition("\n\n")[0]
    assert [name for name in scheloc_cp.__all__ if f"`{name}`" not in table] == []
