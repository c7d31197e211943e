"""Write a set of files all at once or not at all, and never over a user's own work."""

import contextlib
import json
import os
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from lifeplan import checks, ledger
from lifeplan.wording import first_few

Changes = Mapping[Path, bytes | None]
_STALE_LOCK = 60  # seconds; writing a folder takes about one


def as_utf8(text: str) -> bytes:
    """Encode text that may hold a file name or argument which the system's own encoding could not decode."""
    return text.encode(errors="surrogateescape").decode(errors="replace").encode()


def as_csv(text: str) -> bytes:
    """Encode a CSV file. Excel garbles anything beyond ASCII unless a byte order mark comes first."""
    return as_utf8(text if text.isascii() else f"\ufeff{text}")


def check_folder(folder: Path, option: str) -> None:
    """Refuse, before any work is done, a folder that could not be written."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        problem = "is not writable" if existing.is_dir() else "is not a folder"
        raise checks.InputError(f"{option}: {existing} {problem}. Name another folder.")


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse to go on if writing these files would replace one that is not ours, or that was changed since."""
    if at_risk := ledger.users_own(folder, names):
        them = "it" if len(at_risk) == 1 else "them"
        raise checks.InputError(
            f"This would replace {first_few(at_risk, 5)} in {folder}, but lifeplan "
            f"did not write {them}, or you have changed {them} since. Name another folder, or move {them} away."
        )


def recorded(folder: Path, files: Mapping[str, bytes]) -> dict[Path, bytes | None]:
    """Return the changes that put files in a folder and its ledger, and clear out what our last run left there."""
    earlier = ledger.listed(folder) if ledger.INDEX in files else []
    stale = set(earlier) - set(ledger.users_own(folder, earlier))
    digests = {name: digest for name, digest in ledger.entries(folder).items() if name not in stale}
    digests |= {name: ledger.digest_of(name, content) for name, content in files.items()}
    written = {**dict.fromkeys(sorted(stale)), **files, ledger.LEDGER: json.dumps(digests, indent=1).encode()}
    return {folder / name: content for name, content in written.items()}


def write(folders: Mapping[Path, Mapping[str, bytes]], others: Changes | None = None) -> None:
    """Fill folders with their files, and make other changes, as one step that no other run can interleave with."""
    with _uninterrupted(), contextlib.ExitStack() as locks:
        changes: dict[Path, bytes | None] = {}
        for folder in sorted(folders):
            locks.enter_context(locked(folder))
            check_replaceable(folder, folders[folder])
            changes |= recorded(folder, folders[folder])
        apply({**changes, **(others or {})})


def apply(changes: Changes) -> None:
    """Write each path, or remove it for None. After an error or Ctrl-C, every path is as it was."""
    for path in changes:
        if path.is_dir():
            raise checks.InputError(f"{path} is a folder, where a file must go. Move it, or name another folder.")
    with _uninterrupted(), contextlib.ExitStack() as cleanup:
        staging: dict[Path, Path] = {}
        for path, content in changes.items():
            if path.parent not in staging:
                # Beside the target, because a rename is atomic only within one file system. Not by mkdtemp, whose
                # folder is owner-only: on Windows a file keeps that when it is moved out.
                staging[path.parent] = path.parent / f".lifeplan-{secrets.token_hex(6)}"
                staging[path.parent].mkdir(parents=True)
                cleanup.callback(shutil.rmtree, staging[path.parent], ignore_errors=True)
            if content is not None:
                (staging[path.parent] / f"new {path.name}").write_bytes(content)
        with contextlib.ExitStack() as undo:
            for path, content in changes.items():
                if os.path.lexists(path):
                    undo.callback(path.replace(staging[path.parent] / f"old {path.name}").replace, path)
                if content is not None:
                    undo.callback((staging[path.parent] / f"new {path.name}").replace(path).unlink)
            undo.pop_all()


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder against other runs. Making a folder is atomic on every system and on network drives."""
    folder.mkdir(parents=True, exist_ok=True)
    lock, started = folder / ".lifeplan-lock", time.time()
    while True:
        with contextlib.suppress(FileExistsError):
            lock.mkdir()
            break
        with contextlib.suppress(FileNotFoundError):
            if time.time() - min(lock.stat().st_mtime, started) > _STALE_LOCK:  # left by a run that was killed
                lock.rmdir()
        time.sleep(0.05)
    try:
        yield
    finally:
        shutil.rmtree(lock, ignore_errors=True)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                restore.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield
