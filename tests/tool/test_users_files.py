"""A plot, a plan or a report replaces only what lifeplan wrote and nobody has changed."""

import csv
import html
import json
import re
import shlex

import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from PIL import Image

from lifeplan import InputError, fit_file, plan
from lifeplan.cli.fit import fit
from lifeplan.ledger import LEDGER
from lifeplan.resources import LIFE_DATA, ROOT
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit_file import report_with_plot

PILOT = ROOT / "docs/pilot.csv"
SUCCESS_RUN = {"reliability": 0.9, "mission_time": 100}


def save_plot(path, source=PILOT, **options):
    report_with_plot(FitOptions.from_values(source, **options), path)


@pytest.mark.parametrize(
    ("out", "plot", "data"),
    [
        ("report", "plot.jpg", "1,F\n2,F\n4,F"),
        ("report", "mine/report.html/plot.png", "1,F\n2,F\n4,F"),
        ("report", "mine/plot.svg", "1,F\n2,F\n4,F"),
        ("same.png", "same.png", "1,F\n2,F\n4,F"),
        ("mine", "plot.png", "1,F\n2,F\n4,F"),
        ("report", "plot.png", "1,S\n2,S\n4,S"),  # nothing to plot
    ],
)
def test_if_the_report_or_the_plot_is_refused_neither_is_written(out, plot, data, tmp_path, snapshot):
    (tmp_path / "data.csv").write_text(f"hours,status\n{data}\n")
    (tmp_path / "mine").mkdir()
    for name in ("report.html", "plot.svg"):
        (tmp_path / "mine" / name).write_text("My own")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="plot|would replace"):
        save_plot(tmp_path / plot, tmp_path / "data.csv", shape=2, out=tmp_path / out)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_a_plot_replaces_ours_until_it_is_changed(ending, tmp_path):
    path = tmp_path / f"plot.{ending}"
    save_plot(path)
    save_plot(path, distribution="lognormal")
    if ending == "png":
        Image.open(path).rotate(180).save(path, dpi=(300, 300))
    else:
        path.write_bytes(path.read_bytes().replace(b"</svg>", b"<text>Mine</text></svg>") + b"\n")
    changed = path.read_bytes()
    with pytest.raises(InputError, match="Name another file"):
        save_plot(path)
    assert path.read_bytes() == changed


def test_a_photograph_of_a_plots_size_is_kept(tmp_path):
    Image.new("RGBA", (1500, 1080), "teal").save(tmp_path / "photo.png", dpi=(300, 300))
    with pytest.raises(InputError, match="did not draw"):
        save_plot(tmp_path / "photo.png")


@pytest.mark.parametrize("ending", ["png", "svg", "pdf"])
def test_a_users_figure_in_our_size_and_colours_is_kept(ending, tmp_path, snapshot):
    figure = Figure(figsize=(5, 3.8), dpi=300)
    figure.subplots().plot([1, 2], color="#0072B2")
    figure.savefig(tmp_path / f"mine.{ending}")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="did not draw"):
        save_plot(tmp_path / f"mine.{ending}")
    assert snapshot(tmp_path) == before


def test_one_ledger_guards_a_plan_its_report_and_a_plot(tmp_path):
    plan.demonstrate(**SUCCESS_RUN, out=tmp_path)
    save_plot(tmp_path / "plot.svg", out=tmp_path)
    names = {path.name for path in tmp_path.iterdir()} - {LEDGER}
    assert json.loads((tmp_path / LEDGER).read_bytes()).keys() == names >= {"plan.json", "report.html", "plot.svg"}


def test_a_plan_that_was_copied_without_its_ledger_is_still_known(tmp_path):
    plan.demonstrate(**SUCCESS_RUN, out=tmp_path)
    (tmp_path / LEDGER).unlink()
    assert plan.demonstrate(**SUCCESS_RUN, confidence=0.9, out=tmp_path).units == len(
        pd.read_csv(tmp_path / "results.csv")
    )


@pytest.mark.parametrize("change", ["edit the plan", "rename the sheet", "move the sheet"])
def test_a_plan_in_use_is_not_replaced(change, tmp_path, snapshot):
    folder = tmp_path / "test"
    plan.demonstrate(**SUCCESS_RUN, out=folder)
    if change == "edit the plan":
        (folder / "plan.json").write_text((folder / "plan.json").read_text().replace("{", '{"signed": "QA",', 1))
    else:
        (folder / "results.csv").rename((folder if change == "rename the sheet" else tmp_path) / "results_lab.csv")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="another folder"):
        plan.demonstrate(**SUCCESS_RUN, confidence=0.8, out=folder)
    assert snapshot(tmp_path) == before


def test_the_committed_tables_need_no_byte_order_mark():
    assert [path for path in (ROOT / "figures").rglob("*.csv") if not path.read_bytes().isascii()] == []
    with (ROOT / "figures/yun/comparison.csv").open() as rows:
        assert next(csv.reader(rows))[0] == "source"


def test_the_report_stands_alone_and_its_command_remakes_it(tmp_path, snapshot):
    options = {"relation": "inverse_power", "use_stress": 200, "exclude": "stress_mpa=380"}
    report = fit_file(LIFE_DATA / "laminate_panel.csv", **options, title="<script>$x$", out=tmp_path)
    before = snapshot(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|(?:src|href)=\"http", page) and page.count("<img") == 2
    assert "leaves out 25 rows" in page and "&lt;script&gt;" in page
    assert json.loads((tmp_path / "fit.json").read_bytes())["intervals"]["quantile"] == list(
        report.interval("quantile")
    )
    (command,) = re.findall(r"lifeplan fit .*", html.unescape(re.sub(r"<[^>]*>", "", page)))
    CliRunner().invoke(fit, shlex.split(command.replace(r"\$", "$"))[2:], catch_exceptions=False)
    for name in ("probability_plot.svg", "life_stress.png"):
        assert (tmp_path / name).read_bytes() == before[tmp_path / name]

    (tmp_path / "report.html").write_text(page + "Approved", encoding="utf-8")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="report.html"):
        fit_file(PILOT, out=tmp_path)
    assert snapshot(tmp_path) == before


def test_the_report_may_join_its_plan(tmp_path, snapshot):
    plan.demonstrate(**SUCCESS_RUN, out=tmp_path)
    sheet = pd.read_csv(tmp_path / "results.csv").assign(time=100, status="survived")
    sheet[1:].to_csv(tmp_path / "results.csv", index=False)
    before = {path: content for path, content in snapshot(tmp_path).items() if path.name != LEDGER}
    fit_file(tmp_path / "results.csv", plan=tmp_path, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert before.items() <= snapshot(tmp_path).items() and "Not passed" in page and "28 where 29" in page


def test_a_plan_with_a_report_is_not_replaced(tmp_path):
    plan.demonstrate(reliability=0.9, out=tmp_path)
    fit_file(pd.DataFrame({"time": [1] * 29, "status": "passed"}), plan=tmp_path, out=tmp_path)
    with pytest.raises(InputError, match="may hold the verdict"):
        plan.demonstrate(reliability=0.8, out=tmp_path)


def test_a_length_for_the_next_test_is_refused_if_none_is_suggested(tmp_path):
    (tmp_path / "data.csv").write_text("hours,status\n9,S\n9,S\n")
    with pytest.raises(InputError, match="no effect, since no next test is suggested"):
        fit_file(tmp_path / "data.csv", shape=2, censor_time=20, out=tmp_path / "report")
    assert not (tmp_path / "report").exists()
