"""Runs a notebook's code in this process, which is quicker than a kernel and lets a test stop early or look inside."""

from contextlib import contextmanager
from unittest import mock

from lifeplan.study import display, exercises, study
from lifeplan.study.running import catalog


def execute(notebook, values=None, skip=("solution",)):
    """Run the code cells of a notebook, or of the one with this name, and yield the namespace after each."""
    namespace = {"__name__": "__main__"}
    for cell in (catalog.read_notebook(notebook) if isinstance(notebook, str) else notebook)["cells"]:
        if cell["cell_type"] == "code" and not catalog.tagged(cell, *skip):
            run_cell(cell, namespace)
            if catalog.tagged(cell, "parameters"):
                namespace.update(values or {})
            yield namespace


def run_cell(cell, namespace):
    source = "".join(cell["source"])
    if source.startswith("%%exercise"):
        first_line, _, code = source.partition("\n")
        exercises.run(first_line.split()[1], code, namespace)
    else:
        exec(compile(source, f"cell {cell['id']}", "exec"), namespace)


@contextmanager
def recording():
    """Collect the text of everything shown, and skip the drawing of pictures."""
    shown = []

    def record(item, **_):
        shown.append(item["text/plain"] if isinstance(item, dict) else repr(item))

    with (
        mock.patch.object(display, "display", record),
        mock.patch.object(study, "display", record),
        mock.patch.object(exercises, "display", record),
        mock.patch.object(display, "_preview", return_value=b""),
    ):
        yield shown
