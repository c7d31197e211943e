"""`lifeplan plan` from a terminal: its files, and the lines that it and `lifeplan fit` suggest."""

import html
import json
import re
import shlex

import pandas as pd
import pytest
from scipy import stats

from lifeplan import fit_file
from lifeplan.resources import LIFE_DATA, ROOT
from tests.lab import Lab

QUESTION = shlex.split("plan estimate --shape 2 --life 0.1 500 --duration 1000 --precision 2")
FLUID = {"path": LIFE_DATA / "insulating_fluid.csv", "relation": "inverse_power", "use_stress": 20}


def test_the_lines_in_the_protocol_remake_it_and_judge_it(lifeplan, snapshot, tmp_path):
    answer = lifeplan(*QUESTION, "--out", "my test", cwd=tmp_path).stdout
    before, page = snapshot(tmp_path), (tmp_path / "my test/protocol.html").read_text(encoding="utf-8")
    assert {path.name for path in before} == {
        "protocol.html",
        "results.csv",
        "results.xlsx",
        "plan.json",
        ".lifeplan.json",
    }
    assert len(answer.splitlines()) < 18 and not re.search(r"<script|<link|(?:src|href)=\"http", page)
    remake, analyse = re.findall(r"(?<=: )lifeplan (?:plan|fit) .*", html.unescape(re.sub(r"<[^>]*>", "", page)))
    lifeplan(*shlex.split(remake)[1:], cwd=tmp_path)
    assert snapshot(tmp_path) == before

    lab = Lab(tmp_path / "my test")
    lab.judge(lab.run(stats.weibull_min.rvs(2, scale=1500, size=len(lab.blank), random_state=1)))
    report = json.loads(lifeplan(*shlex.split(analyse)[1:], "--json", cwd=tmp_path).stdout)
    assert report["verdict"].startswith("Precision met" if report["passed"] else "Precision not met")
    filled = snapshot(tmp_path)
    assert "filled in" in lifeplan(*shlex.split(remake)[1:], cwd=tmp_path, status=2).stderr
    assert snapshot(tmp_path) == filled


def test_a_tolerance_is_a_number_on_the_command_line_and_is_kept_in_the_line_that_remakes_the_plan(lifeplan, tmp_path):
    oven = "--shape 2 --use-stress 55 --activation-energy 0.7 --high-stress 125 --stress-tolerance 2.5 --units 10"
    lifeplan(*f"plan demonstrate --reliability 0.9 --mission-time 9000 {oven} --out test".split(), cwd=tmp_path)
    page = (tmp_path / "test/protocol.html").read_text(encoding="utf-8")
    assert "at least 122.5" in page and "--stress-tolerance 2.5" in re.sub(r"<[^>]*>", "", page)


def test_a_file_of_options_asks_the_same_question(lifeplan, tmp_path):
    (tmp_path / "mine.yaml").write_text("shape: 2\nlife: [0.1, 500]\nduration: 1e3\nprecision: 9\ntime-unit: ~\n")
    from_file = lifeplan("plan", "estimate", "-f", "mine.yaml", "--precision", 2, "--json", cwd=tmp_path).stdout
    assert json.loads(from_file) == json.loads(lifeplan(*QUESTION, "--json").stdout)


def test_a_users_text_stays_text(lifeplan, tmp_path):
    names = ["=1+1", "<img src=x>", "$a_b$ Ø"]
    options = ["--designs", ",".join(names), "--time-unit", "<b>$h", "--out", tmp_path]
    lifeplan(*shlex.split("plan select --ratio 3 --shape 2 --scale 9 --units 15 --duration 30"), *options)
    page, lab = (tmp_path / "protocol.html").read_text(encoding="utf-8"), Lab(tmp_path)
    assert "<img src=x" not in page and "<b>$h" not in page and "&lt;img src=x" in page
    assert list(pd.unique(lab.blank.design)) == ["'=1+1", *names[1:]]
    report = lab.judge(lab.run([*range(20, 25), *range(1, 11)]))
    assert report.winner == "=1+1" and not any("units" in each for each in report.judgement.differences)


@pytest.mark.parametrize(
    ("options", "question", "stop"),
    [
        ({"path": ROOT / "docs/pilot.csv"}, "estimate", 600),
        (FLUID | {"distribution": "lognormal", "censor_time": 500}, "accelerate", 500),
        (FLUID | {"censor_time": 1e7}, "estimate", 1e7),  # nearly all would fail in use
        ({"path": ROOT / "tests/tool/reading/cases/inspections.csv", "mission_time": 300}, "estimate", None),
        ({"path": ROOT / "tests/tool/reading/cases/suppliers.csv", "by": "Vendor"}, "estimate", None),
    ],
)
def test_the_line_that_ends_a_fit_plans_from_that_pilot(options, question, stop, lifeplan, tmp_path):
    record = json.loads(lifeplan(*shlex.split(fit_file(**options).next_command)[1:], "--json", cwd=tmp_path).stdout)
    assert (record["question"], record["duration"]) == (question, stop or record["duration"])
    assert "pilot's uncertainty" in record["summary"]


def test_a_pilot_that_was_too_short_is_followed_by_a_longer_test(tmp_path):
    (tmp_path / "short.csv").write_text("time,status,count\n1,F,1\n2,F,1\n3,F,1\n4,S,100\n")
    report = fit_file(tmp_path / "short.csv")
    stop = float(re.search(r"--duration (\S+)", report.next_command)[1])
    assert stats.weibull_min.cdf(stop, report.fit.shape, scale=report.fit.scale) == pytest.approx(0.2, rel=0.01)
