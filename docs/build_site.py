"""Build the site: gather the pages in the repository's own layout, so that their links work in both places."""

import base64
import importlib
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import lifeplan
from lifeplan.study.running import catalog, gallery, handout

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


def describe_pictures(notebook):
    """Give each picture its alternative text, in the cell's metadata, which is where MyST-NB looks for it.

    A text that is already there stays. Otherwise it is the caption, or for want of one the heading above the picture.
    """
    heading = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            headings = re.findall(r"(?m)^#+ (.*)", cell.source)
            heading = headings[-1] if headings else heading
            continue
        pictures = [output for output in cell.get("outputs", ()) if "image/png" in output.get("data", ())]
        if pictures:
            captions = [picture.metadata.get("image/png", {}).get("alt") for picture in pictures]
            text = " ".join(filter(None, captions)) or f"A plot for the section “{heading}”"
            cell.metadata.setdefault("mystnb", {}).setdefault("image", {}).setdefault("alt", text)


def offers(name, file):
    """Return the sentences that link a notebook's downloads, and its page of the gallery."""
    download = f"{{download}}`Download this notebook <../downloads/{file}>`"
    if name not in catalog.lessons():
        return f"{download}."
    return (
        f"{download}, or {{download}}`a student's copy <../downloads/student/{file}>`. "
        f"The [gallery](../figures/{name}_figures.md) has its figures and tables as files."
    )


def adapt_notebooks(source):
    """Name each paper's authors, offer the downloads, link the manual's pages, and say that sliders need a kernel."""
    downloads = source / "downloads"
    handout.copy_notebooks(downloads, student=False)
    handout.copy_notebooks(downloads / "student", student=True)
    for name, original in catalog.notebooks().items():
        path = source / "notebooks" / original.name
        notebook = nbformat.read(path, 4)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = re.sub(r"`(docs/[\w-]+\.md)`", r"[\1](../\1)", cell.source)
                cell.source = re.sub(r"(?m)^#+ Try it.*", rf"\g<0>\n\n{NO_SLIDERS}", cell.source)
        describe_pictures(notebook)
        opening = notebook.cells[0]
        introduction = opening.source.partition("\n")[2]
        # The course calls a lesson by its authors, so the menu and a search must know it by them too.
        title = gallery.named_title(name) if name in catalog.lessons() else catalog.title(name)
        opening.source = f"# {title}\n\n{offers(name, path.name)}\n{introduction}"
        nbformat.write(notebook, path)


def split_gallery(page):
    """Give each notebook's figures a page of their own."""
    opening, *parts = re.split(r"(?m)^#(?=# )", page.read_text(encoding="utf-8"))
    for name, part in zip(catalog.lessons(), parts, strict=True):
        title = f"# Figures and tables: {gallery.short_name(name)}"  # which a reader can tell from the lesson's
        entries = part.partition("\n")[2]
        page.with_name(f"{name}_figures.md").write_text(f"{title}\n{entries}", encoding="utf-8")
    contents = [
        "## Figures and tables, by lesson",
        "```{toctree}",
        *(f"{name}_figures" for name in catalog.lessons()),
        "```",
    ]
    page.write_text(opening + "\n".join(contents), encoding="utf-8")


def write_download_scripts(downloads):
    """Put beside each download a script that holds its bytes, for `static/downloads.js`."""
    for path in list(downloads.glob("*/*")):
        encoded = base64.b64encode(path.read_bytes()).decode()
        path.with_name(f"{path.name}.js").write_text(f'saveDownload("{path.name}", "{encoded}");\n', encoding="utf-8")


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
            write_download_scripts(built / "_downloads")
            shutil.copy(built / "README.html", built / "index.html")
            shutil.copytree(built, target, dirs_exist_ok=True)
            print(f"The site is {target / 'index.html'}")
        return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
