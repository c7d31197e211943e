"""Sheets as engineers keep them. The numbers are made up, and the right values are Weibull fits by R's survreg."""

import json
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from lifeplan import InputError
from lifeplan.cli.fit import fit

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))


def fitted(name, options):
    done = CliRunner().invoke(fit, [str(FOLDER / name), "--json", *shlex.split(options)], catch_exceptions=False)
    report = json.loads(done.stdout)
    report["life_10"] = report["estimates"]["quantile"]["estimate"]
    return report | {"group_scales": {key: each["scale"] for key, each in (report["groups"] or {}).items()}}


def agrees(report, right):
    return all(report[key] == pytest.approx(value, rel=1e-4) for key, value in right.items())


@pytest.mark.parametrize("name", CASES)
def test_a_sheet_is_read_rightly_or_the_option_is_named(name):
    """A case is read, read quietly, refused with a question ("ask"), or else read rightly or warned of ("warn")."""
    case = CASES[name]
    options = case.get("options", "")
    try:
        report = fitted(name, options)
        words = " ".join(report["warnings"] + report["cautions"])
    except InputError as error:
        report = None
        words = str(error)
    is_right = bool(report) and "right" in case and agrees(report, case["right"])
    is_named = "names" in case and re.search(case["names"], words.replace(name, ""), re.IGNORECASE)
    held = {"read": is_right, "quiet": is_right and not words, "ask": is_named and not report}
    assert held.get(case["outcome"], is_named or is_right), words
    if "then" in case and not is_right:
        assert agrees(fitted(name, f"{options} {case['then']}"), case["right"])
