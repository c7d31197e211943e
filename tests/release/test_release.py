"""Programs written against any release still work, and what it stored still opens.

Each `vN/` was written by a release, through `pin.py`, and never changes: its `surface`, its outputs' names and keys,
some fits and plans, and an archive of an output folder, three plots and the notebooks as `lifeplan copy` gave them.
From `v3` on, the archive also has a finished test of each question, the students' copies and an nbgrader course.
"""

import contextlib
import json
import re
import zipfile
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from click.testing import CliRunner

from lifeplan import InputError, fit_file, plan
from lifeplan.cli.fit import fit as fit_command
from lifeplan.cli.plan import plan as plan_command
from lifeplan.resources import ROOT
from lifeplan.study.figures import style
from lifeplan.study.running import catalog
from lifeplan.tool.record import QUESTIONS
from tests import harness
from tests.release.surface import keys, surface

RELEASES = sorted(Path(__file__).parent.glob("v[0-9]*"))
WORDS = {"summary", "notes", "warnings", "advice", "next_command", "verdict", "differences", "assumptions"}


def pinned(name):
    """Return each release with each entry of one of its records."""
    paths = [release / f"{name}.json" for release in RELEASES]
    records = {path.parent: json.loads(path.read_bytes()) for path in paths if path.exists()}
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release, record in records.items()
        for key, value in record.items()
    ]


def surface_of(release):
    return json.loads((release / "surface.json").read_bytes())


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def stored(release, tmp_path):
    zipfile.ZipFile(release / "stored.zip").extractall(tmp_path)
    return tmp_path


def broken_calls(old, new):
    """Return the old arguments that have gone, moved or changed their default, and the new ones that have none."""
    positional = [[each for each in side if ":POSITIONAL" in each] for side in (old, new)]
    moved = [was for was, now in zip(*positional, strict=False) if was.split(":")[0] != now.split(":")[0]]
    lost = [each for each in old if each not in new and not any(now.startswith(each) for now in new if each[-1] == ":")]
    return moved + lost + [each for each in new if each not in old and each[-1] == ":" and ":VAR_" not in each]


@pytest.mark.parametrize(
    ("new", "broken"),
    [("a:POSITIONAL:1 b:KEYWORD:2", 0), ("a:POSITIONAL:2", 1), ("b:POSITIONAL:2 a:POSITIONAL:1", 1), ("", 1)],
)
def test_a_broken_call_is_noticed(new, broken):
    assert len(broken_calls(["a:POSITIONAL:1"], new.split())) == broken
    assert broken_calls([], ["b:KEYWORD:"])


def test_public_names_keep_their_paths_members_and_arguments(release, today):
    for module, old_names in surface_of(release)["modules"].items():
        for name, old in old_names.items():
            new = today["modules"][module][name]
            members = [(was, new["members"][key]) for key, was in old.get("members", {}).items()]
            for was, now in [(old, new), *members]:
                assert broken_calls(was.get("call", []), now.get("call", [])) == [], name


def test_commands_flags_and_notebook_parameters(release, today):
    old = surface_of(release)
    assert all(set(flags) <= set(today["commands"][name]) for name, flags in old["commands"].items())
    assert all(values.items() <= today["notebooks"][name].items() for name, values in old["notebooks"].items())


def assert_keeps_outputs(folder, old, also=()):
    record = json.loads((folder / "plan.json").read_bytes())
    assert set(old["plan"]) <= set(keys(record))
    assert without_numbers(old["simulation"]) <= without_numbers(record["simulation"])
    files = {Path(file).with_suffix(Path(file).suffix.replace("png", "csv")) for file in old["files"]}
    assert [file for file in files if file.suffix not in also and not (folder / file).is_file()] == []


def without_numbers(labels):
    return {re.sub(r"[\d.,]+", "#", label) for label in labels}


def assert_keeps_numbers(new, old, place=""):
    """Check a record at every depth. Its sentences may be reworded."""
    if isinstance(old, dict):
        for key in old.keys() - WORDS - {"format", "files"}:
            assert_keeps_numbers(new[key], old[key], f"{place}/{key}")
    elif isinstance(old, list):
        for now, was in zip(new, old, strict=True):
            assert_keeps_numbers(now, was, place)
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6), place
    else:
        assert new == old, place


def code_cells(path):
    return ["".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]


def exercise_cells(path):
    return [source for source in code_cells(path) if source.startswith("%%exercise")]


def test_every_import_of_a_copied_notebook_works(stored):
    code = "\n".join(source for path in stored.rglob("*.ipynb") for source in code_cells(path))
    lines = set(re.findall(r"(?m)^from lifeplan\S* import (?:\([^)]*\)|.*)", code))
    assert len(lines) > 15
    exec("\n".join(lines), {})


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda release: release.name)
def test_a_students_copy_is_the_plain_one_with_exercises_that_are_still_marked(stored):
    blanks = []
    for path in (stored / "student").iterdir():
        blanks += exercise_cells(path)
        lesson = [source for source in code_cells(path) if source not in blanks]
        assert set(lesson) <= set(code_cells(stored / "copies" / path.name))  # which the test below runs
    with harness.recording() as shown:
        for source in blanks:
            harness.run_cell({"source": source}, {})
    assert sum(text.startswith("Not yet.") for text in shown) == len(blanks) > 30


