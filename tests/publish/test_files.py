from pathlib import Path

import pytest

from lifeplan.publish import files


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
    files.apply(files.replacing(tmp_path / "yun", {"plan.json": b"{}"}))
    assert {path.name for path in snapshot(tmp_path)} == {"outside.txt", "outputs.csv", "figure_9.png", "plan.json"}
