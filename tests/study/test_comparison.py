import json
import re

import pandas as pd
import pytest

from lifeplan import Estimate, resources
from lifeplan.study import comparison, matches
from lifeplan.study.comparison import DisagreementError, Shortcut
from lifeplan.study.running import catalog, gallery, scoreboard


@pytest.fixture
def verdict(tmp_path, monkeypatch):
    """Judge one printed number of a made-up paper that ran 1,000 replications."""
    monkeypatch.setattr(resources, "PUBLISHED", tmp_path)
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/paper.toml").write_text('counts = ["n"]\nprobabilities = ["p"]\n[replications]\ntable_1 = 1000\n')

    def judge(printed, value, quantity="x", listing="", column="verdict"):
        (tmp_path / "toy/table_1.csv").write_text(f'quantity,printed\n{quantity},"{printed}"\n')
        (tmp_path / "toy/discrepancies.csv").write_text(f"source,row,printed,verdict,reason\n{listing}")
        return comparison.compare("toy", "table_1", lambda quantity: value)[column].item()

    return judge


@pytest.mark.parametrize(
    ("printed", "value", "expected"),
    [
        ("1.20", 1.21, "reproduced"),
        ("1.20", 1.1951, "reproduced"),
        ("1.20", Shortcut(1.5, 1.2, "a rule", inferred=True), "inferred"),
        ("10,000", 10_000, "reproduced"),
        ("seven", 7, "reproduced"),
        # Our error is 0.01 and theirs 0.02, so the limit is 4 × 0.02236 + 0.005 = 0.0944.
        ("1.20", Estimate(1.294, 0.01, 4000), "within_mc_error"),
        ("1.20", Shortcut(1.5, 1.2, "a slip"), "paper_method"),
        ("1.20", Shortcut(1.2, 1.2, "a slip"), "reproduced"),
    ],
)
def test_computed_verdicts(verdict, printed, value, expected):
    assert verdict(printed, value) == expected


@pytest.mark.parametrize(
    "value",
    [1.2101, 1.194, Estimate(1.295, 0.01, 4000), Shortcut(1.5, 1.4, "a slip"), None, float("nan"), float("inf")],
)
def test_an_unlisted_mismatch_fails(verdict, value):
    with pytest.raises(DisagreementError, match="does not list"):
        verdict("1.20", value)


@pytest.mark.parametrize(
    ("ours", "whole", "cells"),
    [
        (Estimate(1.21, 0.01, 1000), "holds", "within_mc_error"),
        (Estimate(1.245, 0.01, 1000), "not judged", "within_mc_error"),  # one shared gap of three errors
        (Estimate(1.256, 0.01, 1000), "does not hold", "unexplained"),
        (
            Shortcut(Estimate(1.256, 0.01, 1000), Estimate(1.21, 0.01, 1000), "a slip"),
            "does not hold as described",
            "paper_method",
        ),
    ],
)
def test_cells_that_all_lean_one_way_fail_together(verdict, tmp_path, ours, whole, cells):
    verdict("1.20", 1.2)
    (tmp_path / "toy/table_1.csv").write_text("quantity,printed\n" + "x,1.2000\n" * 10)
    judged = comparison.compare("toy", "table_1", lambda quantity: ours)
    assert judged.attrs["whole"]["verdict"] == whole and set(judged.verdict) == {cells}


def test_a_cell_that_cannot_tell_two_readings_apart_keeps_its_verdict(verdict, tmp_path):
    verdict("1.20", 1.2)
    (tmp_path / "toy/table_1.csv").write_text("quantity,printed\n" + "far,1.2000\n" * 10 + "near,1.2000\n")
    described = {"far": Estimate(1.3, 0.01, 1000), "near": Estimate(1.21, 0.01, 1000)}
    followed = Estimate(1.205, 0.01, 1000)
    judged = comparison.compare("toy", "table_1", lambda quantity: Shortcut(described[quantity], followed, "a slip"))
    assert judged.attrs["whole"]["verdict"] == "does not hold as described"
    assert judged.verdict.tolist() == ["paper_method"] * 10 + ["within_mc_error"]


@pytest.mark.parametrize(
    ("printed", "correct", "quantity", "is_material"),
    [
        ("100.0", 105, "x", False),
        ("100.0", 105.1, "x", True),
        ("100.0", 94.9, "x", True),
        ("3", 4, "n", False),
        ("3", 5, "n", True),
        ("0", 2, "n", True),
        ("115", 110, "n", False),
        ("0.900", 0.896, "p", False),
        ("0.900", 0.894, "p", True),
        ("0.900", 0.894, "x", False),
        ("0.100", 0.106, "p", True),
        ("0.1", 0.14, "x", False),  # right, to the one digit printed
        ("1.20", Estimate(1.29, 0.01, 4000), "x", False),  # within the paper's simulation error
    ],
)
def test_what_is_material(verdict, printed, correct, quantity, is_material):
    followed = Shortcut(correct, float(printed), "a slip")
    assert verdict(printed, followed, quantity, column="material") == is_material


