"""A verdict quotes all that it does not read, asks about a status that is not on the list, and guesses neither."""

import re

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeplan import InputError, fit_file
from tests.tool.verdict.signed import SIX, failures, judged, sheet, signed, survivors

CONDITIONAL = "Passed, if the entries below change nothing."
REQUIRED = {"require_reliability": 0.9, "mission_time": 1000, "confidence": 0.65}
TWICE = [*range(1, 6)] * 2


def ours(rows):
    return rows.set_axis(pd.RangeIndex(1, len(rows) + 1, name="unit")).reset_index()


def quoted(report):
    return " ".join(f"{entry['where']}: {entry['text']}" for entry in report.unread)


@pytest.fixture(params=["with a plan", "with a requirement"])
def judge(request):
    options = {"plan": signed("run")} if request.param == "with a plan" else REQUIRED
    return lambda rows, **more: fit_file(rows, **options, **more)


@pytest.mark.parametrize(
    ("name", "cells", "words"),
    [
        ("Findings", [""] * 9 + ["open circuit"], '"open circuit" (row 11); blank in 9 rows'),
        ("Befund", ["i. O."] * 9 + ["ausgefallen"], '"ausgefallen" (row 11); "i. O." in 9 rows'),
        ("failure mode", [""] * 9 + ["B2"], '"B2" (row 11)'),
        ("passed", ["yes"] * 9 + ["no"], '"no" (row 11)'),
        ("downtime (h)", 400, '"400" in 10 rows'),
        ("prior hours", range(10, 20), "10 (row 2) to 19 (row 11)"),
        ("actual", [1000] * 9 + [400], '"400" (row 11)'),
    ],
)
def test_another_column_is_quoted_until_the_user_has_looked(name, cells, words, judge, tmp_path):
    path = tmp_path / "sheet.csv"
    ours(survivors(10, **{name: cells})).to_csv(path, index=False)
    report = judge(path)
    assert report.passed and report.verdict.startswith(CONDITIONAL) and len(report.cautions) == 1
    assert f"{name}: {words}" in quoted(report) and words.split(";")[0] in repr(report)
    for looked in (judge(path, ignore=name), judge(path, checked=True)):
        assert looked.verdict.startswith("Passed.") and looked.cautions == () and looked.unread == report.unread


def test_words_on_a_failed_unit_cannot_flatter_a_pass():
    rows = ours(sheet(survivors(14), failures(700, remarks="solder joint cracked")))
    assert judged("oven", rows).verdict.startswith("Passed.")


def test_a_test_that_makes_no_claim_lists_the_entries_with_no_caution():
    report = judged("timed", ours(SIX.assign(remarks=[""] * 5 + ["noisy"])))
    assert report.verdict.startswith("Completed.") and report.cautions == () and "noisy" in quoted(report)


def test_comments_and_other_sheets_of_a_workbook_are_quoted(judge, tmp_path):
    book = openpyxl.Workbook()
    for row in [["unit", "time", "status"], *ours(survivors(10)).to_numpy().tolist()]:
        book.active.append(row)
    book.active["C4"].comment = openpyxl.comments.Comment("replaced at 300 h", "lab")
    book.create_sheet("Log").append(["Rig off on Tuesday"])
    book.create_sheet("Empty")
    book.save(tmp_path / "sheet.xlsx")
    report = judge(tmp_path / "sheet.xlsx")
    assert report.verdict.startswith(CONDITIONAL) and len(report.unread) == 2
    assert "replaced at 300 h" in quoted(report) and "Rig off on Tuesday" in quoted(report)


def test_many_remarks_take_a_few_lines_and_are_whole_in_the_report(tmp_path):
    rows = ours(survivors(3000, remarks=[f"reading {place} was noted" for place in range(3000)]))
    report = fit_file(rows, **REQUIRED, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert repr(report).count("was noted") == 3 and "2,997 more" in repr(report) and page.count("was noted") == 3000


@pytest.mark.parametrize("status", ["stopped working", "not working", "completed", "survived?", "ok after repair"])
def test_a_status_that_is_not_on_the_list_is_a_question(status, judge):
    rows = sheet(survivors(9), survivors(1, status=status))
    with pytest.raises(InputError, match=f"{re.escape(status)}.*failed_value.*survived_value"):
        judge(rows)
    assert judge(rows, survived_value=status).verdict.startswith("Passed.")
    assert not judge(rows, failed_value=status).passed


def test_a_named_failure_value_cannot_hide_another():
    with pytest.raises(InputError, match="'cracked' is no known status"):
        judged("oven", survivors(10, status=["ok"] * 8 + ["X", "cracked"]), failed_value="X")
    report = judged("oven", sheet(survivors(14, status="see the log"), failures(700, status="X")), failed_value="X")
    assert report.verdict.startswith(CONDITIONAL) and "see the log" in quoted(report)


@pytest.mark.parametrize("time", ["<1000", "500-1000"])
def test_a_survivor_of_doubtful_age_is_refused(time, judge):
    with pytest.raises(InputError, match="no age for a survivor"):
        judge(sheet(survivors(9), survivors(1).assign(time=time)))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"unit": TWICE}, "repeats a unit"),
        ({"unit": [7] * 10}, "repeats a unit"),
        ({"serial": TWICE, "lot": [*"aaaaabbbbb"]}, "repeats a unit"),
        ({"unit": [*range(1, 10), "3 (retest)"]}, "repeats a unit"),
        ({"removed on": "2025-02-09", "start date": "2025-01-01"}, "longer time than fits"),  # 40 days, of 41.7
    ],
)
def test_a_sheet_that_contradicts_itself_is_refused_or_cautioned(columns, message, judge):
    with pytest.raises(InputError, match=message):
        judge(survivors(10, **columns))
    report = judge(survivors(10, **columns), ignore=next(iter(columns)), checked=True)
    assert report.verdict.startswith("Passed, with a caution") and message in report.verdict


