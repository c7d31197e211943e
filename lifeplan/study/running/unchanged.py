"""Keep a stored output when its successor differs only in the last digits, which vary between processors."""

import base64
import contextlib
import io
import re
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from PIL import Image, ImageChops

from lifeplan.study.running.runner import Run

_NUMBER = re.compile(rb"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
_STREAM = re.compile(rb"stream\r?\n(.*?)\r?\nendstream", re.DOTALL)
_HASHED_ID = re.compile(rb"(?<=[#\"])[pm][0-9a-f]{10}")
_TABLES = {"rtol": 2e-5, "atol": 1e-10}  # they are written to six digits
_DRAWINGS = {"rtol": 0.0, "atol": 1e-3}  # points on the page, or shares of a colour


def keeping_stored(run: Run, folder: Path, notebook: Path) -> Run:
    """Return a run whose files, and whose notebook's pictures, are the stored ones wherever those are the same."""
    kept = dict(run.files)
    for name, fresh in run.files.items():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            kept[name] = stored if is_same(name, stored, fresh) else fresh
    with contextlib.suppress(OSError, ValueError):
        pictures = _pictures(nbformat.read(notebook, as_version=4))
        for place, fresh_data in _pictures(run.notebook).items():
            old, new = (each["image/png"] for each in (pictures.get(place, fresh_data), fresh_data))
            if is_same(".png", base64.b64decode(old), base64.b64decode(new)):
                fresh_data["image/png"] = old
    return replace(run, files=kept)


def is_same(name: str, stored: bytes, fresh: bytes) -> bool:
    """Say whether two versions of a file would look the same to a reader."""
    if stored == fresh or name == "versions.json":
        return stored == fresh
    try:
        if name.endswith(".png"):
            return _same_picture(stored, fresh)
        if name.endswith(".pdf"):
            return _same_text(_pdf_contents(stored), _pdf_contents(fresh), _DRAWINGS)
    except (OSError, ValueError, zlib.error):  # the stored file is damaged
        return False
    if name.endswith(".svg"):
        return _same_text(_HASHED_ID.sub(b"", stored), _HASHED_ID.sub(b"", fresh), _DRAWINGS)
    return _same_text(stored, fresh, _TABLES)


def _pictures(notebook: Any) -> dict[tuple[str, int], Any]:
    return {
        (cell.source, index): output["data"]
        for cell in notebook.cells
        for index, output in enumerate(cell.get("outputs", ()))
        if "image/png" in output.get("data", ())
    }


def _same_text(stored: bytes, fresh: bytes, tolerance: Mapping[str, Any]) -> bool:
    if _NUMBER.sub(b"#", stored) != _NUMBER.sub(b"#", fresh):
        return False
    pairs = zip(_NUMBER.findall(stored), _NUMBER.findall(fresh), strict=True)
    return all(
        not (old.isdigit() and new.isdigit()) and np.isclose(float(old), float(new), **tolerance)
        for old, new in pairs
        if old != new
    )


def _pdf_contents(pdf: bytes) -> bytes:
    """Return a PDF with its streams unpacked, and without the lengths and offsets that follow from them."""
    body = pdf[: pdf.rindex(b"\nxref\n")]
    body = re.sub(rb"/Length \d+|obj\n\d+\nendobj", b"", body)
    return b" ".join(_STREAM.sub(lambda stream: zlib.decompress(stream[1]), body).split())


def _same_picture(stored: bytes, fresh: bytes) -> bool:
    """Allow for the shading of edges, and for the palette that follows from it, but for no mark that moved."""
    old, new = (Image.open(io.BytesIO(each)).convert("RGB") for each in (stored, fresh))
    if old.size != new.size:
        return False
    gaps = np.asarray(ImageChops.difference(old, new))
    return bool(gaps.max() <= 32 and gaps.mean() < 0.05)
