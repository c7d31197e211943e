"""Each output has one reader: the terminal is for the operator, and report.html is for a customer."""

import copy
import datetime
import html
import json
import pickle
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from lifeplan import InputError, blocks, fit_file, plan
from lifeplan.advice import advice_of, advised, finding_of, joined
from lifeplan.cli.fit import fit
from lifeplan.cli.plan import plan as plan_command
from lifeplan.resources import LIFE_DATA, ROOT
from lifeplan.tool import record
from lifeplan.tool.fit import report_folder
from lifeplan.tool.fit.model import Model
from lifeplan.tool.verdict import signed_words
from tests.planners import rough_forecasts
from tests.tool.reading import test_cases
from tests.tool.verdict import test_no_false_pass
from tests.tool.verdict.signed import QUESTIONS, SIX, failures, judged, sheet, signed, survivors

pytestmark = pytest.mark.usefixtures("flags")
PILOT = ROOT / "docs/pilot.csv"
OPTION = re.compile(r"(?<![\w-])--[a-z]|`\w+`")
# A sentence or a clause that opens with one of these tells its reader what to do.
ORDER = re.compile(
    r"(?i)(?:^|[.,:;] |so )(?:add|check|clear|correct|delete|do not|fill|fit (?:each|only|that|without)|get|give|go on"
    r"|keep|list|look|move|name|open|plan with|put|refit|remove|save|say|test longer|trust|try|use|write) ",
    re.MULTILINE,
)


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing is most of the time that a report takes."""
    monkeypatch.setattr(report_folder, "report_plots", lambda report: [])


def body(folder):
    """Return a report's text, from under its title to its closing lines."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    page = page.partition("</h1>")[2].partition("To remake this report")[0]
    page = re.sub(r"</t[dh]>", " | ", page.replace("</b>", ""))
    return html.unescape(re.sub(r"<[^>]*>", "", page))


def page_of(folder, rows, **options):
    fit_file(rows, out=folder, **options)
    return body(folder)


def faults(text):
    """Return what a customer should not see. The user's own words, in double quotation marks, are shown as they are."""
    ours = re.sub(r'"[^"\n]*"', "", text)
    return [*OPTION.findall(ours), *ORDER.findall(ours), *re.findall(r"\w+_\w+", ours)]


def with_raw_headers(path, folder):
    """Return a copy of a plain table whose headers are written as for a program, or None."""
    header, _, rest = path.read_bytes().partition(b"\n")
    if path.suffix != ".csv" or b" " not in header:
        return None
    (folder / path.name).write_bytes(header.replace(b" ", b"_") + b"\n" + rest)
    return folder / path.name


def reported(path, options, folder):
    """Return the report's text and the terminal's, or two blanks if the file is refused."""
    try:
        done = CliRunner().invoke(fit, [str(path), *options, "--out", str(folder)], catch_exceptions=False)
    except InputError:
        return "", ""
    assert done.exit_code == 0, done.output
    return body(folder), done.stdout


