"""The site, opened as a folder of files in a real browser, and judged by what is drawn."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode, urlsplit
from urllib.request import url2pathname

import pytest

from lifeplan.resources import ROOT
from lifeplan.study.figures.style import COLUMN
from lifeplan.study.running import catalog, scoreboard
from tests.browser import A4, DESKTOP, PHONE, offline_page

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]

LEGIBLE = 9  # pixels
LETTER = {"width": 740, "height": 942}  # between its margins; it is wider than A4, and shorter

# Each word, formula, picture and table that sticks out of the window, or out of a box that hides the rest. On a screen,
# a box of the article that the reader can scroll is as wide as all that it holds.
CUT_OFF = """(canScroll) => {
  const article = document.querySelector("article");
  const isCutOff = (box, holder) => {
    for (; article.contains(holder); holder = holder.parentElement) {
      const style = getComputedStyle(holder);
      if (style.overflowX === "visible" || style.display === "inline") continue;
      const frame = holder.getBoundingClientRect();
      const scrolls = canScroll && ["auto", "scroll"].includes(style.overflowX);
      const right = scrolls ? frame.left + holder.scrollWidth : frame.right;
      if (box.left < frame.left - 1 || box.right > right + 1) return true;
      if (style.overflowY === "hidden" && (box.top < frame.top - 1 || box.bottom > frame.bottom + 1)) return true;
      box = frame;
    }
    return box.left < -1 || box.right > innerWidth + 1;
  };
  const found = [];
  for (const each of article.querySelectorAll("img, table, mjx-math")) {
    if (each.checkVisibility() && isCutOff(each.getBoundingClientRect(), each.parentElement))
      found.push(`${each.tagName} ${each.alt ?? each.parentElement.textContent.slice(0, 60)}`);
  }
  const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  const range = document.createRange();
  while (texts.nextNode()) {
    const holder = texts.currentNode.parentElement;
    if (!texts.currentNode.data.trim() || holder.closest("mjx-container") || !holder.checkVisibility()) continue;
    range.selectNode(texts.currentNode);
    const box = range.getBoundingClientRect();
    if (box.width && isCutOff(box, holder)) found.push(texts.currentNode.data.slice(0, 60));
  }
  return found;
}"""
PICTURES = """() => [...document.querySelectorAll("article img")].map(image => ({
  text: image.alt,
  stated_width: Number(image.getAttribute("width") ?? image.naturalWidth),
  width: image.getBoundingClientRect().width,
  height: image.getBoundingClientRect().height,
  shape: image.naturalHeight / image.naturalWidth,
  space_above: image.getBoundingClientRect().top - (image.closest(".picture") ?? image).getBoundingClientRect().top,
  height_with_caption: (image.closest(".cell_output") ?? image).getBoundingClientRect().height,
}))"""
NEEDLESS_SCROLLING = """() => [...document.querySelectorAll("span.math")]
  .filter(each => getComputedStyle(each).overflowX !== "visible" && each.scrollWidth > each.clientWidth)
  .filter(each => each.querySelector("mjx-math").getBoundingClientRect().width < each.clientWidth - 2)
  .map(each => each.textContent)"""
NAVIGATION = """() => [...document.querySelectorAll(".sidebar-drawer, .toc-drawer, .mobile-header")]
  .concat([...document.querySelectorAll("body > *")].filter(each => getComputedStyle(each).position == "fixed"))
  .filter(each => each.getBoundingClientRect().width > 0 && each.checkVisibility())
  .map(each => each.className)"""


@dataclass(frozen=True)
class Picture:
    """A picture as it is drawn, in pixels."""

    text: str
    stated_width: float
    width: float
    height: float
    shape: float
    space_above: float  # in its frame, where the hint to scroll stands
    height_with_caption: float

    @property
    def label_height(self):
        """The height of an 8 pt label. A figure is a column wide, or has at least 110 stated pixels to the inch."""
        inches = COLUMN if self.stated_width < 500 else self.stated_width / 110
        return 8 / 72 * self.width / inches


@dataclass(frozen=True)
class View:
    """A page as it is drawn in one window, or on paper."""

    cut_off: list[str]
    needless_scrolling: list[str]  # formulas that fit, and would yet get a scroll bar
    pictures: list[Picture]
    navigation: list[str]
    width: float


@dataclass(frozen=True)
class Visit:
    """All that the tests ask about a page, so that it is loaded only once."""

    text: str
    links: list[str]
    anchors: list[str]
    formulas: int
    faults: list[str]
    desktop: View
    phone: View
    a4: View
    letter: View


def look(page, size, media):
    page.set_viewport_size(size)
    page.emulate_media(media=media)
    return View(
        cut_off=page.evaluate(CUT_OFF, media == "screen"),
        needless_scrolling=page.evaluate(NEEDLESS_SCROLLING),
        pictures=[Picture(**each) for each in page.evaluate(PICTURES)],
        navigation=page.evaluate(NAVIGATION),
        width=page.evaluate("document.documentElement.scrollWidth"),
    )


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.MathJax?.startup.promise; await document.fonts.ready; }")
    counts = {
        "a formula is not typeset": page.locator(".math:not(:has(mjx-container)), mjx-merror").count(),
        "a picture is missing": page.evaluate("[...document.images].filter(image => !image.naturalWidth).length"),
        "a solution is open": page.locator("details[open]").count(),
    }
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    return Visit(
        text=page.inner_text("article"),
        links=page.evaluate("[...document.querySelectorAll('a[href]')].map(link => link.href)"),
        anchors=page.evaluate("[...document.querySelectorAll('[id]')].map(each => each.id)"),
        formulas=page.locator(".math").count(),
        faults=[fault for fault, count in counts.items() if count],
        phone=look(page, PHONE, "screen"),
        a4=look(page, A4, "print"),
        letter=look(page, LETTER, "print"),
        desktop=look(page, DESKTOP, "screen"),
    )


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """The built site. It asks for the browser, so that it is not built where the tests will be skipped."""
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, ROOT / "docs/build_site.py", folder], check=True)
    return folder


@pytest.fixture(scope="module")
def visits(browser, site):
    """Every page, by its path in the site."""
    paths = [path for path in sorted(site.rglob("*.html")) if not path.relative_to(site).parts[0].startswith("_")]
    with offline_page(browser) as page:
        found = {path.relative_to(site).as_posix(): visit(page, path) for path in paths}
        assert page.outside == []
    return found


def lesson_page(name):
    return f"notebooks/{catalog.notebooks()[name].stem}.html"


def pictures(visits, view):
    found = [picture for each in visits.values() for picture in getattr(each, view).pictures]
    assert len(found) > 100
    return found


def test_formulas_and_pictures_are_drawn_and_solutions_are_folded(visits):
    assert {name: each.faults for name, each in visits.items() if each.faults} == {}
    assert sum(each.formulas for each in visits.values()) > 100


def test_every_link_resolves(visits, site):
    anchors = {str(site / name): each.anchors for name, each in visits.items()}
    links = {urlsplit(link) for each in visits.values() for link in each.links if link.startswith("file:")}
    for link in links:
        path = url2pathname(link.path)
        assert os.path.lexists(path), link
        assert not link.fragment or link.fragment in anchors[path], link
    notebooks = [link for link in links if link.path.endswith(".ipynb")]
    assert len(notebooks) == len(catalog.notebooks()) + len(catalog.lessons())


@pytest.mark.parametrize("view", ["phone", "desktop", "a4", "letter"])
def test_nothing_is_cut_off(visits, view):
    views = {name: getattr(each, view) for name, each in visits.items()}
    assert {name: each.cut_off for name, each in views.items() if each.cut_off} == {}


@pytest.mark.parametrize("view", ["phone", "desktop"])
def test_a_formula_that_fits_does_not_scroll(visits, view):
    assert [formula for each in visits.values() for formula in getattr(each, view).needless_scrolling] == []


def test_no_page_is_wider_than_a_phone(visits):
    assert [name for name, each in visits.items() if each.phone.width > PHONE["width"]] == []


@pytest.mark.parametrize("view", ["phone", "desktop"])
def test_no_figure_is_shrunk_beyond_reading_or_stretched(visits, view):
    for picture in pictures(visits, view):
        assert picture.label_height >= LEGIBLE, picture
        assert picture.height == pytest.approx(picture.shape * picture.width, abs=1), picture


def test_only_a_figure_that_scrolls_says_so(visits):
    for picture in pictures(visits, "phone"):
        assert (picture.space_above > 10) == (picture.width > PHONE["width"]), picture
    assert [picture for picture in pictures(visits, "desktop") if picture.space_above > 1] == []


def test_a_printed_page_has_no_navigation(visits):
    assert {name: each.a4.navigation for name, each in visits.items() if each.a4.navigation} == {}


def test_each_figure_fits_on_one_sheet_with_its_caption(visits):
    assert any("decision chart" in picture.text for picture in visits[lesson_page("which_test")].letter.pictures)
    assert [picture for picture in pictures(visits, "letter") if picture.height_with_caption > LETTER["height"]] == []


def test_every_figure_is_described_in_words_and_by_its_caption_if_it_has_one(visits):
    assert [picture for picture in pictures(visits, "desktop") if len(picture.text.split()) < 5] == []
    for name in catalog.lessons():
        cells = catalog.read_notebook(name)["cells"]
        stored = [output.get("metadata", {}) for cell in cells for output in cell.get("outputs", ())]
        captions = {each["image/png"]["alt"] for each in stored if "alt" in each.get("image/png", ())}
        assert captions <= {picture.text for picture in visits[lesson_page(name)].desktop.pictures}
        in_gallery = {picture.text for picture in visits[f"figures/{name}_figures.html"].desktop.pictures}
        assert in_gallery and in_gallery <= captions


def test_each_kind_of_file_is_downloaded_whole(page, site):
    kinds = set()
    for name in (lesson_page("yun"), "figures/yun_figures.html"):
        page.goto((site / name).as_uri())
        addresses = page.evaluate("[...document.querySelectorAll('a.download')].map(link => link.href)")
        paths = [Path(url2pathname(urlsplit(address).path)) for address in addresses]
        for kind, place in {path.suffix: place for place, path in enumerate(paths)}.items():
            with page.expect_download(timeout=30_000) as download:
                page.locator("a.download").nth(place).click()
            assert download.value.suggested_filename == paths[place].name
            assert download.value.path().read_bytes() == paths[place].read_bytes()
            kinds.add(kind)
    assert kinds == {".ipynb", ".csv", ".json", ".pdf", ".png", ".tex"}


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("standby", lesson_page("pascual_meeker")),
        ("sudden death", lesson_page("motyka")),
        ("Tseng", lesson_page("tseng")),
        ("Ma and Meeker", lesson_page("ma_meeker")),
        ("bathtub", lesson_page("primer")),
        ("decision chart", lesson_page("which_test")),
        ("glossary", "docs/glossary.html"),  # which lessons mention, but are not about
        ("findings", "docs/findings.html"),
    ],
)
def test_a_search_finds_the_lesson_first_unless_it_names_another_page(query, first, page, site):
    page.goto(f"{(site / 'search.html').as_uri()}?{urlencode({'q': query})}")
    assert page.locator("ul.search a").first.get_attribute("href").partition("#")[0] == first


def test_each_lesson_and_its_page_of_the_gallery_link_to_each_other(site):
    for name in catalog.lessons():
        lesson, figures = site / lesson_page(name), site / f"figures/{name}_figures.html"
        for path, target in [(lesson, figures), (figures, lesson)]:
            article = re.search(r"(?s)<article.*</article>", path.read_text(encoding="utf-8"))[0]  # and not the menu
            assert f'href="../{target.relative_to(site).as_posix()}"' in article


def test_the_gallery_and_the_findings_show_no_raw_key(visits):
    for name, each in visits.items():
        if name.startswith("figures/") or name == "docs/findings.html":
            assert re.findall(r"\w+_\w+", each.text) == [], name
    assert all(words.replace("'", "’") in visits["figures/README.html"].text for words in scoreboard.IN_WORDS.values())
