"""The reports and the protocol in a real browser, by what is drawn: on a phone and on paper, with long names."""

import collections
import itertools
import json
import os
import re
import shlex
import shutil
import subprocess

import nbformat
import numpy as np
import pandas as pd
import pytest

from lifeplan import fit_file
from lifeplan.resources import LIFE_DATA, ROOT
from lifeplan.study.running import catalog
from lifeplan.study.running.report import as_report
from tests.browser import PHONE

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
needs_pdftotext = pytest.mark.skipif(
    not shutil.which("pdftotext") and not os.environ.get("LIFEPLAN_REQUIRE_BROWSER"), reason="needs pdftotext"
)

PAPER = {"width": 672, "height": 1000}  # A4, between the pages' margins
NAMES = [
    "Nordwestdeutsche Präzisionskugellagerfabrik GmbH & Co. KG",
    "Shenzhen_Longhua_Precision_Bearing_Manufacturing_Company_Ltd",
    "Acme Bearings of Ohio Inc",
]
TWO_STRESSES = (
    "--pilot tests/tool/reading/cases/two_stresses.txt --stress Volts --stress celsius --relation inverse_power "
    "--relation arrhenius --use-stress 20 --use-stress 85"
)
QUESTIONS = {
    "deadline": "estimate --pilot docs/pilot.csv --positions 8 --deadline 3000 --precision 2",
    "infeasible": "accelerate --shape 2 --life 0.1 9e4 --use-stress 55 --exponent 4 --stresses 85,99 --units 60 "
    "--duration 999",
    "two stresses": f"accelerate {TWO_STRESSES} --stresses 30,45,60 --units 30 --duration 6000",
    "demonstrate": "demonstrate --reliability 0.9 --mission-time 1000 --shape 2 --units 6",
    "failure rate": "demonstrate --failure-rate 2e-7 --units 500 --failures 1 --time-unit hours",
    "gates": "demonstrate --reliability 0.9 --mission-time 1000 --extensions 2",
    "select": "select --designs 3 --ratio 1.5 --shape 2 --mean-life 100 --deadline 96",
    "long names": f"select --designs '{','.join(NAMES)}' --title {NAMES[1]} --ratio 2 --shape 2 --scale 3e5 --units 30 "
    "--duration 5e5 --time-unit revolutions",
}
REPORTS = ["suppliers", "stresses", "verdict"]

# Each word of the page, with the rectangles that the browser drew it in.
WORDS = r"""() => {
  const words = [], nodes = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (nodes.nextNode()) {
    for (const found of nodes.currentNode.data.matchAll(/\S+/g)) {
      const range = new Range();
      range.setStart(nodes.currentNode, found.index);
      range.setEnd(nodes.currentNode, found.index + found[0].length);
      words.push([found[0], [...range.getClientRects()].filter(box => box.width).map(box => box.toJSON())]);
    }
  }
  return words;
}"""


def broken_numbers(page):
    numbers = [(word, boxes) for word, boxes in page.evaluate(WORDS) if re.fullmatch(r"\W*\d[\d,.e+-]*\W*", word)]
    assert len(numbers) > 20
    return [word for word, boxes in numbers if len({round(box["top"]) for box in boxes}) > 1]


def beyond_the_edge(page):
    width = page.viewport_size["width"]
    return [word for word, boxes in page.evaluate(WORDS) if any(box["right"] > width + 1 for box in boxes)]


