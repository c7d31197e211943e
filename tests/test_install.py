"""Install as a stranger would, with no extras and no pins, and use each command in an awkward folder."""

import json
import os
import shutil
import subprocess
import sys
import venv

import pytest

from lifeplan import files
from lifeplan.resources import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("install")]
COLAB = ["ipykernel==6.17.1", "ipywidgets==7.7.1", "ipython==7.34.0", "jupyter_client==7.4.9"]  # which must stay
SLIDERS = """
from lifeplan.study import display
pictures = []
display.sliders(lambda slope=1: slope, {"slope": [1, 2]}, pictures.append).children[0].index = 1
assert pictures == [2]
"""


@pytest.fixture(autouse=True)
def compiled_when_first_imported(monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("lifeplan", "notebooks", "data"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for words in ("init", "add .", "-c user.name=lifeplan -c user.email= -c commit.gpgsign=false commit -m Snapshot"):
        call("git", *words.split(), cwd=folder)
    return folder


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    # In an ASCII locale, later Pythons cannot load any compiled module, such as NumPy, from a folder with an accent.
    accent = " é" if sys.version_info[:2] == (3, 11) else ""
    folder = tmp_path_factory.mktemp("install") / f"mon environnement{accent}"
    venv.create(folder, with_pip=True)
    return folder / ("Scripts" if os.name == "nt" else "bin")


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_commands(route, source, scripts, tmp_path):
    target = f"git+{source.as_uri()}"
    if route == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path, source)  # builds the sdist, then the wheel from it
        (target,) = tmp_path.glob("*.whl")
    call(scripts / "python", "-m", "pip", "uninstall", "--yes", "lifeplan")
    if route == "git":
        call(scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile", *COLAB)
    call(scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile", target)
    if route == "git":
        assert set(COLAB) <= set(call(scripts / "python", "-m", "pip", "freeze").split())

    work, kernel = tmp_path / "essai de durée", tmp_path / "jupyter/kernels/python3"
    work.mkdir()
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": ["no-such-python"], "display_name": "", "language": "python"})
    )
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"} if route == "git" else {}
    env = {**os.environ, **legacy, "JUPYTER_PATH": str(tmp_path / "jupyter")}

    def lifeplan(*words):
        return call(scripts / "lifeplan", *words, cwd=work, env=env)

    (work / "durées.csv").write_text("durée,status\n3,F\n7,F\n9,F\n12,F\n20,S\n", encoding="utf-8")
    assert "4 failures and 1 suspension" in lifeplan("fit", "durées.csv", "--plot", "fit.pdf")
    question = ["estimate", "--pilot", "durées.csv", "--units", "6", "--duration", "15", "--out", "essai"]
    assert "Test 6 units" in lifeplan("plan", *question)
    assert "durées.csv" in (work / "essai/protocol.html").read_text(encoding="utf-8")
    assert "fewer units" in lifeplan("fit", "durées.csv", "--plan", "essai/plan.json")
    lifeplan("fit", "durées.csv", "--out", "rapport")
    assert "durées.csv" in (work / "rapport/report.html").read_text(encoding="utf-8")
    assert list(scripts.parent.glob("[lL]ib/**/lifeplan/py.typed"))
    if route == "wheel":
        of_a_clone = ["lifeplan/resources.py", "notebooks/00_primer.ipynb", "figures/yun/table_1.csv"]
        files.apply({work / name: b"committed" for name in of_a_clone})
        printed = lifeplan("reproduce", "yun", "--quick")
        assert "quick run" in printed and "figures_quick" in printed and printed.splitlines()[-1].startswith("total")
        assert [path.read_bytes() for path in (work / "figures").rglob("*.*")] == [b"committed"]
        assert (work / "figures_quick/yun/table_3_corrected.tex").is_file()
        return
    lifeplan("run", "yun", "-p", "pilot_data", "durées.csv", "--quick", "-p", "formats", "svg", "--out", "résultats")
    assert "durées.csv" in (work / "résultats/yun/report.html").read_text(encoding="utf-8")
    used = json.loads((work / "résultats/yun/plan.json").read_text(encoding="utf-8"))["parameters"]
    assert used["mean_life"] == pytest.approx((3 + 7 + 9 + 12 + 20) / 4)
    lifeplan("copy", "classe", "--student")
    quick = ["-p", "replications", "300"]
    call(scripts / "python", "-m", "papermill", "00_primer.ipynb", "done.ipynb", *quick, cwd=work / "classe")
    call(scripts / "python", "-c", SLIDERS)
