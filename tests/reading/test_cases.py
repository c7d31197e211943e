"""Sheets as engineers keep them. The numbers are made up, and the right values are Weibull fits by R's survreg."""

import json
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


@pytest.mark.parametrize("name", CASES)
def test_a_sheet_is_read_rightly_or_the_option_is_named(name):
    case, options = CASES[name], CASES[name].get("options", "")
    if case["outcome"] == "ask":
        with pytest.raises(InputError, match=f"(?i){case['names']}"):
            fitted(name, options)
    elif case["outcome"] == "warn":
        try:
            words = " ".join(fitted(name, options)["warnings"])
        except InputError as error:
            words = str(error)
        assert case["names"] in words.lower()
    if "right" in case:
        report = fitted(name, f"{options} {case.get('then', '')}")
        for key, value in case["right"].items():
            assert report[key] == pytest.approx(value, rel=1e-4), key