def test_advice_stays_apart_from_its_finding():
    text = joined(advised("A.", "Do this."), "B.", advised("C.", "Do that."))
    for each in (text, copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
        assert (each, finding_of(each), advice_of(each)) == (
            "A. B. C. Do this. Do that.",
            "A. B. C.",
            "Do this. Do that.",
        )


def test_the_search_for_faults_finds_them():
    assert len(faults("It bends. Try --distribution lognormal. Exponent for stress_mpa")) == 3


@pytest.mark.slow
@pytest.mark.parametrize("name", test_cases.CASES)
def test_no_report_on_a_file_speaks_to_the_operator(name, tmp_path, no_plots):
    case = test_cases.CASES[name]
    first = shlex.split(case.get("options", ""))
    settled = [*first, *shlex.split(case.get("then", ""))]
    paths = filter(None, [test_cases.FOLDER / name, with_raw_headers(test_cases.FOLDER / name, tmp_path)])
    texts = [
        reported(path, options, tmp_path / "out")[0]
        for path in paths
        for options in (first, settled, [*settled, "--require-life", "1"])
    ]
    assert any(texts) or "right" not in case
    assert faults("\n".join(texts)) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", test_no_false_pass.CASES)
def test_no_report_on_a_verdict_does_and_each_holds_its_plan_and_its_entries(name, tmp_path, no_plots):
    case = test_no_false_pass.CASES[name]
    options = shlex.split(f"{case.get('options', '')} {case.get('then', '')}")
    if "plan" in case:
        with rough_forecasts():
            stored = CliRunner().invoke(plan_command, [*shlex.split(case["plan"]), "--json"]).stdout
        (tmp_path / "plan.json").write_text(stored, encoding="utf-8")
        options += ["--plan", str(tmp_path / "plan.json")]
    text, terminal = reported(test_no_false_pass.FOLDER / name.split()[0], options, tmp_path / "out")
    if not text:
        assert case["outcome"] in ("no_pass", "caution", "quoted")
        return
    numbers = json.loads((tmp_path / "out/fit.json").read_bytes())
    assert faults(text) == []
    assert all(entry["text"] in text for entry in numbers["unread"])
    assert "plan" not in case or f"Fingerprint | {numbers['fingerprint']}" in text
    assert len(list(filter(None, terminal.splitlines()))) <= 15


def test_a_report_gives_the_finding_and_the_terminal_the_advice_too(tmp_path, no_plots):
    rejected = test_no_false_pass.FOLDER / "line_rejected.csv"
    rows = pd.read_csv(rejected).set_axis(["oven_temp_c", "hours_run", "status"], axis=1)
    report = fit_file(rows, relation="arrhenius", use_stress=55, require_life=1000, out=tmp_path)
    assert "--exclude" in repr(report) and "--exclude" in report.verdict and "'oven_temp_c'" in repr(report)
    assert "does not fit these data" in body(tmp_path) and faults(body(tmp_path)) == []
    assert "<b>Not established.</b> The" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_kind_of_plan_is_put_into_words(name):
    stored = record.from_dict(signed(name))
    rows = dict(signed_words.blocks(stored, Model(stored.analysis.distribution))[0].rows)
    assert rows["Fingerprint"] == stored.fingerprint and ("Pass rule" in rows) == (stored.question == "demonstrate")
    assert faults("\n".join(rows.values())) == [] and not re.search(r"\b(inf|None|nan)\b", " ".join(rows.values()))


def test_a_header_is_put_into_words(tmp_path, no_plots):
    options = {"relation": "inverse_power", "use_stress": 200, "exclude": "stress_mpa=380"}
    text = page_of(tmp_path, LIFE_DATA / "laminate_panel.csv", **options)
    assert "25 rows with 'stress (MPa)' of 380" in text and faults(text) == []


@pytest.mark.parametrize("failed", [0, 1, 2])
def test_a_demonstration_is_short_and_gives_one_bound(failed, tmp_path, no_plots):
    signed_plan = plan.demonstrate(reliability=0.9, mission_time=1000, confidence=0.95, failures=1)
    rows = sheet(survivors(46 - failed), *[failures(700 + place) for place in range(failed)])
    report = fit_file(rows, plan=signed_plan)
    assert report.passed == (failed < 2) and report.warnings == ()
    assert len(repr(report).splitlines()) <= 10 and repr(report).endswith("For a report, add --out FOLDER.")
    for text in (repr(report), page_of(tmp_path, rows, plan=signed_plan)):
        assert "With 95% confidence" in text and "interval" not in text and "Estimate" not in text
    assert "The test is passed if at most 1 fails." in text and "46 units, run for 1,000" in text


def test_few_failures_are_a_warning_on_an_estimate_but_not_on_a_bound():
    rows = sheet(failures(400, 700, 900), survivors(17))
    assert "say little" in repr(fit_file(rows)) and "say little" not in repr(fit_file(rows, require_life=100))


def test_a_plain_count_needs_no_shape():
    counted = sheet(failures(400, 700), survivors(229))
    required = {"require_reliability": 0.95, "mission_time": 1000}
    assert fit_file(counted, **required).verdict.startswith("Passed. With 95% confidence, at least 97.29%")
    assert "fewer than three failures" in fit_file(sheet(counted, survivors(50, time=500)), **required).verdict


@pytest.mark.parametrize("name", ["timed", "run"])
def test_an_interim_result_gives_one_course(name):
    text = repr(judged(name, survivors(10 if name == "run" else 6, time=400, status="running")))
    assert "Go on as the protocol says" in text and "longer run" not in text and "Test longer" not in text


def test_a_comparison_gives_one_ratio_and_one_confidence(tmp_path, no_plots):
    rows = pd.DataFrame(
        {"time": [700, 850, 990, 100, 200, 300], "status": "failed", "design": ["new"] * 3 + ["old"] * 3}
    )
    text = page_of(tmp_path, rows, plan=signed("compare"))
    assert (
        "times as long as the old" in text and "Ratio to" not in text and "90%" not in text.partition("Percentiles")[0]
    )
    lower = fit_file(rows, plan=signed("compare")).interval("quantile")[0]
    assert fit_file(rows, plan=signed("compare")).as_shown.interval("quantile") == (pytest.approx(lower), np.inf)


def test_a_winner_with_no_failure_is_given_its_own_life(tmp_path, no_plots):
    rows = sheet(survivors(20, maker="North"), failures(*range(100, 1000, 100), maker="South"))
    text = page_of(tmp_path, rows, by="maker")
    assert re.search(r"North lives longest.*It had no failure, and with 95% confidence its B10 life is at least", text)
    assert "Distribution | B10 life of South |" in text


def test_a_terminal_names_a_doubtful_check_and_a_shorter_rival_without_their_tables():
    text = " ".join(
        repr(fit_file(test_no_false_pass.FOLDER / "line_holds.csv", relation="arrhenius", use_stress=55)).split()
    )
    assert "do not contradict the life-stress line" in text and "Log likelihood" not in text
    assert "gives a B1 life of only 72.2" in repr(fit_file(PILOT, distribution="lognormal", quantile=0.01))


def test_the_data_are_shown_as_logged_or_summarized(tmp_path, no_plots):
    text = page_of(tmp_path, SIX, acceleration_factor=10, stopped_by="failures")
    assert "300 | failed | 1" in text and "1,000 | not failed | 2" in text
    text = page_of(tmp_path, sheet(failures(*range(101, 201)), survivors(7)))
    assert "107 | 100 | 101 to 200 | 1,000 |" in text


def test_a_fit_alone_has_its_remarks_whole(tmp_path, no_plots):
    remarks = [f"remark {place} " + "and so on " * 20 for place in range(5)]
    text = page_of(tmp_path, SIX.assign(notes=[*remarks, ""]))
    assert all(remark.strip() in text for remark in remarks)


def test_a_report_is_dated_and_is_made_again_on_another_day(tmp_path, no_plots, monkeypatch):
    today = datetime.date.today()
    assert str(today.year) in page_of(tmp_path, PILOT).partition("Conclusion")[0]
    numbers = (tmp_path / "fit.json").read_bytes()
    monkeypatch.setitem(blocks._templates().globals, "today", lambda: "2 March 2099")
    assert "2 March 2099" in page_of(tmp_path, PILOT) and (tmp_path / "fit.json").read_bytes() == numbers


def test_a_demonstration_of_a_b_life_is_judged_as_one(tmp_path, no_plots):
    asked = plan.demonstrate(quantile=0.1, mission_time=1000, time_unit="hours")
    text = page_of(tmp_path, survivors(29), plan=asked)
    assert "Passed. No unit failed. With 95% confidence, the B10 life is at least 1,000 hours, as was required" in text
    assert "Show with 95% confidence that the B10 life is at least 1,000 hours" in text
    lost = fit_file(sheet(survivors(28), failures(400)), plan=asked).verdict
    assert "at least 84.6% survive 1,000 hours; for the B10 life to be that long, 90% must." in lost
    for other in ({}, {"quantile": 0.05, "shape": 2, "units": 29, "duration": 1000}):
        unasked = plan.demonstrate(reliability=0.9, mission_time=1000, **other)
        assert "90% was required" in fit_file(survivors(29), plan=unasked).verdict
