"""The workbook that a plan writes for a lab, and the tolerance on its stress."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from scipy import stats

from lifeplan import InputError, fit_file, plan
from tests.lab import Lab, agrees
from tests.planners import rough_forecasts

HOT = {"use_stress": 55, "activation_energy": 0.7, "shape": 2, "time_unit": "hours"}
OVEN = HOT | {"reliability": 0.9, "mission_time": 20_000, "high_stress": 125, "units": 10}


def fill_in(folder, cells_of_row):
    """Type into the blank workbook, under headers that start with the given words."""
    book = openpyxl.load_workbook(folder / "results.xlsx")
    page = book.active
    headers = [cell.value.split(" (")[0] for cell in page[1]]
    for row in range(2, page.max_row + 1):
        for name, value in cells_of_row(row).items():
            page.cell(row, headers.index(name) + 1, value)
    book.save(folder / "results.xlsx")
    return folder / "results.xlsx"


def as_planned(planned, **more):
    return lambda row: {"time": planned.duration, "status": "survived", "serial number": f"A-{7000 + row}"} | more


def test_the_workbook_has_units_a_list_of_statuses_and_times_that_must_be_numbers(tmp_path):
    plan.demonstrate(**OVEN, out=tmp_path)
    page = openpyxl.load_workbook(tmp_path / "results.xlsx").active
    headers = {cell.column_letter: cell.value for cell in page[1]}
    assert {"time (hours)", "stress (°C)", "serial number", "measured stress (°C)", "remarks"} < set(headers.values())
    rules = {headers[str(rule.sqref)[0]]: rule for rule in page.data_validations.dataValidation}
    assert rules["status"].formula1 == '"failed,survived,running"' and rules["time (hours)"].type == "decimal"


@pytest.mark.parametrize("unit", ["hours", "km", "cycles", "door slams", "h (dry)", None])
def test_a_filled_in_workbook_gets_a_clean_pass_and_is_never_replaced(unit, tmp_path):
    planned = plan.demonstrate(**OVEN | {"time_unit": unit}, out=tmp_path)
    path = fill_in(tmp_path, as_planned(planned, **{"measured stress": 125.2}))
    assert fit_file(path, plan=tmp_path).verdict.startswith("Passed.")
    filled = path.read_bytes()
    with pytest.raises(InputError, match="results.xlsx has been filled in"):
        plan.demonstrate(**OVEN, failures=1, out=tmp_path)
    assert path.read_bytes() == filled


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_so_does_one_that_libreoffice_has_saved(tmp_path):
    planned = plan.demonstrate(**OVEN, out=tmp_path)
    path = fill_in(tmp_path, as_planned(planned))
    for kind in ("xlsx", "ods", "xls"):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        subprocess.run(["soffice", profile, "--convert-to", kind, "--outdir", tmp_path / "saved", path], check=True)
        assert fit_file(tmp_path / "saved" / f"results.{kind}", plan=tmp_path).verdict.startswith("Passed.")


@rough_forecasts()
def test_a_designs_name_stays_text(tmp_path):
    names = ["=1+1", "007"]
    plan.select(shape=2, scale=1000, designs=names, ratio=3, units=8, duration="inf", out=tmp_path)
    page = openpyxl.load_workbook(tmp_path / "results.xlsx").active
    (designs,) = (column[1:] for column in page.columns if column[0].value == "design")
    assert {(cell.value, cell.data_type) for cell in designs} == {(name, "s") for name in names}
    lives = {cell.row: (100 + cell.row) * (9 if cell.value == "=1+1" else 1) for cell in designs}
    assert (
        fit_file(fill_in(tmp_path, lambda row: {"time": lives[row], "status": "failed"}), plan=tmp_path).winner
        == "=1+1"
    )


def test_a_tolerance_sizes_the_test_for_the_cooler_oven(tmp_path):
    exact, tolerant = (plan.demonstrate(**OVEN, stress_tolerance=each, out=tmp_path / str(each)) for each in (0, 2))
    assert tolerant.duration == plan.demonstrate(**OVEN | {"high_stress": 123}).duration > exact.duration
    assert "at least 125" in (tmp_path / "0" / "protocol.html").read_text(encoding="utf-8")
    for planned, folder, measured, passes in (
        (exact, "0", 124.6, False),
        (tolerant, "2", 123, True),
        (tolerant, "2", 122.6, False),
    ):
        report = fit_file(
            fill_in(tmp_path / folder, as_planned(planned, **{"measured stress": measured})), plan=tmp_path / folder
        )
        assert report.verdict.startswith("Passed.") if passes else "It would pass if 10 units ran" in report.verdict


@pytest.mark.parametrize(
    ("question", "options", "stated"),
    [
        (plan.accelerate, {"stresses": [100, 125], "units": [20, 10], "precision": 20}, "prob_precision_met"),
        (plan.compare, {"high_stress": 125, "ratio": 2}, "prob_pass"),
    ],
)
def test_a_stated_probability_holds_at_the_foot_of_the_tolerance(question, options, stated, tmp_path):
    planned = question(**HOT | {"units": 30} | options, scale=60_000, duration=1000, stress_tolerance=5, out=tmp_path)
    assert 0.1 < getattr(planned, stated) < 0.97
    lab = Lab(tmp_path)
    lab.blank["stress"] -= 5
    scales = 60_000 * np.exp(0.7 / 8.617333e-5 * (1 / (lab.blank.stress + 273.15) - 1 / 328.15))
    if "design" in lab.blank:
        scales *= np.where(lab.blank.design == "new", 2, 1)
    assert agrees(lab.count(lab.lives(stats.weibull_min(2, scale=scales))).passed, getattr(planned, stated), 0.005)
