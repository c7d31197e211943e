"""What `reproduce` and `run` do: run notebooks, then write all of their files or none."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lifeplan import files, ledger, resources
from lifeplan.checks import InputError
from lifeplan.study.running import catalog, gallery, parameters, runner, unchanged
from lifeplan.study.running.report import as_report

Tell = Callable[[str], None]


def reproduce(
    names: Sequence[str], out: Path, *, quick: bool, jobs: int, in_place: bool, tell: Tell
) -> pd.DataFrame | None:
    """Run papers at their own values, refresh the generated pages, and return the scoreboard of those run."""
    if in_place and not resources.IN_CHECKOUT:
        raise InputError("--in-place refreshes a checkout of the project, and this is an installed copy. Leave it out.")
    if in_place and quick:
        raise InputError("--in-place stores full results, so it cannot go with --quick. Give one of the two.")
    if quick and ledger.in_collection(out):
        raise InputError(f"--quick would put rough results over the committed ones in {out}. Name another --out.")
    files.check_folder(out, "--out")
    names = [catalog.resolve(name) for name in names] or list(catalog.notebooks() if in_place else catalog.papers())
    for name in names:
        _check_outputs(name, {}, out)
    runs = runner.run_all({name: _replications(name, quick) for name in names}, jobs, tell)
    for name, result in runs.items():
        notebook = catalog.notebooks()[name]
        runs[name] = unchanged.keeping_stored(result, out / name, notebook if in_place else out / name / notebook.name)
    changes: dict[Path, bytes | None] = {}
    if in_place:
        folders = {out / name: result.files for name, result in runs.items() if name in catalog.lessons()}
        changes = {catalog.notebooks()[name]: runner.as_file(result.notebook) for name, result in runs.items()}
    else:
        folders = {out / name: _with_notebook_and_report(name, result) for name, result in runs.items()}
    lessons = {name: runs[name].files if name in runs else _stored(out / name) for name in catalog.lessons()}
    every = {name: lessons[name] for name in catalog.papers()}
    outputs = {name: written for name, written in every.items() if {"comparison.csv", ledger.INDEX} <= written.keys()}
    page = out / "README.md"
    if outputs and (not page.exists() or page.read_bytes().startswith(gallery.MARK.encode())):
        unfinished = every.keys() - outputs.keys()
        pictured = {name: kept for name, kept in lessons.items() if ledger.INDEX in kept and name not in unfinished}
        with_notebooks = not (in_place or ledger.in_collection(out))
        changes[page] = gallery.gallery(pictured, quick=quick, with_notebooks=with_notebooks).encode()
    if in_place and outputs == every:
        readme = resources.ROOT / "README.md"
        changes[readme] = gallery.with_scoreboard(readme.read_text(encoding="utf-8"), outputs).encode()
        changes[resources.ROOT / "docs" / "findings.md"] = gallery.findings(outputs).encode()
    files.write(folders, changes)
    fresh = {name: written for name, written in outputs.items() if name in runs}
    return gallery.scoreboard(fresh) if fresh else None


def run(name: str, values: Mapping[str, Any], out: Path, *, quick: bool, tell: Tell) -> dict[str, Any]:
    """Run one notebook on a user's values, and return its `plan.json`."""
    values = parameters.read_values(name, values)
    if "output_dir" in values:
        raise InputError("output_dir is set by --out. Name the folder there.")
    files.check_folder(out / name, "--out")
    if ledger.in_collection(out / name, ("figures", "notebooks", "data")):
        raise InputError(f"--out {out} is among the collection's own files. Name another folder, such as my_plan.")
    _check_outputs(name, values, out)
    result = runner.run_all({name: _replications(name, quick) | values}, 1, tell)[name]
    files.write({out / name: _with_notebook_and_report(name, result)})
    return json.loads(result.files["plan.json"])


def _replications(name: str, quick: bool) -> dict[str, Any]:
    tenth = max(parameters.MIN_REPLICATIONS, parameters.declared(name)["replications"].default // 10)
    return {"replications": tenth} if quick else {}


def _check_outputs(name: str, values: Mapping[str, Any], out: Path) -> None:
    written = catalog.outputs(name, values.get("formats", parameters.declared(name)["formats"].default))
    files.check_replaceable(out / name, [*written, catalog.notebooks()[name].name, "report.html"])


def _with_notebook_and_report(name: str, result: runner.Run) -> dict[str, bytes]:
    report = as_report(name, result.notebook, json.loads(result.files["plan.json"]))
    extras = {catalog.notebooks()[name].name: runner.as_file(result.notebook), "report.html": report}
    return result.files | extras


def _stored(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.glob("*") if path.suffix in (".csv", ".png", ".json")}
