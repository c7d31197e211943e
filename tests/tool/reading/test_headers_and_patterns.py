"""A plain header outranks a pattern, two readings make a question, and what is set aside leaves a line."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from lifeplan import InputError, fit_file, read_life_data
from tests.tool.reading.test_cases import FOLDER

pytestmark = pytest.mark.usefixtures("flags")
LIVES = np.ceil(900 * np.random.default_rng(1).weibull(2, 24)).astype(int)
FLEET = pd.read_csv(FOLDER / "fleet_counts.csv")


def said(table, **options):
    try:
        report = fit_file(pd.DataFrame(table), **options)
    except InputError as error:
        return f"Refused: {error}"
    return " ".join([*report.warnings, *report.cautions])


@pytest.mark.parametrize("header", ["count", "n", "Number", "No.", "freq", "Units", "Engine count"])
def test_counted_survivors_are_no_repair_log(header):
    assert read_life_data(FLEET.rename(columns={"Qty": header})).units == 340


@pytest.mark.parametrize("header", ["Engines", "Anzahl", "#"])
def test_under_another_header_they_are_offered_as_the_count(header):
    assert re.search(f'--count "?{header}', said(FLEET.rename(columns={"Qty": header})))


@pytest.mark.parametrize(
    ("table", "options", "assumed"),
    [
        (FLEET, {"ignore": "Qty"}, "'Qty' was set aside on request, so each row counts as one unit"),
        (FLEET, {"count": "none"}, "each row counts as one unit"),
        (FLEET, {"count": "none", "require_life": 1}, "each row counts as one unit"),
        (FLEET, {"ignore": "State"}, "every unit counts as a failure"),
        (FLEET, {"status": "none"}, "every unit counts as a failure"),
        ({"Hours": LIVES, "Cycles": LIVES[::-1], "status": "F"}, {"ignore": "Cycles"}, "lives are those under 'Hours'"),
        ({"Hours": LIVES, "Entry": LIVES // 3}, {"ignore": "Entry"}, "watched from new"),
        ({"Hours": LIVES * np.repeat([1, 9], 12), "Volts": np.repeat([9, 5], 12)}, {"stress": "none"}, "pooled"),
    ],
)
def test_what_is_set_aside_leaves_a_line_that_says_what_is_assumed(table, options, assumed):
    assert assumed in said(table, **options)


def test_each_reading_is_a_whole_command_that_keeps_the_users_options(lifeplan):
    first = ["fit", FOLDER / "mode_on_survivors.csv", "--status", "3", "--failed-value", "gasket", "--quantile", "0.05"]
    commands = re.findall(r"(?m)^  lifeplan (.*)$", lifeplan(*first, status=2).stderr)
    answers = [lifeplan(*shlex.split(command)).stdout for command in commands]
    assert [re.search(r"(\d+) failures", answer)[1] for answer in answers] == ["8", "4", "12"]
    assert all("B5 life" in answer for answer in answers) and "set aside" in answers[2]


def test_a_mode_does_not_overrule_a_status():
    table = {"Hours": LIVES, "Status": np.where(LIVES < 1000, "failed", "suspended"), "Part": ["seal", "shaft"] * 12}
    options = {"status": "Part", "failed_value": "seal"}
    assert re.match("Refused.*--survived-value suspended", said(table, **options))
    data = read_life_data(pd.DataFrame(table), **options, survived_value="suspended")
    assert data.failures == (LIVES[::2] < 1000).sum()


def test_naming_one_failure_does_not_make_another_a_suspension_in_silence():
    table = {"Hours": LIVES, "Status": ["cracked", "leak", "running"] * 8}
    assert "--failed-value leak" in said(table, failed_value="cracked")


def test_a_group_size_that_contradicts_a_column_is_a_question():
    assert re.match("Refused.*--group-size Units", said({"Hours": LIVES, "Units": 5}, group_size=4))


def log(label, closing=("Stoppage", "End")):
    times = LIVES.reshape(6, 4).cumsum(axis=1).ravel()
    return {
        label: np.repeat([f"P{n}" for n in range(6)], 4),
        "Hours": times,
        "Event": [*[closing[0]] * 3, closing[1]] * 6,
    }


@pytest.mark.parametrize("label", ["Line", "Machine", "Lift", "Site no."])
def test_a_log_of_stoppages_is_asked_about_or_flagged(label):
    assert re.match("Refused.*repair", said(log(label), failed_value="Stoppage"))
    assert "repairs" in said(log(label), failed_value="Stoppage", ignore=label)
    assert "repairs" in said(log(label, ("Stoppage", "Stoppage")), failed_value="Stoppage")
    assert "repairs" in said(log(label, ("failed", "suspended")))


def test_downtimes_are_not_fitted_as_lives_in_silence():
    dates = [f"2025-01-{day:02}" for day in range(1, 25)]
    assert "stoppages" in said({"Date": dates, "Machine": ["M1", "M2", "M3"] * 8, "Downtime (min)": LIVES})


AGES = np.array([100, 200, 500, 1000, 2000, 5000])
SURVIVING = np.exp(-((AGES / 3000) ** 1.5))


@pytest.mark.parametrize(
    "table",
    [
        {"Hours": AGES, "Failed": (1 - SURVIVING).round(3)},
        {"Hours": AGES, "% surviving": (100 * SURVIVING).round()},
        {"Hours": AGES, "Still working": (100 * SURVIVING).round(1)},
        {"Year": range(6), "Anteil": SURVIVING.round(3)},
        {"Age": range(1, 7), "Model A": SURVIVING.round(3), "Model B": (SURVIVING**2).round(3)},
        {"Hours": [*AGES, *AGES], "Maker": np.repeat(["A", "B"], 6), "R(t)": np.append(SURVIVING, SURVIVING**2)},
    ],
)
def test_a_table_of_fractions_is_asked_about(table):
    assert re.match("Refused.*fractions", said(table))


def test_plotting_positions_beside_lives_are_no_such_table():
    lives = np.sort(LIVES)
    for shares in ((np.arange(24) + 0.7) / 24.4, np.exp(-((lives / 900) ** 2))):
        assert read_life_data(pd.DataFrame({"Hours": lives, "F": shares})).units == 24


@pytest.mark.parametrize(
    "headers",
    [("von", "bis"), ("Passed at", "Failed at"), ("Antes", "Hours"), ("A (h)", "B (h)"), ("Min hours", "Max hours")],
)
@pytest.mark.parametrize("first", [0, 200])
def test_interval_ends_under_other_names_are_offered_as_such(headers, first):
    starts = first + LIVES // 200 * 200
    words = said(dict(zip(headers, (starts, starts + 200), strict=True)))
    assert re.search(f'--start "?{re.escape(headers[0])}"? --end "?{re.escape(headers[1])}', words)


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [("Zustand", "defekt", "läuft"), ("Durchläufer", "", "x"), ("Code", 3, 7), ("N", 1, 2), ("Fin", "2024-03-01", "")],
)
def test_with_no_status_a_column_that_could_be_one_is_named(header, failed, survived):
    assert f"--status {header}" in said({"Hours": LIVES, header: np.where(LIVES < 1000, failed, survived)})


def test_day_numbers_are_known_under_the_headers_of_dates():
    table = {"Installed": [42647, 43609, 43541], "Failed on": [44794, None, 44055]}
    assert re.match("Refused.*day numbers", said(table))


def test_a_cell_cannot_steer_the_terminal_through_a_command(lifeplan, tmp_path):
    (tmp_path / "odd.csv").write_text("hours,status\n212,F\n305,\x1b[2Jgone\n600,S")
    assert '--failed-value "\N{REPLACEMENT CHARACTER}[2J' in lifeplan("fit", tmp_path / "odd.csv", status=2).stderr
