"""Keeps each notebook's cells on one test worker, and lets nbval's run write the files that are compared as well."""

import gc
import tempfile
from pathlib import Path

import pytest

from lifeplan.study.running import catalog


@pytest.fixture(scope="session")
def nbval_outputs(request):
    """The folder into which this worker's runs of nbval write."""
    return request.config.nbval_outputs


def pytest_configure(config):
    gc.set_threshold(50_000)  # as the command does
    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config.add_cleanup(scratch.cleanup)
    config.nbval_outputs = Path(scratch.name)


def pytest_ignore_collect(collection_path, config):
    """`make test` installs no Playwright, so it cannot import the browser's tests, which are all slow."""
    if collection_path.name == "test_browser.py" and "not slow" in config.option.markexpr:
        return True
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: item.path.suffix != ".ipynb")  # before the tests that read their files
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
            if catalog.tagged(item.cell, "parameters"):
                item.cell.source += f"\noutput_dir = {str(config.nbval_outputs)!r}"
