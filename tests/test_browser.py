"""JupyterLab, in a real browser that may reach nothing but this machine."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import time

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import expect

from lifeplan import fit_file
from lifeplan.resources import ROOT
from lifeplan.study.running import catalog
from tests import prose
from tests.outputs import unexecuted_cells

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


@pytest.fixture
def lab(tmp_path):
    """JupyterLab, by the command of `make lab`, on a copy of the notebooks."""
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    recipe = subprocess.check_output(["make", "--dry-run", "--no-print-directory", "lab"], cwd=ROOT, text=True)
    program, *words = recipe.splitlines()[-1].split()
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, token = probe.getsockname()[1], secrets.token_hex()
    words += ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"]
    words += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    words += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    private = dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"), str(tmp_path / "settings"))
    with subprocess.Popen([ROOT / program, *words], cwd=tmp_path, env=os.environ | private) as server:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}"
        server.terminate()


def open_the_explorer(page, picture):
    """JupyterLab draws only the cells in view, so jump to the explorer by its heading."""
    if not page.locator(".jp-TableOfContents").is_visible():
        page.locator("[title^='Table of Contents']").first.click()
    for _ in range(90):
        page.locator(".jp-TableOfContents").get_by_text("Try it").click()
        page.mouse.move(800, 500)
        page.mouse.wheel(0, 500)
        page.wait_for_timeout(1000)
        if picture.count():
            return
    pytest.fail("The explorer's picture did not appear.")


def as_a_student_would_change_it(path):
    """Give the lesson other values, overwrite all of its names in an exercise, and run its planning cell again."""
    notebook = nbformat.read(path, 4)
    (values,) = (cell for cell in notebook.cells if catalog.tagged(cell, "parameters"))
    values.source += "\nmean_life = 4321.0\nrelative_error = 0.2\nreplications = 300"
    planning = next(cell.source for cell in notebook.cells if "study.plan(" in cell.source)
    first = next(place for place, cell in enumerate(notebook.cells) if cell.source.startswith("%%exercise"))
    vandal = notebook.cells[first].source.splitlines()[0] + "\nstudy = mean_life = np = say = None\nanswer = -1"
    notebook.cells[first + 1 : first + 1] = map(nbformat.v4.new_code_cell, (vandal, planning))
    nbformat.write(notebook, path)
    return planning


def test_a_notebook_survives_a_student_in_jupyterlab(page, lab, tmp_path):
    saved = tmp_path / "notebooks" / catalog.notebooks()["yun"].name
    planning = as_a_student_would_change_it(saved)
    page.goto(lab.format(saved.name))
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    page.get_by_text(re.compile(r"\| Busy")).wait_for()
    picture = page.locator(".jp-Cell:has(.noUi-handle) .jp-RenderedImage img")
    open_the_explorer(page, picture)
    before = picture.screenshot()
    address = picture.get_attribute("src")
    page.locator(".noUi-handle").first.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", address, timeout=120_000)
    assert picture.screenshot() != before
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    page.keyboard.press("ControlOrMeta+s")
    drawn = picture.get_attribute("src").partition(",")[2][-60:]
    for _ in range(100):
        page.wait_for_timeout(200)
        if drawn in saved.read_text(encoding="utf-8"):
            break

    notebook = nbformat.read(saved, 4)
    first, again = (prose.shown(cell) for cell in notebook.cells if cell.source == planning)
    assert first == again and "4,321" in " ".join(map(prose.shown, notebook.cells))
    assert unexecuted_cells(notebook) == [] and '"traceback"' not in saved.read_text(encoding="utf-8")
    assert "Your answer agrees" in " ".join(map(prose.shown, notebook.cells))
    assert prose.stale_numbers(catalog.read_notebook("yun"), notebook) == []

    page.get_by_role("menuitem", name="Kernel", exact=True).click()
    page.get_by_text("Shut Down Kernel", exact=True).click()
    page.get_by_text(re.compile("No Kernel")).first.wait_for()
    page.reload()
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    open_the_explorer(page, page.locator(f"img[src$='{drawn}']"))
    expect(page.locator(f"img[src$='{drawn}']")).to_be_visible()
    error = page.get_by_text("Error displaying widget")
    expect(error).to_be_attached(timeout=30_000)
    expect(error).to_be_hidden()


def choose(page, menu, command):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(".lm-Menu").get_by_text(command, exact=True).click()


def open_notebook(page, address):
    page.goto(address)
    page.get_by_text(re.compile(r"\| Idle")).wait_for()


def run_all(page):
    """Run the notebook in view, and wait until no cell is waiting."""
    choose(page, "Run", "Run All Cells")
    waiting = page.locator(".jp-InputPrompt", has_text="[*]")
    waiting.first.wait_for(state="attached")
    expect(waiting).to_have_count(0, timeout=300_000)
    page.get_by_text(re.compile(r"\| Idle")).wait_for()


def set_parameter(page, line):
    """Type an assignment at the end of the parameters cell."""
    page.locator(".jp-Notebook .jp-CodeCell .cm-content").first.click()
    page.keyboard.press("ControlOrMeta+End")
    page.keyboard.insert_text(f"\n{line}")


def in_file_browser(page, name, *commands):
    page.locator(".jp-DirListing-item").get_by_text(name, exact=True).click(button="right")
    for command in commands:
        page.locator(".lm-Menu").get_by_text(command, exact=True).click()


@pytest.fixture
def every_cell_drawn(tmp_path):
    """Have JupyterLab draw the cells that are out of view too, so that a test can read them."""
    settings = tmp_path / "settings/lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}', encoding="utf-8")


def test_an_engineer_does_the_whole_job_in_jupyterlab(page, every_cell_drawn, lab, tmp_path, snapshot):
    name = catalog.notebooks()["your_test"].name
    folder = tmp_path / "notebooks" / "bearing test #2"
    pilot = pd.read_csv(ROOT / "docs/pilot.csv")
    pilot = pd.DataFrame({"hours": pilot.hours, "censor": (pilot.status != "failed").astype(int)})
    pilot.to_csv(tmp_path / "notebooks/pilot.csv", index=False)
    outputs = page.locator(".jp-Notebook")
    errors = outputs.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    open_notebook(page, lab.format(name))

    set_parameter(page, 'pilot_data = "pilot.csv"; precision = 4.0; replications = 200')
    run_all(page)
    (message,) = errors.inner_text().strip().splitlines()
    assert message.startswith("InputError: `pilot_data`: pilot.csv") and "pilot_failed_value='0'" in message

    set_parameter(page, f'pilot_failed_value = "0"; test_folder = "{folder.name}"')
    run_all(page)
    expect(errors).to_have_count(0)
    fingerprint = re.search(r"The plan (\S+) is now in", outputs.inner_text())[1]
    with page.expect_download() as download:
        outputs.get_by_role("link", name="results.xlsx").click()
    assert download.value.path().read_bytes() == (folder / "results.xlsx").read_bytes()
    outputs.get_by_role("link", name="protocol.html").click()
    expect(page.frame_locator(".jp-HTMLViewer iframe").locator("body")).to_contain_text(fingerprint, timeout=60_000)
    page.get_by_role("tab", name=name).click()
    outputs.get_by_role("link", name="results.csv").click()
    page.locator(".jp-CSVViewer").wait_for()

    # Print and type, by the notebook's instructions.
    page.locator(".jp-DirListing-item").get_by_text(folder.name).dblclick()
    with page.context.expect_page() as tab:
        in_file_browser(page, "protocol.html", "Open in New Browser Tab")
    expect(tab.value.locator("body")).to_contain_text(fingerprint, timeout=60_000)
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", tab.value.pdf(format="A4"))) <= 2
    tab.value.close()
    header, *blank = (folder / "results.csv").read_text(encoding="utf-8").splitlines()
    rows = [
        f"{unit},{90 + 37 * unit},failed" if unit < 13 else f"{unit},600,survived" for unit in range(1, len(blank) + 1)
    ]
    in_file_browser(page, "results.csv", "Open With", "Editor")
    page.locator(".jp-FileEditor .cm-content").get_by_text(header).click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text("\n".join([header, *rows]))
    page.keyboard.press("ControlOrMeta+s")
    for _ in range(100):
        page.wait_for_timeout(200)
        if rows[-1] in (folder / "results.csv").read_text(encoding="utf-8"):
            break
    typed = {path: content for path, content in snapshot(folder).items() if path.parent == folder}  # no checkpoint

    page.get_by_role("tab", name=name).click()
    set_parameter(page, f'precision = 2.0; results_file = "{folder.name}/results.csv"')
    run_all(page)
    expect(errors).to_have_count(0)
    text = " ".join(outputs.inner_text().split())
    assert f"The plan {fingerprint} in {folder.name} stands" in text and "precision was 4, and is now 2" in text
    assert fit_file(folder / "results.csv", plan=folder).verdict in text and "and the goal was 4" in text
    assert {path: content for path, content in snapshot(folder).items() if path in typed} == typed
    assert page.outside == []


def test_an_exercise_works_in_a_students_copy_that_was_just_opened(page, every_cell_drawn, lab, lifeplan, tmp_path):
    lifeplan("copy", tmp_path / "notebooks/class", "--student")
    solved = next(cell for cell in catalog.read_notebook("primer")["cells"] if cell["source"].startswith("%%exercise"))
    first_line, _, solution = solved["source"].partition("\n")
    active = page.locator(".jp-Notebook .jp-Cell.jp-mod-active")
    output = active.locator(".jp-OutputArea")

    def run(source):
        active.locator(".cm-content").click()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text(source)
        page.keyboard.press("Control+Enter")

    open_notebook(page, lab.format(f"class/{catalog.notebooks()['primer'].name}"))
    page.locator(".jp-CodeCell", has_text=first_line).locator(".jp-InputPrompt").click(timeout=60_000)
    expect(active).to_contain_text(first_line, timeout=60_000)
    run(f"# My first try\n{first_line}\n%matplotlib inline\n%time my_own = 6 * 7\n{solution}")
    expect(output).to_contain_text("Your answer agrees", timeout=120_000)
    expect(output).to_contain_text("Wall time")

    page.keyboard.press("Escape")
    page.keyboard.press("b")  # a scratch cell below
    expect(active.locator(".jp-InputPrompt")).to_have_text("[ ]:")
    run("print(np.sqrt(my_own + 7), answer is not None)")
    expect(output).to_contain_text("7.0 True", timeout=60_000)

    page.keyboard.press("Escape")
    page.keyboard.press("ArrowUp")
    choose(page, "Kernel", "Restart Kernel…")
    page.get_by_role("button", name="Confirm Kernel Restart").click()
    expect(page.get_by_text(re.compile(r"\| Idle"))).to_be_hidden()
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    run(f"{first_line}\nanswer = ...")
    expect(output).to_contain_text("Not yet.", timeout=120_000)
    expect(active.locator(".jp-InputPrompt")).to_have_text("[1]:")
