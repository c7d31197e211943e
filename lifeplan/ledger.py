"""Which files are ours to replace: those that are still just as lifeplan left them.

One rule guards notebooks' outputs, plans, reports and plots. A hidden ledger in each folder holds the digest of every
file that we wrote there. A file that it does not list is the user's, unless it bears an earlier release's own record.
"""

import contextlib
import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path

INDEX = "outputs.csv"  # a notebook's own list of the files it wrote, with their captions
LEDGER = ".lifeplan.json"
UNSEALED = "0" * 16  # stands in a plan.json for its own digest, while that is computed
# The first release kept no ledger. These are the digests of its six notebooks.
_FIRST_NOTEBOOKS = (
    "2af692c2631f9acf d9367b909817536d d855133dc3f96163 03349ae7fae6796a 82e4051ca9f127a6 e639cf07a9280f95"
)
# The third release put a plot's digest inside it: as a chunk of a PNG, or as a comment in a PDF or an SVG.
_PLOT_SEAL = re.compile(rb"(?s)(?:.{4}tEXtComment\0|%|<!-- )lifeplan:([0-9a-f]{16})(?: -->\n|\n(?=startxref)|.{4})")


def digest_of(name: str, content: bytes) -> str:
    """Return a file's fingerprint. A notebook's is that of its text, since Jupyter saves one that was only opened."""
    if name.endswith(".ipynb"):
        with contextlib.suppress(ValueError, KeyError, TypeError):
            text = "\0".join("".join(cell["source"]) for cell in json.loads(content)["cells"])
            content = text.encode(errors="surrogateescape").decode(errors="replace").encode()
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def entries(folder: Path) -> dict[str, str]:
    """Return the digest of each file as we left it."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / LEDGER).read_bytes()))
    return {}


def listed(folder: Path) -> list[str]:
    """Return the names in the index of a notebook's outputs."""
    with contextlib.suppress(OSError, csv.Error):
        rows = csv.DictReader(io.StringIO((folder / INDEX).read_text(encoding="utf-8-sig", errors="replace")))
        if rows.fieldnames == ["file", "caption"]:
            return [INDEX, *(row["file"] for row in rows if row["file"] == Path(row["file"]).name)]
    return []


def in_collection(folder: Path, among: Iterable[str] = ("figures",)) -> bool:
    """Say whether a folder is among the committed files of a clone of the project."""
    path = folder.resolve()
    marks = ("lifeplan/resources.py", "notebooks/00_primer.ipynb")
    return any(
        each.name in among and all((each.parent / mark).is_file() for mark in marks) for each in (path, *path.parents)
    )


def users_own(folder: Path, names: Iterable[str]) -> list[str]:
    """Return those of the names under which the folder holds something that we did not write, or that has changed."""
    digests = entries(folder)
    outputs = listed(folder)
    # Git changes these behind the ledger's back, and keeps what is replaced.
    committed = outputs if in_collection(folder) else []
    found = []
    for name in sorted(set(names)):
        path = folder / name
        if not os.path.lexists(path):
            continue
        if not path.is_file():
            is_ours = False
        elif name in committed:
            is_ours = True
        elif name in digests:
            is_ours = digest_of(name, path.read_bytes()) == digests[name]
        else:
            is_ours = _is_first_output(path, outputs) or _is_in_plans_record(path) or _is_sealed_plot(path)
        if not is_ours:
            found.append(name)
    return found


def with_own_digest(record: bytes, digest: str) -> bytes:
    """Return a plan.json with another digest of itself."""
    return re.sub(rb'("plan\.json": ")[0-9a-f]{16}', rb"\g<1>" + digest.encode(), record)


# What earlier releases recorded in place of a ledger's entry.


def _is_first_output(path: Path, outputs: list[str]) -> bool:
    if not outputs:
        return False
    if path.suffix == ".ipynb":
        with contextlib.suppress(ValueError, KeyError, TypeError):
            cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["id"] != "injected-parameters"]
            return digest_of(path.name, json.dumps({"cells": cells}).encode()) in _FIRST_NOTEBOOKS.split()
    is_report = path.name == "report.html" and b"What follows is the lifeplan notebook" in path.read_bytes()
    return (path.name in outputs or is_report) and path.stat().st_mtime < path.with_name(INDEX).stat().st_mtime + 5


def _is_in_plans_record(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.with_name("plan.json").read_bytes())
        digests = dict(stored["files"])
        if path.name != "plan.json":
            return digests[path.name] == digest_of(path.name, path.read_bytes())
        if stored["format"] == 1:  # which has no digest of itself, so it is checked as it is replaced
            return True
        return digests[path.name] == digest_of(path.name, with_own_digest(path.read_bytes(), UNSEALED))
    return False


def _is_sealed_plot(path: Path) -> bool:
    content = path.read_bytes()
    seal = _PLOT_SEAL.search(content)
    return seal is not None and seal[1].decode() == digest_of("", content.replace(seal[0], b""))