@pytest.mark.slow
@pytest.mark.parametrize(("release", "name", "old"), pinned("outputs"))
def test_copied_notebooks_run(name, old, release, stored):
    (path,) = (stored / "copies").glob(f"*_{name}*.ipynb")
    notebook = json.loads(path.read_bytes())
    quick = int(surface_of(release)["notebooks"][name]["replications"].split()[-1]) // 10
    # Today's notebooks test the rendering of figures.
    with harness.recording() as shown, mock.patch.object(style, "render", return_value=b""):
        list(harness.execute(notebook, {"replications": quick, "output_dir": stored, "formats": "svg"}, skip=()))
    assert sum(text.startswith("Right.") for text in shown) == len(exercise_cells(path))
    assert_keeps_outputs(stored / name, old, also=(".pdf", ".html", ".ipynb"))


@pytest.mark.regeneration
@pytest.mark.xdist_group("06_your_test")  # nbval's run of it writes the one folder that is not committed
@pytest.mark.parametrize(("release", "name", "old"), pinned("outputs"))
def test_todays_notebooks_write_every_file_and_key(release, name, old, lifeplan, nbval_outputs):
    folder = ROOT / "figures" if name in catalog.lessons() else nbval_outputs
    if not (folder / name).exists():  # without --nbval
        lifeplan("reproduce", name, "--quick", "--out", folder)
    assert_keeps_outputs(folder / name, old, also=(".html", ".ipynb"))


def run(command, words):
    done = CliRunner().invoke(command, [*words.split(), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


@pytest.mark.parametrize(("release", "words", "old"), pinned("fits"))
def test_fit_keeps_its_keys_and_their_numbers(release, words, old, monkeypatch):
    monkeypatch.chdir(ROOT)
    new = run(fit_command, words.replace("tests/reading/", "tests/tool/reading/"))  # where those files are now
    assert set(keys(old)) <= set(keys(new))
    assert_keeps_numbers(new, old)


@pytest.mark.parametrize("words", dict.fromkeys(each.values[1] for each in pinned("plans")))
def test_plan_keeps_its_keys_and_the_numbers_of_the_last_release(words, monkeypatch):
    """An earlier release's numbers may have been corrected since, as its intervals and a pilot's weights were."""
    monkeypatch.chdir(ROOT)
    new = run(plan_command, words)
    records = [each.values[2] for each in pinned("plans") if each.values[1] == words]
    assert all(set(keys(record)) <= set(keys(new)) for record in records)
    old = records[-1]
    assert_keeps_numbers(new, old)
    again = getattr(plan, old["question"])(**old["inputs"])
    assert again.units == old["units"] and all(hasattr(again, key) for key in old)


@pytest.mark.slow
@pytest.mark.xdist_group("browser")  # which opens the report of one of these runs
def test_a_parameter_file_reruns_into_a_folder_that_the_release_wrote(release, reruns):
    folder, old = reruns[release.name]
    new = json.loads((folder / "plan.json").read_bytes())
    assert [new[key] for key in ("units", "duration", "cost")] == [old[key] for key in ("units", "duration", "cost")]
    assert list(folder.glob("*.svg")) and not list(folder.glob("*.pdf"))


@pytest.mark.parametrize("ending", ["png", "pdf", "svg"])
def test_a_plot_that_the_release_drew_can_be_drawn_again(lifeplan, release, stored, ending):
    plot = stored / f"plots/pilot.{ending}"
    before = plot.read_bytes()
    lifeplan("fit", ROOT / "docs/pilot.csv", "--distribution", "lognormal", "--plot", plot)
    assert plot.read_bytes() != before
    could_have_been_edited = release.name in ("v1", "v2")
    assert [path.read_bytes() for path in plot.parent.glob("*.earlier.*")] == [before] * could_have_been_edited


@pytest.mark.parametrize("ending", ["png", "pdf", "svg"])
@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda release: release.name)
def test_a_plot_that_was_edited_since_the_release_drew_it_is_kept(lifeplan, stored, ending):
    plot = stored / f"plots/pilot.{ending}"
    edited = plot.read_bytes().replace(b"by lifeplan", b"by somebody")
    plot.write_bytes(edited)
    lifeplan("fit", ROOT / "docs/pilot.csv", "--plot", plot, status=2)
    assert plot.read_bytes() == edited


@pytest.mark.parametrize("is_filled_in", [False, True])
@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda release: release.name)
def test_a_signed_plan_is_replaced_only_while_its_sheet_is_blank(stored, is_filled_in):
    folder = stored / "signed"
    if is_filled_in:
        pd.read_csv(folder / "results.csv").assign(time=400).to_csv(folder / "results.csv", index=False)
    with pytest.raises(InputError, match="filled in") if is_filled_in else contextlib.nullcontext():
        plan.demonstrate(reliability=0.9, confidence=0.9, out=folder)
    assert (len(pd.read_csv(folder / "results.csv")) == 22) != is_filled_in


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda release: release.name)
def test_a_finished_test_keeps_its_verdict_and_its_report_can_be_made_again(stored, question):
    folder = stored / "finished" / question
    old = json.loads((folder / "fit.json").read_bytes())
    fit_file(folder / "results.csv", plan=folder, out=folder)
    new = json.loads((folder / "fit.json").read_bytes())
    assert_keeps_numbers(new, old)
    assert new["verdict"].partition(".")[0] == old["verdict"].partition(".")[0]
    if question == "compare":  # whose bound is only in its words
        assert "the ratio is at least 0.873;" in new["verdict"]


@pytest.mark.parametrize("folder", sorted(Path(__file__).with_name("plans").iterdir()), ids=lambda path: path.name)
def test_a_stored_plan_keeps_its_verdict(folder):
    """Each folder holds a plan.json of format 1, a simulated sheet, and the verdict on it."""
    verdict = json.loads((folder / "verdict.json").read_bytes())
    report = fit_file(folder / "results.csv", plan=folder / "plan.json")
    assert (report.passed, report.winner) == (verdict["passed"], verdict["winner"])
    assert report.interval("quantile") == pytest.approx(verdict["interval"], rel=1e-4)
