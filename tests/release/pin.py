"""`python -m tests.release.pin FOLDER` records a release: its names, its answers, and files that users keep."""

import json
import shlex
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from scipy import stats

from lifeplan.resources import ROOT
from lifeplan.study.running import catalog
from tests.lab import Lab
from tests.release.surface import keys, surface

FITS = [
    "docs/pilot.csv --mission-time 100",
    "data/life/insulating_fluid.csv --relation inverse_power --use-stress 20",
    "tests/tool/reading/cases/suppliers.csv --by Vendor",
    "tests/tool/reading/cases/inspections.csv --distribution lognormal",
    "docs/pilot.csv --require-life 50",
    *(
        f"tests/release/plans/{name}/results.csv --plan tests/release/plans/{name}/plan.json"
        for name in ("estimate", "accelerate", "demonstrate", "select")
    ),
]
HOT = "--use-stress 55 --activation-energy 0.7"
PLANS = [
    "estimate --shape 2 --life 0.1 500 --units 20 --failures 10 --precision 2.5 --deadline 1500",
    "estimate --pilot docs/pilot.csv --duration 600 --precision 2 --unit-cost 5 --time-cost 1",
    f"accelerate --shape 2 --life 0.1 20000 {HOT} --stresses 105,125,150 --units 77 --readouts 168,500,1000",
    f"demonstrate --reliability 0.9 --mission-time 2e4 --shape 2 --scale 2e5 {HOT} --high-stress 125 --duration 400",
    "demonstrate --mtbf 500 --confidence 0.9 --distribution exponential --total-time 10000",
    "select --designs Acme,Borg,Cray --ratio 1.5 --shape 2 --mean-life 100 --deadline 96",
    "compare --ratio 2 --shape 2 --scale 1000 --units 30 --duration 1500",
    "demonstrate --reliability 0.8 --mission-time 100 --extensions 2",
]
# For a signed plan of each question, the Weibull scale of each unit on its sheet.
SIGNED = {
    "estimate": (PLANS[0], lambda sheet: 1500),
    "accelerate": (PLANS[2], lambda sheet: sheet.stress.map({105: 2300, 125: 800, 150: 240})),
    "demonstrate": (PLANS[3], lambda sheet: 5000),
    "select": (PLANS[5], lambda sheet: sheet.design.map({"Acme": 110, "Borg": 170, "Cray": 110})),
    "compare": (PLANS[6], lambda sheet: sheet.design.map({"new": 2000, "old": 1000})),
}


def lifeplan(words, cwd=ROOT):
    return subprocess.check_output([sys.executable, "-m", "lifeplan", *shlex.split(words)], cwd=cwd, text=True)


def outputs(folder):
    plan = json.loads((folder / "plan.json").read_bytes())
    simulation = list(plan.pop("simulation"))
    files = sorted(path.name for path in folder.glob("[!.]*"))
    return {"files": files, "plan": [key for key in keys(plan) if "/" not in key], "simulation": simulation}


def store_copies(folder, flag=""):
    lifeplan(f"copy {folder} {flag}")
    for path in folder.rglob("*.ipynb"):
        notebook = json.loads(path.read_bytes())
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                cell["outputs"] = []
        path.write_text(json.dumps(notebook), encoding="utf-8")


def store_finished_test(folder, question):
    """Write a plan, its filled-in sheet, and the report with its verdict."""
    words, scale = SIGNED[question]
    lifeplan(f"plan {words} --out {question}", cwd=folder)
    lab = Lab(folder / question)
    sheet = lab.run(stats.weibull_min.rvs(2, scale=scale(lab.blank), size=len(lab.blank), random_state=1))
    sheet.to_csv(folder / question / "results.csv", index=False, float_format="%.6g")
    lifeplan(f"fit {question}/results.csv --plan {question} --out {question}", cwd=folder)


def store(folder):
    """Write what a user might keep: copied notebooks, a course, output folders, plots, plans and reports."""
    store_copies(folder / "copies")
    store_copies(folder / "student", "--student")
    store_copies(folder / "course", "--nbgrader")
    (folder / "finished").mkdir()
    for question in SIGNED:
        store_finished_test(folder / "finished", question)
    lifeplan(f"run yun -f tests/release/v1/values.yaml -p formats pdf --out {folder / 'mine'}")
    lifeplan(f"plan {PLANS[3]} --out signed", cwd=folder)
    for ending in ("png", "pdf", "svg"):
        lifeplan(f"fit docs/pilot.csv --plot {folder / 'plots' / f'pilot.{ending}'}")


def pin(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        fresh, stored = Path(scratch, "fresh"), Path(scratch, "stored")
        lifeplan(f"reproduce primer your_test --quick --out {fresh}")
        for name in catalog.papers():
            shutil.copytree(ROOT / "figures" / name, fresh / name)
        records = {
            "surface": surface(),
            "outputs": {name: outputs(fresh / name) for name in catalog.notebooks()},
            "fits": {words: json.loads(lifeplan(f"fit {words} --json")) for words in FITS},
            "plans": {words: json.loads(lifeplan(f"plan {words} --json")) for words in PLANS},
        }
        store(stored)
        with zipfile.ZipFile(folder / "stored.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(path for path in stored.rglob("*") if path.is_file()):
                entry = zipfile.ZipInfo(path.relative_to(stored).as_posix())
                archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    for name, record in records.items():
        (folder / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    pin(Path(sys.argv[1]))
