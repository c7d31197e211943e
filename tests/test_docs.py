"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from lifeplan.resources import ROOT

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
PYTHON = [code for text in PAGES.values() for code in re.findall(r"(?s)```python\n(.*?)```", text)]
BLOCKS = {
    path.name: re.findall(r"(?s)```sh\n([^`]*)```\s*(?:```text\n([^`]*)```)?", text) for path, text in PAGES.items()
}
SHEETS = re.findall(r"(?s)```csv([^\n]*)\n(.*?)```([^#]*)", PAGES[ROOT / "docs/data-format.md"])


@pytest.mark.slow
@pytest.mark.parametrize("code", PYTHON, ids=range(len(PYTHON)))
def test_python_examples(code, tmp_path):
    if "distributed" in code:
        pytest.importorskip("distributed", reason="needs the dask extra")
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    assert subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page, blocks in BLOCKS.items() if blocks])
def test_commands_run_in_order_and_print_what_is_shown(page, lifeplan, tmp_path):
    for folder in ("docs", "data/life"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for commands, shown in BLOCKS[page]:
        printed = ""
        for line in re.findall(r"(?m)^lifeplan .*", commands):
            words = shlex.split(line, comments=True)[1:]
            shorter = ["-p", "replications", 200, "-p", "formats", "svg"] if words[0] == "run" else []
            printed += lifeplan(*words, *shorter, cwd=tmp_path).stdout
        for passage in shown.split("…"):
            assert " ".join(passage.split()) in " ".join(printed.split())


@pytest.mark.parametrize(("options", "sheet", "words"), SHEETS, ids=range(len(SHEETS)))
def test_each_sheet_is_read_with_the_options_that_its_words_give(options, sheet, words, lifeplan, tmp_path):
    assert options.strip() in " ".join(words.split())
    (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
    report = json.loads(lifeplan("fit", tmp_path / "sheet.csv", "--json", *options.split()).stdout)
    assert [warning for warning in report["warnings"] if "--" in warning] == []


def test_links():
    links = [path.parent / link for path, text in PAGES.items() for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    assert len(links) > 20 and [link for link in links if not link.exists()] == []
