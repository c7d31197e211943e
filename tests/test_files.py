import json
import os
import stat
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from lifeplan import InputError, files, ledger
from lifeplan.resources import ROOT


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
@pytest.mark.parametrize("at", range(5))
def test_a_failure_at_any_rename_leaves_every_file_as_it_was(tmp_path, monkeypatch, snapshot, failure, at):
    files.apply({tmp_path / name: b"old" for name in ("a/one", "a/gone", "b/two")})
    before, calls, rename = snapshot(tmp_path), iter(range(100)), Path.replace

    def flaky(source, target):
        if next(calls) == at:
            raise failure
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises(failure):
        files.apply(
            {
                tmp_path / "a/one": b"new",
                tmp_path / "a/gone": None,
                tmp_path / "b/added": b"",
                tmp_path / "b/two": b"new",
            }
        )
    assert snapshot(tmp_path) == before


def test_only_our_own_stale_files_are_removed(tmp_path, snapshot):
    index = b"file,caption\ncomparison.csv,Ours\n../outside.txt,Not ours\n"
    files.apply({tmp_path / "outside.txt": b"", tmp_path / "yun/outputs.csv": index})
    files.apply({tmp_path / "yun/comparison.csv": b"", tmp_path / "yun/figure_9.png": b""})
    files.write({tmp_path / "yun": {"plan.json": b"{}", "outputs.csv": b""}})
    left = {path.name for path in snapshot(tmp_path)}
    assert left == {"outside.txt", "outputs.csv", "figure_9.png", "plan.json", ledger.LEDGER}


def notebook(source, **metadata):
    return json.dumps({"cells": [{"source": source}], "metadata": metadata}).encode()


def test_what_the_user_changed_is_neither_replaced_nor_cleared_out(tmp_path):
    ours = {"a.csv": b"1", "b.csv": b"2", "n.ipynb": notebook("x"), "outputs.csv": b"file,caption\na.csv,\nb.csv,\n"}
    files.write({tmp_path: ours})
    (tmp_path / "n.ipynb").write_bytes(notebook(["x"], saved_by="Jupyter"))
    files.write({tmp_path: ours})
    for name, edited in (("a.csv", b"mine"), ("n.ipynb", notebook("y"))):
        (tmp_path / name).write_bytes(edited)
        with pytest.raises(InputError, match=name):
            files.write({tmp_path: ours})
    files.write({tmp_path: {"outputs.csv": b""}})
    assert (tmp_path / "a.csv").read_bytes() == b"mine" and not (tmp_path / "b.csv").exists()


@pytest.mark.parametrize("name", ["table_1.csv", "report.html", "01_yun_cheapest_test.ipynb"])
def test_a_change_is_noticed_in_a_folder_of_the_first_release(tmp_path, name):
    zipfile.ZipFile(ROOT / "tests/release/v1/stored.zip").extractall(tmp_path)
    path = tmp_path / "mine/yun" / name
    files.check_replaceable(path.parent, [name])
    path.write_bytes(path.read_bytes().replace(b"mean", b"MEAN") + b"\n")
    os.utime(path, (time.time() + 60,) * 2)
    with pytest.raises(InputError, match=name):
        files.check_replaceable(path.parent, [name])


def test_runs_into_one_folder_at_once_leave_one_whole_result(tmp_path):
    def run(number):
        written = {f"{name}.csv": b"%d" % number for name in [*range(30), f"only {number}"]}
        index = "file,caption\n" + "".join(f"{name},\n" for name in written)
        files.write({tmp_path: written | {"outputs.csv": index.encode()}})

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(run, range(18)))
    contents = [path.read_bytes() for path in tmp_path.glob("*.csv") if path.name != "outputs.csv"]
    assert len(contents) == 31 and len(set(contents)) == 1


def test_the_lock_of_a_killed_run_is_broken(tmp_path):
    (tmp_path / ".lifeplan-lock").mkdir()
    os.utime(tmp_path / ".lifeplan-lock", (0, 0))
    files.write({tmp_path: {"a": b""}})
    assert {path.name for path in tmp_path.iterdir()} == {"a", ledger.LEDGER}


@pytest.mark.skipif(sys.platform == "win32", reason="reads POSIX modes")
def test_files_wait_in_a_folder_with_ordinary_permissions(tmp_path, monkeypatch):
    modes, rename = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda old, new: modes.append(old.parent.stat().st_mode) or rename(old, new))
    files.apply({tmp_path / "out/a": b""})
    assert list(map(stat.S_IMODE, modes)) == [stat.S_IMODE((tmp_path / "out").stat().st_mode)]


def test_a_csv_file_has_a_byte_order_mark_just_when_excel_needs_one():
    assert (files.as_csv("a,1"), files.as_csv("°C")) == (b"a,1", "°C".encode("utf-8-sig"))
    for path in ROOT.glob("figures/*/*.csv"):
        assert path.read_bytes().isascii(), path
