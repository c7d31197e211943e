import contextlib
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from unittest import mock

import pytest
from hypothesis import settings

from lifeplan import cli
from lifeplan.option_names import as_flag, spelled
from lifeplan.resources import ROOT
from tests.browser import QUIET, offline_page

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def in_this_process(words, cwd):
    """Call the command's entry point, which spares the second that a new process takes to import SciPy."""
    stdout, stderr = io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(cwd or "."),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
        mock.patch.object(sys, "argv", ["lifeplan", *words]),
        mock.patch.object(signal, "signal"),
        pytest.raises(SystemExit) as leaving,
    ):
        cli.main()
    return subprocess.CompletedProcess(words, leaving.value.code or 0, stdout.getvalue(), stderr.getvalue())


@pytest.fixture(scope="session")
def lifeplan():
    """Run the command. With `env`, even an empty one, it gets a process of its own."""

    def run(*words, cwd=None, env=None, status=0):
        words = list(map(str, words))
        if env is None:
            done = in_this_process(words, cwd)
        else:
            environment = {**os.environ, "PYTHONIOENCODING": "utf-8", **env}
            command = [sys.executable, "-m", "lifeplan", *words]
            done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def reruns(lifeplan, tmp_path_factory):
    """Each release's output folder, with its earlier plan, after the first release's parameter file has run into it."""
    values, found = ROOT / "tests/release/v1/values.yaml", {}
    for archive in sorted(ROOT.glob("tests/release/v*/stored.zip")):
        folder = tmp_path_factory.mktemp("rerun")
        zipfile.ZipFile(archive).extractall(folder)
        earlier = json.loads((folder / "mine/yun/plan.json").read_bytes())
        lifeplan("run", "yun", "-f", values, "-p", "formats", "svg", "--out", "mine", cwd=folder)
        found[archive.parent.name] = folder / "mine/yun", earlier
    return found


@pytest.fixture(scope="session")
def snapshot():
    """Return every file under a folder with its contents."""
    return lambda folder: {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def flags():
    """Let messages name options as the command line does."""
    with spelled(as_flag):
        yield


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright  # which `make test` does not install

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        verdict = pytest.fail if os.environ.get("LIFEPLAN_REQUIRE_BROWSER") else pytest.skip
        verdict("The browser tests need Chromium or Chrome on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def page(browser):
    with offline_page(browser) as page:
        yield page