@pytest.mark.parametrize(
    "columns",
    [
        {"unit": TWICE, "lot": [*"aaaaabbbbb"]},
        {"unit": [*map(str, range(8)), "", ""]},
        {"unit": [f"{pair} {side}" for pair in range(5) for side in ("left", "right")]},
        {"Kennung": ["QX-101"] * 5 + ["QX-102"] * 5},
        {"removed on": "2025-02-10", "start date": "2025-01-01"},
    ],
)
def test_a_sheet_that_only_nearly_does_is_accepted(columns, judge):
    assert judge(survivors(10, **columns), checked=True).verdict.startswith("Passed.")


def test_codes_that_repeat_under_any_header_are_a_caution(judge):
    assert "repeats a unit" in judge(survivors(10, Kennung=[f"QX-{100 + each}" for each in TWICE])).verdict


@pytest.mark.parametrize("options", [{"plan": "total gates"}, {"distribution": "exponential", "require_mtbf": 1000}])
@pytest.mark.parametrize(
    "log", [{"hours": [900, 1800, 2700], "failures": 0}, {"time": [900, 1900, 2700], "failures": 0}]
)
def test_a_running_total_is_never_summed(log, options):
    options = {"plan": signed(options["plan"])} if "plan" in options else options
    with pytest.raises(InputError, match="running total"):
        fit_file(pd.DataFrame(log), **options)


def test_a_count_beside_a_plans_own_rows_multiplies_nothing():
    report = judged("run", ours(survivors(8, Qty=2)))
    assert not report.passed and report.data.units == 8 and "Qty" in quoted(report)


def test_a_header_or_an_option_gives_the_unit_and_a_title_does_not(tmp_path):
    path = tmp_path / "sheet.csv"
    for header, options, time in (
        ("minutes", {}, 60_000),
        ("time", {"time_unit": "minutes"}, 60_000),
        ("time", {}, 1000),
    ):
        path.write_text(f"All times in minutes\n{header},status\n" + f"{time},survived\n" * 10, encoding="utf-8")
        report = judged("run", path, **options)
        assert report.verdict.startswith(CONDITIONAL) and "All times in minutes" in quoted(report)
        assert report.data.times.max() == pytest.approx(1000)


HEADERS = [
    "Findings",
    "Result",
    "Status 2",
    "Hours",
    "Cycles",
    "Failed",
    "Oven (°C)",
    "Temperature",
    "备注",
    "Total",
]
WORDS = [
    "failed",
    "no failures",
    "OK",
    "stopped working",
    "Total",
    "MTBF",
    "ok; no cracks",
    "a | b",
    "1500+",
    "défaut",
    "-",
    "see row 3",
]
REMARKS = st.sampled_from(WORDS) | st.from_regex(r"[A-Za-zé]{4,9}( [a-z0-9.,:;]{1,6}){0,4}", fullmatch=True)
READINGS = st.sampled_from(["0", "1", "2", "55", "124.6", "1000", "-3", "20000"])
SHEETS = {
    "passes": ("oven", sheet(survivors(14), failures(700)).assign(stress=65)),
    "has too many failures": ("oven", sheet(survivors(8), failures(500, 700)).assign(stress=65)),
    "is too cool": ("oven", survivors(10, stress=55)),
    "is too short": ("run", survivors(10, 900)),
    "is a success run": ("run", survivors(10)),
}


def outcomes(name, path):
    """Judge a sheet by its plan, and by a requirement alone."""
    plan, _ = SHEETS[name]
    return [judged(plan, path), fit_file(path, **REQUIRED)]


def assert_no_better(name, path, text):
    plain = outcomes(name, ours(SHEETS[name][1]))
    for report, before in zip(outcomes(name, path), plain, strict=True):
        assert report.passed == before.passed and not report.verdict.startswith("Passed.")
        assert report.data.times.tolist() == before.data.times.tolist()
        assert all(each in quoted(report) for each in text)


@pytest.mark.parametrize("name", SHEETS)
@settings(max_examples=25)
@given(
    header=st.sampled_from(HEADERS),
    cells=st.lists(REMARKS, min_size=1, max_size=3) | st.lists(READINGS, min_size=1, max_size=3),
    rest=st.sampled_from(["", "same"]),
    place=st.integers(0, 3),
)
def test_an_added_column_is_never_refused_or_hidden_and_never_helps(name, header, cells, rest, place, tmp_path_factory):
    rows = ours(SHEETS[name][1])
    rows.insert(place, header, cells + [rest and cells[0]] * (len(rows) - len(cells)))
    path = tmp_path_factory.mktemp("sheet") / "results.csv"
    rows.to_csv(path, index=False)
    assert_no_better(name, path, cells)


@pytest.mark.parametrize("name", SHEETS)
@settings(max_examples=25)
@given(cells=st.tuples(REMARKS) | st.tuples(REMARKS, REMARKS | READINGS), is_title=st.booleans(), gap=st.booleans())
def test_a_title_or_a_footnote_is_never_refused_or_hidden_and_never_helps(name, cells, is_title, gap, tmp_path_factory):
    parts = [
        ours(SHEETS[name][1]).to_csv(index=False),
        "\n" * gap,
        pd.DataFrame([cells]).to_csv(index=False, header=False),
    ]
    path = tmp_path_factory.mktemp("sheet") / "results.csv"
    path.write_text("".join(parts[::-1] if is_title else parts), encoding="utf-8")
    assert_no_better(name, path, cells)
