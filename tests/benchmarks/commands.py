"""The clock time and peak memory of whole commands, beside those of an earlier release."""

import compileall
import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = "d5b3e2e"
PART = "--shape 2 --life 0.1 20000 --use-stress 55 --activation-energy 0.7 --high-stress 150 --duration 1000"
SIX = {
    "fit": "fit docs/pilot.csv",
    "demonstrate": "plan demonstrate --reliability 0.9 --mission-time 1000 --shape 2 --units 6",
    "estimate, duration": "plan estimate --pilot docs/pilot.csv --duration 1000 --precision 1.5",
    "estimate, positions": "plan estimate --pilot docs/pilot.csv --positions 8 --deadline 3000 --precision 2",
    "accelerate": f"plan accelerate {PART} --precision 2",
    "select, accelerated": f"plan select {PART} --designs 3 --ratio 2",
}


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float


def cost(command, source=ROOT):
    """Run the package in `source`. A plan also writes its three files."""
    with tempfile.TemporaryDirectory() as folder:
        words = shlex.split(command)
        if words[0] == "plan":
            words += ["--out", folder]
        start = time.perf_counter()
        child = subprocess.Popen([sys.executable, "-m", "lifeplan", *words], cwd=source, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit(f"This failed in {source}: lifeplan {command}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def unpacked(release, folder):
    """Put a release's files in a folder, and return that."""
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"Commit {release} is not in this checkout. Fetch it with: git fetch --unshallow")
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def side_by_side(rounds=5, commands=SIX):
    """Return each command's best time in both versions. They take turns, so that a busy spell falls on both."""
    with tempfile.TemporaryDirectory() as folder:
        sources = {RELEASE: unpacked(RELEASE, Path(folder)), "now": ROOT}
        for source in sources.values():
            compileall.compile_dir(source / "lifeplan", quiet=1)  # as an installer does
        times = {version: dict.fromkeys(commands, float("inf")) for version in sources}
        for name, command in list(commands.items()) * rounds:
            for version, source in sources.items():
                times[version][name] = min(times[version][name], cost(command, source).seconds)
    return {version: each | {"total": sum(each.values())} for version, each in times.items()}


def manual():
    """Return the cost of every question in the manual."""
    lines = (ROOT / "docs" / "planning.md").read_text(encoding="utf-8").splitlines()
    questions = [line.removeprefix("lifeplan ") for line in lines if line.startswith("lifeplan plan ")]
    return {question: min(cost(question), cost(question)) for question in questions if "QUESTION" not in question}
