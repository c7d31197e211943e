import pandas as pd
import pytest

from lifeplan import Estimate, resources
from lifeplan.study import comparison
from lifeplan.study.comparison import DisagreementError, Shortcut
from lifeplan.study.running import catalog


@pytest.fixture
def verdict(tmp_path, monkeypatch):
    """Judge one printed number of a made-up paper that ran 1,000 replications."""
    monkeypatch.setattr(resources, "PUBLISHED", tmp_path)
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/paper.toml").write_text('counts = ["n"]\n[replications]\ntable_1 = 1000\n')

    def judge(printed, value, quantity="x", listing=""):
        (tmp_path / "toy/table_1.csv").write_text(f'quantity,printed\n{quantity},"{printed}"\n')
        (tmp_path / "toy/discrepancies.csv").write_text(f"source,row,printed,verdict,reason\n{listing}")
        return comparison.compare("toy", "table_1", lambda quantity: value).verdict.item()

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
    assert rows.verdict.isin(comparison.VERDICTS).all()
