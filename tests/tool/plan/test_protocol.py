"""What a protocol tells a technician, and that a sheet which is filled in by its steps gets a verdict."""

import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lifeplan import fit_file, plan
from lifeplan.resources import ROOT
from tests.planners import rough_forecasts
from tests.tool.plan.test_the_labs_sheet import fill_in

LIFE = {"shape": 2, "scale": 1000}
TWO_STRESSES = {
    "pilot": ROOT / "tests/tool/reading/cases/two_stresses.txt",
    "stress": ["Volts", "celsius"],
    "relation": ["inverse_power", "arrhenius"],
    "use_stress": [20, 85],
}


@pytest.fixture(autouse=True)
def _rough():
    with rough_forecasts():
        yield


def protocol(folder):
    """Return the page's words, and the names of its blanks."""
    page = (folder / "protocol.html").read_text(encoding="utf-8").partition("<body>")[2]
    words = html.unescape(re.sub(r"<[^>]*>", "", page.replace("</td>", " | ")))
    return words, re.findall(r'class="blank">(.*):<', page)


def test_there_is_a_blank_for_just_what_was_not_told(tmp_path):
    question = LIFE | {"ratio": 2, "units": 20, "duration": 500}
    plan.select(**question, designs=2, use_stress=10, high_stress=12, exponent=3, out=tmp_path / "bare")
    blanks = " ".join(protocol(tmp_path / "bare")[1])
    for name in ("Product", "Design A", "Design B", "Unit of time", "What the stress is", "Unit of the stress"):
        assert name in blanks
    plan.select(**question, designs=["Acme", "Zeta"], title="Pump", time_unit="hours", out=tmp_path / "told")
    assert protocol(tmp_path / "told")[1] == ["Test conditions", "What counts as a failure"]


def test_the_supporting_tables_are_there_in_the_users_own_terms(tmp_path):
    planned = plan.estimate(**LIFE, positions=8, deadline=9000, precision=2, out=tmp_path)
    words, _ = protocol(tmp_path)
    assert "Minitab" in words and "β is 1.5" in words and "σ" not in words
    for table in (planned.runners_up, planned.trade_off_table(), planned.what_if()):
        assert table and all(" | ".join(row) in words for row in table[1:])


def test_units_on_a_shared_rig_have_one_order(tmp_path):
    plan.compare(**LIFE, ratio=2, duration=1500, units=20, positions=4, out=tmp_path)
    (at_random,) = re.findall(r"[^.]*random[^.]*", protocol(tmp_path)[0])
    assert "label them" in at_random and "Start the units in the order of their numbers" in protocol(tmp_path)[0]


@pytest.mark.parametrize("stop", [{"duration": 1500}, {"failures": 3}])
def test_a_test_that_is_stopped_at_the_deadline_as_told_gets_its_verdict(stop, tmp_path):
    plan.estimate(**LIFE, **stop, units=20, positions=5, deadline=4000, time_unit="hours", out=tmp_path)
    words, _ = protocol(tmp_path)
    assert "The deadline is 4,000 hours after the first unit starts" in words and "delete the rows" in words
    times = [300, 650, 900, 900, 900, 420, 510, 1100, 1100, 1100, 280, 350, 350, 350, 350]
    statuses = ["failed"] * 3 + ["survived"] * 2
    started = pd.read_csv(tmp_path / "results.csv").head(15)
    report = fit_file(started.assign(time=times, status=[*statuses * 2, "failed", *["survived"] * 4]), plan=tmp_path)
    assert not report.verdict.startswith("Interim") and report.fit.failures == 7
    assert any("15" in each and "20" in each for each in report.judgement.differences)


def test_a_second_stress_is_on_the_protocol_and_on_both_sheets_which_are_still_judged(tmp_path):
    plan.accelerate(**TWO_STRESSES, stresses=[30, 60], units=[10, 10], duration=9000, stress_tolerance=1, out=tmp_path)
    words, _ = protocol(tmp_path)
    assert "30 V | at least 29 V" in words and "Temperature, for every unit | 85 °C | ± ____" in words
    sheet = pd.read_csv(tmp_path / "results.csv")
    assert set(sheet["temperature (°C)"]) == {85}
    headers = [cell.value for cell in openpyxl.load_workbook(tmp_path / "results.xlsx").active[1]]
    assert {"temperature (°C)", "measured temperature (°C)"} < set(headers)

    lives = (np.where(sheet.stress == 30, 4000, 400) * np.random.default_rng(1).weibull(3, 20)).round()
    sheet = sheet.assign(time=lives, status="failed")
    without = fit_file(sheet.drop(columns="temperature (°C)"), plan=tmp_path)
    workbook = fill_in(tmp_path, lambda row: {"time": lives[row - 2], "status": "failed", "measured temperature": 61})
    for source in (sheet, workbook):
        report = fit_file(source, plan=tmp_path)
        assert report.fit.slope == pytest.approx(without.fit.slope)
    assert any("61" in entry["text"] for entry in report.to_dict()["unread"])


def test_a_second_stress_that_ran_low_gets_no_clean_pass(tmp_path):
    planned = plan.demonstrate(**TWO_STRESSES, high_stress=45, reliability=0.9, mission_time=9e3, units=9, out=tmp_path)
    result = {"time": planned.duration, "status": "survived", "measured temperature": 61}
    report = fit_file(fill_in(tmp_path, lambda row: result), plan=tmp_path)
    assert report.verdict.startswith("Passed, if") and "61" in str(report)
