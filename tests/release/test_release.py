"""Programs written against the first release still work, and what it stored still opens.

`v1/` was written by that release, and never changes: its `surface`, its outputs' names and keys, two fits, a parameter
file, and an archive of an output folder, three plots and the six notebooks as `lifeplan copy` gave them (less outputs).
"""

import json
import re
import zipfile
from pathlib import Path

import pytest

from lifeplan import fit_file
from lifeplan.resources import ROOT
from tests import harness
from tests.release.surface import surface

V1 = Path(__file__).with_name("v1")
SURFACE, OUTPUTS, FITS = (json.loads((V1 / f"{name}.json").read_bytes()) for name in ("surface", "outputs", "fits"))


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture
def stored(tmp_path):
    zipfile.ZipFile(V1 / "stored.zip").extractall(tmp_path)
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


@pytest.mark.parametrize("module", SURFACE["modules"])
def test_public_names_keep_their_paths_members_and_arguments(module, today):
    names = today["modules"][module]
    for name, old in SURFACE["modules"][module].items():
        pairs = [
            (old, names[name]),
            *((was, names[name]["members"][key]) for key, was in old.get("members", {}).items()),
        ]
        for was, now in pairs:
            assert broken_calls(was.get("call", []), now.get("call", [])) == [], name


def test_commands_flags_and_notebook_parameters(today):
    assert all(set(flags) <= set(today["commands"][name]) for name, flags in SURFACE["commands"].items())
    assert all(values.items() <= today["notebooks"][name].items() for name, values in SURFACE["notebooks"].items())


def keys(record, prefix=""):
    for key, value in record.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from keys(value, f"{prefix}{key}/")


def without_numbers(labels):
    return {re.sub(r"[\d.,]+", "#", label) for label in labels}


def assert_keeps_outputs(folder, name, also=()):
    plan = json.loads((folder / "plan.json").read_bytes())
    assert set(OUTPUTS[name]["plan"]) <= set(keys(plan))
    assert without_numbers(OUTPUTS[name]["simulation"]) <= without_numbers(plan["simulation"])
    files = {Path(file).with_suffix(Path(file).suffix.replace("png", "csv")) for file in OUTPUTS[name]["files"]}
    assert [file for file in files if file.suffix not in also and not (folder / file).is_file()] == []


@pytest.mark.parametrize("name", OUTPUTS)
def test_copied_notebooks_run(name, stored):
    (path,) = (stored / "copies").glob(f"*_{name}*.ipynb")
    notebook = json.loads(path.read_bytes())
    quick = int(SURFACE["notebooks"][name]["replications"].split()[-1]) // 10
    with harness.recording():
        list(harness.execute(notebook, {"replications": quick, "output_dir": stored, "formats": "svg"}, skip=()))
    assert_keeps_outputs(stored / name, name, also=(".pdf", ".html", ".ipynb"))


@pytest.mark.parametrize("name", [name for name in OUTPUTS if name != "primer"])
def test_todays_notebooks_write_every_file_and_key(name):
    assert_keeps_outputs(ROOT / "figures" / name, name, also=(".html", ".ipynb"))


def test_todays_primer_writes_every_file_and_key(lifeplan, tmp_path):
    lifeplan("reproduce", "primer", "--quick", "--out", tmp_path)
    assert_keeps_outputs(tmp_path / "primer", "primer")


@pytest.mark.parametrize("words", FITS)
def test_fit_keeps_its_keys_and_their_numbers(words, lifeplan):
    old, new = FITS[words], json.loads(lifeplan("fit", *words.split(), "--json", cwd=ROOT).stdout)
    assert set(keys(old)) <= set(keys(new))
    for name, row in old["estimates"].items():
        assert new["estimates"][name] == pytest.approx(row, rel=1e-6)
    for key, value in old.items():
        if key not in ("estimates", "notes", "warnings", "advice", "next_command"):
            assert new[key] == pytest.approx(value), key


def test_a_parameter_file_reruns_into_a_folder_that_the_release_wrote(lifeplan, stored):
    old = json.loads((stored / "mine/yun/plan.json").read_bytes())
    lifeplan("run", "yun", "-f", V1 / "values.yaml", "-p", "formats", "svg", "--out", "mine", cwd=stored)
    new = json.loads((stored / "mine/yun/plan.json").read_bytes())
    assert [new[key] for key in ("units", "duration", "cost")] == [old[key] for key in ("units", "duration", "cost")]
    assert list((stored / "mine/yun").glob("*.svg")) and not list((stored / "mine/yun").glob("*.pdf"))


@pytest.mark.parametrize("ending", ["png", "pdf", "svg"])
def test_a_plot_that_the_release_drew_can_be_drawn_again(lifeplan, stored, ending):
    plot = stored / f"plots/pilot.{ending}"
    before = plot.read_bytes()
    lifeplan("fit", ROOT / "docs/pilot.csv", "--distribution", "lognormal", "--plot", plot)
    assert plot.read_bytes() != before


@pytest.mark.parametrize("folder", sorted(Path(__file__).with_name("plans").iterdir()), ids=lambda path: path.name)
def test_a_stored_plan_keeps_its_verdict(folder):
    """Each folder holds a plan.json of format 1, a simulated sheet, and the verdict on it."""
    verdict = json.loads((folder / "verdict.json").read_bytes())
    report = fit_file(folder / "results.csv", plan=folder / "plan.json")
    assert (report.passed, report.winner) == (verdict["passed"], verdict["winner"])
    assert report.interval("quantile") == pytest.approx(verdict["interval"], rel=1e-4)
