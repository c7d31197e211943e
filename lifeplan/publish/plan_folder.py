"""The three files of a plan. Its record holds the digests of the other two, so that a user's changes are never lost."""

import contextlib
import json
import os
from pathlib import Path

from lifeplan import files
from lifeplan.checks import InputError
from lifeplan.plans.questions.answer import Plan
from lifeplan.results import to_json

NAMES = ("protocol.html", "results.csv", "plan.json")


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that holds a filled-in sheet, or a file of these names that lifeplan did not write."""
    files.check_folder(folder, "--out")
    ours: dict[str, str] = {}
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        record = (folder / "plan.json").read_bytes()
        ours = {**json.loads(record)["files"], "plan.json": files.digest_of("plan.json", record)}
    for name in (name for name in NAMES if os.path.lexists(folder / name)):
        if not (folder / name).is_file() or files.digest_of(name, (folder / name).read_bytes()) != ours.get(name):
            why = "has been filled in or changed" if name in ours else "was not written by `lifeplan plan`"
            raise InputError(f"{folder / name} {why}, so nothing there is replaced. Give --out another folder.")


def save(plan: Plan, folder: Path, commands: tuple[str, str]) -> None:
    """Write the protocol, the blank sheet and the record: all three, or none."""
    from lifeplan.publish.protocol_page import protocol_page  # Matplotlib takes a while to load

    sheet = plan.protocol.sheet()
    if "design" in sheet:  # a spreadsheet would run these as formulas
        sheet["design"] = sheet.design.str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True)
    written = {
        "protocol.html": files.as_utf8(protocol_page(plan, *commands)),
        "results.csv": files.as_csv(sheet.to_csv(index=False, lineterminator="\n", float_format="%.12g")),
    }
    digests = {name: files.digest_of(name, content) for name, content in written.items()}
    written["plan.json"] = files.as_utf8(to_json(plan.to_dict() | {"files": digests}, 12))
    with files.locked(folder):
        check_replaceable(folder)
        files.apply({folder / name: content for name, content in written.items()})
