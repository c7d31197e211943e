"""The exercises check a student's answer, keep it apart from the lesson, and can be marked with nbgrader."""

import csv
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import nbformat
import numpy as np
import pandas as pd
import pytest

from lifeplan import InputError
from lifeplan.resources import ROOT
from lifeplan.study import exercises
from lifeplan.study.running import catalog, handout
from tests import harness

LESSONS = catalog.lessons()


def solutions(name):
    cells = catalog.read_notebook(name)["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code" and catalog.tagged(cell, "solution")]


def reply(name, code, lesson=None):
    with harness.recording() as shown:
        exercises.run(name, code, lesson or {})
    return shown[-1]


@pytest.mark.parametrize("name", LESSONS)
def test_the_lesson_sets_a_function_a_lab_and_a_seeded_exercise(name):
    cells = catalog.read_notebook(name)["cells"]
    places = [index for index, cell in enumerate(cells) if catalog.tagged(cell, "exercise")]
    assert 4 <= len(places) <= 7
    for index in places:
        question, solution, explanation = cells[index : index + 3]
        assert "Hint" in question["source"] and explanation["source"].startswith("<details>")
        assert solution["source"].startswith(f"%%exercise {name}.") and solution["source"].count("# Solution\n") == 1
        assert catalog.tagged(solution, "hide-cell") and catalog.tagged(explanation, "solution")
    code = "\n".join(cell["source"] for cell in solutions(name))
    assert all(words in code for words in ("def answer(", "load_dataset(", "my_seed = "))


@pytest.mark.parametrize("name", LESSONS)
def test_each_solution_is_right_without_the_lesson_and_with_any_seed(name):
    for cell in solutions(name):
        first_line, _, code = cell["source"].partition("\n")
        for variant in {code, re.sub(r"my_seed = \d+", "my_seed = 20261224", code)}:
            assert reply(first_line.split()[1], variant).startswith("Right."), first_line


@pytest.mark.parametrize("name", LESSONS)
def test_a_students_copy_holds_no_solution_and_is_not_yet_right(name):
    copy = handout.without_solutions(nbformat.read(catalog.notebooks()[name], 4))
    blanks = [cell for cell in copy.cells if cell.source.startswith("%%exercise")]
    assert len(blanks) == len(solutions(name)) and not any("<details>" in cell.source for cell in copy.cells)
    for cell in blanks:
        first_line, _, code = cell.source.partition("\n")
        assert cell.source.endswith("# Your answer") and not cell.outputs
        assert reply(first_line.split()[1], code).startswith("Not yet.")


@pytest.mark.parametrize("name", LESSONS)
def test_the_solutions_pass_ruff_which_skips_their_cells(name):
    for cell in solutions(name):
        code = cell["source"].partition("\n")[2] + "\n"
        ruff = [sys.executable, "-m", "ruff"]
        tools = f"builtins = {list(exercises.TOOLS)}"
        for words in (["format", "--diff", "--line-length", "88"], ["check", "--select", "E,F,B", "--config", tools]):
            done = subprocess.run([*ruff, *words, "--isolated", "-"], input=code, capture_output=True, encoding="utf-8")
            assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("finer_precision", "answer = 93 * 4", "Right."),
        ("finer_precision", "answer = 93 * 2", "186 is not it. Hint:"),
        ("finer_precision", "n = 360", "Put your result in `answer`"),
        ("finer_precision", "answer = 'many'", "must be one number"),
        ("finer_precision", "answer = float('nan')", "is not it"),
        ("fans", "answer = 3137, 5", "Number 2 of the 2 is off"),
        ("fans", "answer = 3137", "must be 2 numbers"),
        ("scale_given_shape", "answer = lambda shape, ages, failed: ages.mean()", "fails trial 2 of 3"),
        ("own_test", "answer = 1, 2", "Set `my_seed`"),
    ],
)
def test_a_wrong_answer_gets_a_hint_but_not_the_solution(name, code, words):
    assert words in reply(f"primer.{name}", code)


def test_an_answer_changes_nothing_in_the_lesson():
    lesson = {"n": 93, "ages": np.array([3.0, 1.0]), "table": pd.DataFrame({"a": [1]}), "rows": [1]}
    reply("primer.finer_precision", "n *= 4; ages.sort(); table['a'] = 2; rows.clear(); answer = n", lesson)
    assert (lesson["n"], list(lesson["ages"]), lesson["table"].a[0], lesson["rows"]) == (93, [3, 1], 1, [1])
    assert "answer" not in lesson


def test_only_the_last_answer_counts():
    reply("primer.finer_precision", "answer = 360")
    exercises.require_right("primer.finer_precision")
    with pytest.raises(ZeroDivisionError):
        reply("primer.finer_precision", "answer = 1 / 0")
    with pytest.raises(AssertionError):
        exercises.require_right("primer.finer_precision")
    with pytest.raises(InputError, match="first line"):
        reply("primer.absent", "")


@pytest.mark.slow
@pytest.mark.parametrize("release", ["today", "v3"])
def test_nbgrader_gives_the_solutions_full_marks_and_a_blank_copy_none(release, lifeplan, tmp_path, monkeypatch):
    if release == "today":
        lifeplan("copy", tmp_path, "--nbgrader")
    else:
        zipfile.ZipFile(ROOT / "tests/release" / release / "stored.zip").extractall(tmp_path)
        tmp_path /= "course"
    sources = {path.parent.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("source/*/*.ipynb")}
    marks = {name: text.count("%%exercise ") for name, text in sources.items()}
    assert len(marks) >= 6
    if release == "today":
        assert marks == {name: len(solutions(name)) for name in LESSONS}

    # nbgrader starts alembic by name, as it could in an activated environment.
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)

    def nbgrader(*words):
        done = subprocess.run([sys.executable, "-m", "nbgrader", *words], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    nbgrader("generate_assignment", "*")
    for name in marks:
        released = (tmp_path / "release" / name / "exercises.ipynb").read_text(encoding="utf-8")
        assert "YOUR CODE HERE" in released and "SOLUTION" not in released
        shutil.copytree(tmp_path / "source" / name, tmp_path / "submitted/diligent" / name)
    shutil.copytree(tmp_path / "release/primer", tmp_path / "submitted/idle/primer")
    nbgrader("autograde", "*")
    nbgrader("export")
    with (tmp_path / "grades.csv").open() as grades:
        scores = {(row["student_id"], row["assignment"]): float(row["score"]) for row in csv.DictReader(grades)}
    assert {name: scores["diligent", name] for name in marks} == marks
    assert scores["idle", "primer"] == 0
