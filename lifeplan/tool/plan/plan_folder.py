"""The three files of a plan. Its record holds the digests of all three, so that a user's changes are never lost."""

import contextlib
import html
import json
import os
import re
from pathlib import Path

from lifeplan import files
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.results import to_json
from lifeplan.tool.plan.plan_options import DemonstrateOptions
from lifeplan.tool.plan.protocol_page import protocol_page
from lifeplan.tool.plan.result import Plan

NAMES = ("protocol.html", "results.csv", "plan.json")
_UNSEALED = "0" * 16  # stands for the record's own digest while that is computed
_REWORDED = ("format", "files", "summary", "warnings", "assumptions", "runners_up")  # since format 1


def check_before_planning(folder: str) -> None:
    """Refuse a folder that holds a filled-in sheet, or a file of these names that lifeplan did not write."""
    path = Path(folder)
    files.check_folder(path, option("out"))
    digests = _digests(path)
    for name in NAMES:
        if not os.path.lexists(path / name):
            continue
        if name not in digests:
            raise _refusal(path / name, "was not written by `lifeplan plan`, or has been changed")
        if not (path / name).is_file() or files.digest_of(name, (path / name).read_bytes()) != digests[name]:
            raise _refusal(path / name, "has been filled in or changed")


def save(plan: Plan, folder: str) -> None:
    """Write the protocol, the blank sheet and the record: all three, or none."""
    from lifeplan.tool.plan import plan_plots  # Matplotlib takes a while to load

    sheet = plan.protocol.sheet()
    if isinstance(plan.asked, DemonstrateOptions) and plan.asked.is_pass_fail:
        sheet["time"] = 1
    if "design" in sheet:  # a spreadsheet would run these as formulas
        sheet["design"] = sheet.design.str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True)
    written = {
        "protocol.html": files.as_utf8(protocol_page(plan, folder, *plan_plots.picture(plan))),
        "results.csv": files.as_csv(sheet.to_csv(index=False, lineterminator="\n", float_format="%.12g")),
    }
    digests = {name: files.digest_of(name, content) for name, content in written.items()}
    unsealed = files.as_utf8(to_json(plan.to_dict() | {"files": digests | {"plan.json": _UNSEALED}}, 12))
    written["plan.json"] = _with_own_digest(unsealed, files.digest_of("plan.json", unsealed))
    path = Path(folder)
    with files.locked(path):
        check_before_planning(folder)
        _check_earlier_plan(path, written["plan.json"])
        files.apply({path / name: content for name, content in written.items()})


def _refusal(path: Path, why: str) -> InputError:
    return InputError(f"{path} {why}, so nothing there is replaced. Give {option('out')} another folder.")


def _with_own_digest(record: bytes, digest: str) -> bytes:
    return re.sub(rb'("plan\.json": ")[0-9a-f]{16}', rb"\g<1>" + digest.encode(), record)


def _digests(folder: Path) -> dict[str, str]:
    """Return the digest that each file should have. That of the record matches it only if it is as we wrote it."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        record = (folder / "plan.json").read_bytes()
        stored = json.loads(record)
        digests = dict(stored["files"])
        own = files.digest_of("plan.json", _with_own_digest(record, _UNSEALED))
        if digests.get("plan.json") == own or stored["format"] == 1:  # format 1 is checked as it is replaced
            digests["plan.json"] = files.digest_of("plan.json", record)
        return digests
    return {}


def _check_earlier_plan(folder: Path, new: bytes) -> None:
    """Refuse to replace a plan whose test may be under way, or one of format 1 that may have been edited."""
    path = folder / "plan.json"
    if not path.exists() or path.read_bytes() == new:
        return
    other_sheets = [each for each in folder.iterdir() if "results" in each.name.lower() and each.name != "results.csv"]
    if other_sheets:
        raise _refusal(other_sheets[0], "may hold the results of the plan that is there")
    if (folder / "fit.json").exists():
        raise _refusal(folder / "fit.json", "may hold the verdict on the plan that is there")
    for name in NAMES:
        if not (folder / name).exists():
            raise _refusal(folder / name, "has been moved away, perhaps to run the plan that is there")
    old = json.loads(path.read_bytes())
    if old["format"] == 1 and not _says_the_same(old, json.loads(new), folder):
        raise _refusal(path, "is another plan, from a release that kept no record of edits")


def _says_the_same(old: dict[str, object], new: dict[str, object], folder: Path) -> bool:
    """Say whether a record of format 1 has the new one's numbers, and no words but those of its protocol."""
    page = html.unescape(re.sub(r"<[^>]*>", "", (folder / "protocol.html").read_text(encoding="utf-8")))
    sentences = json.dumps([old.get(key) for key in ("summary", "warnings", "assumptions")], ensure_ascii=False)
    has_its_own_words = all(word in page for word in re.findall(r"\w+", sentences))
    return has_its_own_words and _is_part_of({key: old[key] for key in old if key not in _REWORDED}, new)


def _is_part_of(old: object, new: object) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and _is_part_of(value, new[key]) for key, value in old.items())
    return old == new
