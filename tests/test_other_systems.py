"""Other shells, encodings and scripts."""

import json
import logging
import shutil
import subprocess
import sys

import matplotlib as mpl
import pytest
from matplotlib import font_manager

from lifeplan import option_names
from lifeplan.cli import terminal
from lifeplan.resources import ROOT
from lifeplan.study.figures import fonts, style

WORDS = [r"\\server\lab\pilot.csv", "Cost ($)", "it's $5", "my data.csv", "a`b", "5 & 6; (7)", "Done!", "żółć", "@a #b"]


@pytest.mark.parametrize(("shell", "on_windows"), [("sh -c", False), ("pwsh -NoProfile -Command", True)])
def test_a_suggested_word_arrives_unchanged(shell, on_windows, monkeypatch):
    if not shutil.which(shell.split()[0]):
        pytest.skip(f"needs {shell.split()[0]}")
    monkeypatch.setattr(option_names, "_ON_WINDOWS", on_windows)
    words = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))", *WORDS]
    line = " ".join([*map(option_names.quoted, words), option_names.as_flag("stresses", (105, 125.5))])
    printed = subprocess.check_output([*shell.split(), f"& {line}" if on_windows else line])
    assert json.loads(printed) == [*WORDS, "--stresses", "105,125.5"]


def test_powershells_quotation_marks(monkeypatch):
    monkeypatch.setattr(option_names, "_ON_WINDOWS", True)
    assert [option_names.quoted(word) for word in WORDS[:3]] == [
        r'"\\server\lab\pilot.csv"',
        "'Cost ($)'",
        "'it''s $5'",
    ]


def test_a_tilde_is_the_home_folder(monkeypatch, tmp_path):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    typed = ["run", "-p", "pilot_data=~/a.csv", "--title", "~5 units"]
    assert terminal.arguments(typed) == ["run", "-p", "pilot_data", str(tmp_path / "a.csv"), "--title", "~5 units"]


@pytest.mark.parametrize(
    ("encoding", "name", "shape"),
    [("", "żółć.csv".encode(), "Shape β".encode()), ("cp1252", b"\\u017c\xf3\\u0142\\u0107.csv", b"Shape beta")],
)
def test_a_pipe_loses_no_character(encoding, name, shape, tmp_path, monkeypatch):
    shutil.copy(ROOT / "docs/pilot.csv", tmp_path / "żółć.csv")
    for key, value in {"PYTHONIOENCODING": encoding, "LC_ALL": "C", "PYTHONUTF8": "1" if encoding else "0"}.items():
        monkeypatch.setenv(key, value)
    printed = subprocess.check_output([sys.executable, "-m", "lifeplan", "fit", "żółć.csv"], cwd=tmp_path)
    assert name in printed and shape in printed


@pytest.mark.parametrize("has_font", [True, False])
def test_a_missing_letter_comes_from_another_font_or_is_reported(has_font, monkeypatch, caplog):
    other = font_manager.findfont("STIXGeneral")  # it ships with Matplotlib, and has a letter that the default lacks
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [other] if has_font else [])
    fonts._families_with.cache_clear()
    with mpl.rc_context(), caplog.at_level(logging.WARNING, "lifeplan"):
        style.use_style()
        figure, axes = style.canvas()
        axes.set_xlabel("Time (の)")
        assert (b"STIXGeneral" in style.render(figure, "pdf")) == has_font
    assert ("no installed font has の" in caplog.text) != has_font
    fonts._families_with.cache_clear()
