"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys

import pytest

from lifeplan.resources import ROOT

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
PYTHON = [code for text in PAGES.values() for code in re.findall(r"(?s)```python\n(.*?)```", text)]
COMMANDS = [line for text in PAGES.values() for line in re.findall(r"(?m)^lifeplan (?:list|fit|run|copy) .*", text)]


@pytest.mark.parametrize("code", PYTHON, ids=range(len(PYTHON)))
def test_python_examples(code, tmp_path):
    if "distributed" in code:
        pytest.importorskip("distributed", reason="needs the dask extra")
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    assert subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path)


@pytest.mark.parametrize("line", COMMANDS)
def test_commands(line, lifeplan, tmp_path):
    words = [ROOT / word if (ROOT / word).is_file() else word for word in shlex.split(line)[1:]]
    shorter = ["-p", "replications", 200, "-p", "formats", "svg"] if words[0] == "run" else []
    assert lifeplan(*words, *shorter, cwd=tmp_path).stdout


def test_links():
    links = [path.parent / link for path, text in PAGES.items() for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    assert len(links) > 20 and [link for link in links if not link.exists()] == []
