"""The site, opened as a folder of files in a real browser."""

import os
import subprocess
import sys
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from lifeplan.resources import ROOT
from lifeplan.study.running import catalog
from tests.browser import A4, DESKTOP, PHONE

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


def overflowing_in_print(page):
    """Return the start of whatever would run off a sheet of A4, is navigation, or would be stamped on each sheet."""
    page.set_viewport_size(A4)
    page.emulate_media(media="print")
    found = page.evaluate(
        """[...document.querySelectorAll('article :is(table, img, pre, mjx-math), .sidebar-drawer, .mobile-header')]
        .concat([...document.querySelectorAll('body > *')].filter(each => getComputedStyle(each).position == 'fixed'))
        .filter(each => each.getBoundingClientRect().width > 0)
        .filter(each => each.checkVisibility())
        .filter(each => !each.closest('article') || each.getBoundingClientRect().right > innerWidth + 1)
        .map(each => each.tagName + Math.round(each.getBoundingClientRect().right) + each.textContent.slice(0, 30))"""
    )
    page.emulate_media(media="screen")
    return found


def test_the_sites_formulas_render_its_links_resolve_and_it_can_be_searched(page, tmp_path):
    subprocess.run([sys.executable, ROOT / "docs/build_site.py", tmp_path], check=True)
    links, anchors, formulas = set(), {}, 0
    for path in tmp_path.rglob("*.html"):
        if path.relative_to(tmp_path).parts[0].startswith("_"):
            continue
        page.goto(path.as_uri())
        if count := page.locator(".math").count():
            page.locator(".math mjx-container").nth(count - 1).wait_for(state="attached")
            assert page.locator("mjx-merror").count() == 0, path
            formulas += count
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path
        assert page.locator("details[open]").count() == 0, path
        links |= set(page.evaluate("[...document.links].map(link => link.href)"))
        page.set_viewport_size(PHONE)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
        if page.locator("div.cell").count():
            assert not (overflowing := overflowing_in_print(page)), (path.name, overflowing)
        page.set_viewport_size(DESKTOP)
        anchors[str(path)] = {"", *page.evaluate("[...document.querySelectorAll('[id]')].map(each => each.id)")}
    local = [(url2pathname(parts.path), parts.fragment) for parts in map(urlsplit, links) if parts.scheme == "file"]
    assert [link for link in local if not os.path.lexists(link[0]) or link[1] not in anchors.get(link[0], {""})] == []
    page.goto((tmp_path / "search.html").as_uri() + "?q=standby")
    page.locator("ul.search").get_by_text(catalog.title("pascual_meeker")).first.wait_for()
    assert "api.html" not in page.locator("ul.search a").first.get_attribute("href")
    assert len([link for link in links if link.endswith(".ipynb")]) == len(catalog.notebooks()) + len(catalog.lessons())
    assert formulas > 100 and page.outside == []
