"""Copies of the notebooks, to keep or to hand to a class."""

import json
import os
from pathlib import Path
from typing import Any

from lifeplan import files
from lifeplan.running import catalog


def copy_notebooks(folder: Path, *, student: bool) -> tuple[list[Path], list[Path]]:
    """Write the notebooks that a folder lacks, and return those written and those left alone."""
    files.check_folder(folder, "DIR")
    folder.mkdir(parents=True, exist_ok=True)
    written, kept = [], []
    for name, source in catalog.notebooks().items():
        content = source.read_bytes()
        if student:
            content = (json.dumps(without_solutions(catalog.read_notebook(name)), indent=1) + "\n").encode()
        target = folder / source.name
        if os.path.lexists(target):
            kept.append(target)
            continue
        files.apply({target: content})
        written.append(target)
    return written, kept


def without_solutions(notebook: dict[str, Any]) -> dict[str, Any]:
    """Return a notebook with one empty cell in place of each worked solution."""
    cells, in_solution = [], False
    for cell in notebook["cells"]:
        if not catalog.tagged(cell, "solution"):
            cells.append(cell)
        elif not in_solution:
            blank: dict[str, Any] = {
                "cell_type": "code",
                "metadata": {},
                "source": "# Your answer",
                "outputs": [],
                "execution_count": None,
            }
            cells.append({**blank, "id": cell["id"]})
        in_solution = catalog.tagged(cell, "solution")
    return {**notebook, "cells": cells}