def test_a_misprint_can_be_material_but_an_input_cannot(verdict):
    assert verdict("1.20", 2.1, listing="table_1,0,1.20,erratum,Digits swapped.", column="material")
    assert not verdict("1.20", 2.1, listing="table_1,0,1.20,context,An input.", column="material")


def test_the_tolerance_of_a_claim():
    assert matches(105, 100) and not matches(106, 100)
    assert matches(75, 100, rough=True) and not matches(74, 100, rough=True)
    assert matches(Estimate(108.9, 1, 100), 100) and not matches(Estimate(109.1, 1, 100), 100)
    assert not matches(float("nan"), 100, rough=True)


def test_the_scoreboard_leads_with_the_numbers_recovered_and_material():
    verdicts = ["reproduced", "within_mc_error", "paper_method", "inferred", "erratum", "unexplained", "context"]
    rows = pd.DataFrame({"source": "text", "verdict": verdicts, "material": [0, 0, 1, 0, 1, 0, 0]})
    assert scoreboard.headline(scoreboard.tally(rows, "source").iloc[-1]) == (
        "We recover 4 of the 6 printed results: 2 by the correct method, 1 by the paper's own steps and 1 by a rule "
        "that we inferred. Of the rest, 1 is a misprint and 1 is unexplained. In all, 2 are material: over 5% from "
        "the correct value."
    )


@pytest.mark.parametrize(("with_notebooks", "folder"), [(True, "motyka"), (False, "../notebooks")])
def test_the_gallery_links_the_lesson_where_it_is_and_names_no_verdict_by_its_key(with_notebooks, folder):
    written = {path.name: path.read_bytes() for path in (resources.ROOT / "figures/motyka").iterdir()}
    page = gallery.gallery({"motyka": written}, quick=False, with_notebooks=with_notebooks)
    assert f"[lesson]({folder}/02_motyka_sudden_death.ipynb)" in page
    assert "| Unexplained | 1 | 1 |" in page and "within_mc_error" not in page
    assert list(scoreboard.IN_WORDS) == list(scoreboard.VERDICTS)


def test_an_earlier_releases_folder_gets_no_false_count_of_material_numbers():
    def stored(name):
        return pd.read_csv(resources.ROOT / "figures" / name / "comparison.csv")

    frames = {"yun": stored("yun").drop(columns="material"), "tseng": stored("tseng")}
    counts = gallery.scoreboard({name: {"comparison.csv": rows.to_csv().encode()} for name, rows in frames.items()})
    assert counts.material.isna().tolist() == [True, False, True]
    assert "material" not in scoreboard.headline(counts.iloc[-1])


@pytest.mark.parametrize("name", catalog.papers())
def test_a_step_is_the_papers_own_only_if_its_reason_says_where_it_is_printed(name):
    rows = pd.read_csv(resources.ROOT / "figures" / name / "comparison.csv")
    own = rows.reason[rows.verdict == "paper_method"]
    assert [reason for reason in own if not re.search(r"(?i)(equation|section) \d", reason)] == []


@pytest.mark.parametrize("name", catalog.papers())
def test_the_findings_open_with_what_holds(name):
    holds = [each["holds"] for each in json.loads((resources.ROOT / "figures" / name / "findings.json").read_bytes())]
    assert holds[0] and holds == sorted(holds, reverse=True)


def test_counts_must_be_equal(verdict):
    assert verdict("25", 25, "n") == verdict("25", 26) == "reproduced"
    with pytest.raises(DisagreementError):
        verdict("25", 26, "n")


def test_listings(verdict):
    assert verdict("1.20", 2.1, listing="table_1,0,1.20,erratum,Digits swapped.") == "erratum"
    assert verdict("1.20", None, listing="table_1,0,1.20,context,An input.") == "context"
    for value, listing, fault in [
        (1.2, "table_1,0,1.20,erratum,Why.", "it agrees"),
        (Estimate(1.25, 0.02, 1000), "table_1,0,1.20,unexplained,Why.", "it agrees"),
        (None, "table_1,0,1.20,erratum,Why.", "not recomputed"),
        (2.1, "table_1,0,1.30,erratum,Why.", "another printed value"),
        (2.1, "table_1,0,1.20,reproduced,Why.", "needs a reason"),
        (2.1, "table_1,0,1.20,inferred,Only code recovers a number.", "needs a reason"),
        (2.1, "table_1,0,1.20,erratum,", "needs a reason"),
        (1.2, "table_1,5,1.20,erratum,Why.", "does not exist"),
    ]:
        with pytest.raises(DisagreementError, match=fault):
            verdict("1.20", value, listing=listing)


@pytest.mark.parametrize("name", catalog.papers())
def test_every_printed_number_has_a_committed_verdict(name):
    rows = pd.read_csv(resources.ROOT / "figures" / name / "comparison.csv", dtype=str)
    files = [resources.PUBLISHED / name / f"{source}.csv" for source in comparison.sources(name)]
    assert rows.printed.tolist() == [text for path in files for text in pd.read_csv(path, dtype=str).printed]
    assert rows.verdict.isin(scoreboard.VERDICTS).all()
