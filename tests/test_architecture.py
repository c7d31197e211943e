"""The direction of imports, the public names, and the files that must stay in step."""

import ast
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import lifeplan
from lifeplan.resources import ROOT
from lifeplan.study.running import catalog

MODULES = ["lifeplan", *(each.name for each in pkgutil.walk_packages(lifeplan.__path__, "lifeplan."))]
BASE = {"blocks", "checks", "naming", "options", "results", "resources", "wording"}
MAY_IMPORT = {
    **dict.fromkeys(BASE, BASE),
    "files": BASE,
    "stats": BASE,
    "plans": BASE | {"stats"},
    "reading": BASE | {"stats"},
    "analysis": BASE | {"stats", "plans", "reading"},
    "questions": BASE | {"stats", "plans", "reading", "analysis"},
    "reports": BASE | {"stats", "plans", "reading", "analysis", "questions"},
    "running": BASE | {"files", "stats", "reading"},
}
MAY_IMPORT["publish"] = set(MAY_IMPORT)
MAY_IMPORT |= dict.fromkeys(["plan", "pilot"], set(MAY_IMPORT))
MAY_IMPORT["lessons"] = set(MAY_IMPORT)
FORWARDS = [name for name in MODULES if importlib.import_module(name).__doc__.startswith("A released import path")]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)


@pytest.mark.parametrize(
    "name", [name for name in MODULES[1:] if name.split(".")[1] in MAY_IMPORT and name not in FORWARDS]
)
def test_imports_run_one_way(name):
    layer, source = name.split(".")[1], inspect.getsource(importlib.import_module(name))
    source = re.sub(r"(?m)^if TYPE_CHECKING:\n(    .*\n|\n)*", "", source) if layer == "results" else source
    used = [".".join(pair).split(".") for pair in imports(source)]
    assert {parts[1] for parts in used if parts[0] == "lifeplan"} <= MAY_IMPORT[layer] | {layer}
    assert not any(".".join(parts[:end]) in FORWARDS for parts in used for end in (2, 3))
    if layer not in ("publish", "running", "lessons"):
        assert {parts[0] for parts in used}.isdisjoint({"matplotlib", "IPython", "papermill", "click"})
    if layer in ("stats", "plans"):
        calls = {
            ast.unparse(node.func).split(".")[-1] for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)
        }
        assert calls.isdisjoint({"print", "open", "write_text", "write_bytes", "to_csv"})


def test_importing_the_package_loads_neither_jupyter_nor_matplotlib():
    planners = ", ".join(name for name in MODULES if ".plans." in name)
    loaded = subprocess.check_output([sys.executable, "-c", f"import sys, {planners}; print(*sys.modules)"], text=True)
    assert set(loaded.split()).isdisjoint({"matplotlib", "IPython", "ipykernel", "papermill", "nbformat", "numba"})


@pytest.mark.parametrize("name", MODULES)
def test_public_names_have_examples(name):
    module = importlib.import_module(name)
    public = [getattr(module, each) for each in getattr(module, "__all__", ())]
    assert [each.__name__ for each in public if callable(each) and ">>>" not in each.__doc__] == []


@pytest.mark.parametrize("name", catalog.notebooks())
def test_notebooks_import_only_public_names(name):
    code = "\n".join(cell["source"] for cell in catalog.read_notebook(name)["cells"] if cell["cell_type"] == "code")
    code = re.sub(r"(?m)^%%exercise .*", "", code)
    used = [pair for pair in imports(code) if pair[0].startswith("lifeplan") and pair != ("lifeplan", "checks")]
    used += [("lifeplan.checks", each) for each in re.findall(r"\bchecks\.(\w+)", code)]
    assert [pair for pair in used if pair[1] not in getattr(importlib.import_module(pair[0]), "__all__", ())] == []


def test_the_pins_satisfy_pyproject_and_conda_uses_them():
    text = (ROOT / "requirements.txt").read_text(encoding="utf-8")
    pins = [Requirement(line) for line in text.splitlines() if line and not line.startswith("#")]
    assert all(str(pin.specifier).startswith("==") for pin in pins)
    wanted = [
        *PROJECT["dependencies"],
        *(line for extra in PROJECT["optional-dependencies"].values() for line in extra),
    ]
    for need in map(Requirement, wanted):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == canonicalize_name(need.name)]
        assert versions and all(version in need.specifier for version in versions), need
    python, _, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    assert python.removeprefix("python=") == PROJECT["requires-python"].removeprefix(">=")
    assert through_pip == {"pip": ["-r requirements.txt", "-e ."]}
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == PROJECT["version"]
