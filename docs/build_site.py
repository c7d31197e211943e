"""Build the site: gather the pages in the repository's own layout, so that their links work in both places."""

import importlib
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import lifeplan
from lifeplan.study.running import catalog, handout

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = {
    "Notebooks": [f"notebooks/{path.stem}" for path in catalog.notebooks().values()],
    "Results": ["figures/README", "docs/findings", "docs/comparison"],
    "Your test": ["docs/data-format", "docs/planning", "docs/methods"],
    "Manual": ["docs/usage", "docs/teaching", "docs/glossary", "docs/performance", "docs/contributing", "api"],
    "Data": ["data/life/README", "data/published/README"],
}
API_ORDER = ["", "plan", "papers", "design", "stats", "study", "tool", "results", "wording", "checks"]

NO_SLIDERS = "*This page shows only the starting picture. For the sliders, download the notebook and run it.*"


def api_reference():
    folder = Path(lifeplan.__file__).parent
    paths = [path.relative_to(folder.parent).with_suffix("") for path in folder.rglob("*.py")]
    names = [".".join(path.parts).removesuffix(".__init__") for path in paths if "_released" not in path.parts]
    public = [name for name in sorted(names) if getattr(importlib.import_module(name), "__all__", None)]
    public.sort(key=lambda name: API_ORDER.index(name.removeprefix("lifeplan").lstrip(".").partition(".")[0]))
    parts = ["API reference\n=============\n\nThese names are public, and keep working from one release to the next."]
    for name in public:
        parts.append(f"{name}\n{'-' * len(name)}\n\n.. automodule:: {name}\n   :members:")
    return "\n\n".join(parts) + "\n"


def adapt_notebooks(source):
    """Offer each notebook for download, link the manual's pages, and say that sliders need a kernel."""
    downloads = source / "downloads"
    handout.copy_notebooks(downloads, student=False)
    handout.copy_notebooks(downloads / "student", student=True)
    for path in (source / "notebooks").glob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = re.sub(r"`(docs/[\w-]+\.md)`", r"[\1](../\1)", cell.source)
                cell.source = re.sub(r"(?m)^#+ Try it.*", rf"\g<0>\n\n{NO_SLIDERS}", cell.source)
        offer = f"{{download}}`Download this notebook <../downloads/{path.name}>`"
        if any(catalog.tagged(cell, "exercise") for cell in notebook.cells):
            offer += f", or {{download}}`a student's copy <../downloads/student/{path.name}>`"
        notebook.cells[0].source += f"\n\n{offer}."
        nbformat.write(notebook, path)


def split_gallery(page):
    """Give each notebook's figures a page of their own."""
    opening, *parts = re.split(r"(?m)^#(?=# )", page.read_text(encoding="utf-8"))
    for name, part in zip(catalog.lessons(), parts, strict=True):
        page.with_name(f"{name}_figures.md").write_text(part, encoding="utf-8")
    contents = ["```{toctree}", *(f"{name}_figures" for name in catalog.lessons()), "```"]
    page.write_text(opening + "\n".join(contents), encoding="utf-8")


def build(target):
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch) / "source", Path(scratch) / "html"
        leftovers = shutil.ignore_patterns(".*", "__pycache__", "report.html")
        for folder in ("docs", "notebooks", "figures", "data"):
            shutil.copytree(ROOT / folder, source / folder, ignore=leftovers)
        for executed in (source / "figures").rglob("*.ipynb"):
            executed.unlink()
        adapt_notebooks(source)
        split_gallery(source / "figures/README.md")
        trees = [
            "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"])
            for caption, pages in CONTENTS.items()
        ]
        readme = (ROOT / "README.md").read_text(encoding="utf-8")
        (source / "README.md").write_text("\n\n".join([readme, *trees]), encoding="utf-8")
        (source / "api.rst").write_text(api_reference(), encoding="utf-8")
        options = ["-W", "--keep-going", "-q", "-c", str(ROOT / "docs"), "-d", str(Path(scratch) / "trees")]
        status = build_main([*options, str(source), str(built)])
        if not status:
            shutil.copy(built / "README.html", built / "index.html")
            shutil.copytree(built, target, dirs_exist_ok=True)
            print(f"The site is {target / 'index.html'}")
        return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