def count_pages(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def printed(page, **settings):
    """Return the text of each printed page."""
    text = subprocess.check_output(["pdftotext", "-layout", "-", "-"], input=page.pdf(**settings))
    return text.decode().split("\f")[:-1]


@pytest.fixture(scope="module")
def pages(lifeplan, tmp_path_factory):
    """The address of each protocol and report, moved away from its folder as if it had been sent."""
    folder = tmp_path_factory.mktemp("pages")
    for name, question in QUESTIONS.items():
        lifeplan("plan", *shlex.split(question), "--out", folder / name, cwd=ROOT)

    lives = np.repeat([3e5, 2e5, 1e9], 10) * np.random.default_rng(1).weibull(2, 30)
    results = {"time": np.minimum(lives, 5e5).round(), "status": np.where(lives < 5e5, "failed", "survived")}
    sheet = pd.read_csv(folder / "long names/results.csv").assign(**results)
    fit_file(sheet, by="design", mission_time=100, out=folder / "suppliers")
    fit_file(sheet.assign(remarks=NAMES[1]), plan=folder / "long names", out=folder / "verdict")
    fit_file(LIFE_DATA / "laminate_panel.csv", relation="inverse_power", use_stress=200, out=folder / "stresses")

    paths = {name: folder / name / "protocol.html" for name in QUESTIONS}
    paths |= {name: folder / name / "report.html" for name in REPORTS}
    return {name: shutil.copy(path, folder / f"{name}.html").as_uri() for name, path in paths.items()}


@pytest.mark.parametrize("name", [*QUESTIONS, *REPORTS])
def test_no_number_breaks_at_any_width_and_the_page_does_not_scroll_sideways(name, page, pages):
    page.goto(pages[name])
    for width in (320, PHONE["width"], 431, 517, 640, 1300):
        page.set_viewport_size(PHONE | {"width": width})
        assert broken_numbers(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize("name", [*QUESTIONS, *REPORTS])
def test_on_paper_every_word_is_on_the_page_and_tables_stand_apart(name, page, pages):
    page.goto(pages[name])
    page.emulate_media(media="print")
    page.set_viewport_size(PAPER)
    assert broken_numbers(page) == [] and beyond_the_edge(page) == []
    tables = [table.bounding_box() for table in page.locator("table").all()]
    assert all(below["y"] - above["y"] - above["height"] > 9 for above, below in itertools.pairwise(tables))


@pytest.mark.parametrize("name", ["deadline", "suppliers"])
def test_on_a_phone_a_plot_is_nearly_as_large_as_on_paper(name, page, pages):
    page.goto(pages[name])
    page.set_viewport_size(PHONE)
    assert page.locator("img").first.bounding_box()["width"] > 0.8 * PAPER["width"]


def test_those_checks_see_a_broken_number_and_a_lost_column(page, pages):
    page.goto(pages["suppliers"])
    page.set_viewport_size(PHONE)
    assert beyond_the_edge(page)  # where its tables scroll
    page.add_style_tag(content="td { overflow-wrap: anywhere }")
    assert broken_numbers(page)


@needs_pdftotext
@pytest.mark.parametrize("name", ["two stresses", "suppliers"])
def test_every_printed_page_has_its_number(name, page, pages):
    page.goto(pages[name])
    sheets = printed(page, format="A4")
    assert len(sheets) > 1
    assert all(f"Page {number} of {len(sheets)}" in text for number, text in enumerate(sheets, 1))


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_protocol_opens_offline_and_prints_on_a_page_or_two(name, page, pages):
    page.goto(pages[name])
    assert page.evaluate("document.images[0].naturalWidth > 0") and page.outside == []
    for paper in ("A4", "Letter"):
        assert 1 <= count_pages(page.pdf(format=paper)) <= 2


@pytest.mark.parametrize("name", [*QUESTIONS, *REPORTS])
def test_only_the_closing_lines_have_an_option(name, page, pages):
    page.goto(pages[name])
    body, closing, _ = page.inner_text("body").partition(page.inner_text(".ending"))
    assert "--out" in closing or name in REPORTS
    assert re.findall(r"--[a-z].*|.*\b[Yy]our?s?\b.*|stress_mpa", body) == []


def test_the_report_on_a_fit_opens_offline_and_prints_on_two_or_three_pages(page, pages):
    page.goto(pages["stresses"])
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    assert page.outside == []
    for paper in ("A4", "Letter"):
        assert 2 <= count_pages(page.pdf(format=paper)) <= 3


def test_a_runs_report_opens_offline_with_the_plan_first(page, reruns, tmp_path):
    folder, _ = reruns["v1"]
    page.goto(shutil.copy(folder / "report.html", tmp_path / "sent.html").as_uri())
    assert page.locator("h2").first.inner_text() == "The plan"
    assert page.locator("math[display=block]").first.bounding_box()["height"] > 15
    assert page.evaluate("document.images.length > 0 && [...document.images].every(image => image.naturalWidth > 0)")
    assert not re.search(r"study\.\w|import |Hint|\\frac", page.inner_text("body"))
    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"] and page.outside == []


def open_stored_run(page, name, folder, **values):
    """Open the report of a committed notebook, as if it had been run with these values."""
    plan = json.loads((ROOT / "figures" / name / "plan.json").read_bytes())
    plan["parameters"] |= values
    (folder / "report.html").write_bytes(as_report(name, nbformat.read(catalog.notebooks()[name], 4), plan))
    page.goto((folder / "report.html").as_uri())


@needs_pdftotext
@pytest.mark.parametrize("name", catalog.papers())
def test_a_runs_report_prints_every_column(name, page, tmp_path):
    open_stored_run(page, name, tmp_path)
    cells = page.locator("td").all_inner_texts()
    wanted = collections.Counter(re.findall(r"\d[\d,.]*\d", " ".join(cells)))
    found = collections.Counter(re.findall(r"\d[\d,.]*\d", " ".join(printed(page, format="A4"))))
    assert wanted and not wanted - found


def test_a_runs_report_says_when_the_run_was_quick(page, tmp_path):
    open_stored_run(page, "tseng", tmp_path)
    assert "quick run" not in page.inner_text("body")
    open_stored_run(page, "tseng", tmp_path, replications=200)
    assert "a quick run, with 200 replications" in page.inner_text(".plan")
