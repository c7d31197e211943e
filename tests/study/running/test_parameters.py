import math

import numpy as np
import pytest

from lifeplan import InputError
from lifeplan.study.running import parameters


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("quantile", "1e-3", 0.001),
        ("specimens", "1.0e3", 1000),
        ("specimens", "010", 10),
        ("censor_time", ".inf", math.inf),
        ("distribution", "Log-Normal", "lognormal"),
        ("formats", "[PDF, svg]", ["pdf", "svg"]),
        ("formats", "png", ["png"]),
        ("time_unit", "no", "no"),
    ],
)
def test_values_are_read_as_meant_from_the_command_line_and_from_yaml(tmp_path, key, typed, meant):
    (tmp_path / "values.yaml").write_text(f"{key}: {typed}\n", encoding="utf-16")
    for given in ([(key, typed)], parameters.read_file(tmp_path / "values.yaml")):
        read = parameters.read_values("pascual_meeker", given)[key]
        assert read == meant and type(read) is type(meant)


def test_truth_values_and_lists_of_numbers():
    flag, sizes = (parameters.Parameter("x", kind, None, "", (), "") for kind in ("bool", "list[int]"))
    assert [flag.read(word) for word in ("true", "False", "YES", 0)] == [True, False, True, False]
    assert sizes.read("[1e2, 3]") == sizes.read("100,3") == sizes.read(np.array([100, 3])) == [100, 3]


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("postions", "4")], "Did you mean positions"),
        ([("scale", "nan")], "scale must be a number"),
        ([("scale", True)], "scale must be a number"),
        ([("scale", [1, 2])], "scale must be a number"),
        ([("quantile", "5%")], "as a fraction"),
        ([("positions", "4.5")], "whole number"),
        ([("positions", "4"), ("Positions", "5")], "given twice"),
        ([("formats", "gif")], "pdf, png, svg"),
        ([("replications", "1e9")], "1,000,000"),
        ([("seed", "-1")], "seed"),
        ([("figure_width", "89")], "inches"),
        ([("time_unit", "a\nb")], "one line"),
    ],
)
def test_bad_values(pairs, message):
    with pytest.raises(InputError, match=message):
        parameters.read_values("pascual_meeker", pairs)


@pytest.mark.parametrize(
    ("text", "message"), [("a: [1", "not valid YAML"), ("- 1", "pair a line"), ("a: 1\na: 2", "a twice")]
)
def test_bad_yaml(tmp_path, text, message):
    (tmp_path / "values.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        parameters.read_file(tmp_path / "values.yaml")


def test_a_null_keeps_the_default_and_a_quoted_one_is_text(tmp_path):
    (tmp_path / "values.yaml").write_text("deadline: null\npilot_data: ~\nseed:\ntime_unit: 'null'\nformats: [pdf]\n")
    assert parameters.read_file(tmp_path / "values.yaml") == {"time_unit": "null", "formats": ["pdf"]}


@pytest.mark.parametrize(("letter", "name"), [("\xa0", "no-break space"), ("\u200b", "zero width space")])
def test_an_invisible_character_is_named(tmp_path, letter, name):
    (tmp_path / "values.yaml").write_text(f"seed: 1  # a{letter}remark\nscale:{letter}5\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2, has a {name}"):
        parameters.read_file(tmp_path / "values.yaml")
