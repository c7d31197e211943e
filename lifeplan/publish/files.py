"""Write a set of files all at once, or not at all."""

import contextlib
import csv
import io
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

from lifeplan import checks

INDEX = "outputs.csv"  # each output folder's own list of the files written there, with their captions
Changes = Mapping[Path, bytes | None]


def as_utf8(text: str) -> bytes:
    """Encode text that may hold a file name or argument which the system's own encoding could not decode."""
    return text.encode(errors="surrogateescape").decode(errors="replace").encode()


def check_folder(folder: Path, option: str) -> None:
    """Refuse, before any work is done, a folder that could not be written."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        problem = "is not writable" if existing.is_dir() else "is not a folder"
        raise checks.InputError(f"{option}: {existing} {problem}. Name another folder.")


def replacing(folder: Path, files: Mapping[str, bytes]) -> Changes:
    """Return the changes that put files in a folder and clear out what our last run left there, and only that."""
    stale: list[str] = []
    if (folder / INDEX).is_file():
        rows = csv.DictReader(io.StringIO((folder / INDEX).read_text(encoding="utf-8", errors="replace")))
        if rows.fieldnames == ["file", "caption"]:
            stale = [row["file"] for row in rows if row["file"] == Path(row["file"]).name]
    removals = {folder / name: None for name in stale if (folder / name).is_file()}
    return {**removals, **{folder / name: content for name, content in files.items()}}


def apply(changes: Changes) -> None:
    """Write each path, or remove it for None. After an error or Ctrl-C, every path is as it was."""
    for path in changes:
        if path.is_dir():
            raise checks.InputError(f"{path} is a folder, where a file must go. Move it, or name another folder.")
    with contextlib.ExitStack() as cleanup:
        staging: dict[Path, Path] = {}
        for path, content in changes.items():
            if path.parent not in staging:
                path.parent.mkdir(parents=True, exist_ok=True)
                # Beside the target, because a rename is atomic only within one file system.
                staging[path.parent] = Path(tempfile.mkdtemp(prefix=".lifeplan-", dir=path.parent))
                cleanup.callback(shutil.rmtree, staging[path.parent], ignore_errors=True)
            if content is not None:
                (staging[path.parent] / f"new {path.name}").write_bytes(content)
        with _uninterrupted(), contextlib.ExitStack() as undo:
            for path, content in changes.items():
                if os.path.lexists(path):
                    undo.callback(path.replace(staging[path.parent] / f"old {path.name}").replace, path)
                if content is not None:
                    undo.callback((staging[path.parent] / f"new {path.name}").replace(path).unlink)
            undo.pop_all()


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                restore.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield
