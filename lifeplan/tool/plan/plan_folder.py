"""The files of a plan. They replace an earlier plan's only if its test cannot be under way."""

import html
import json
import re
from pathlib import Path

from lifeplan import files, ledger
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.results import to_json
from lifeplan.tool.plan.plan_options import DemonstrateOptions
from lifeplan.tool.plan.protocol_page import protocol_page
from lifeplan.tool.plan.result import Plan

NAMES = ("protocol.html", "results.csv", "results.xlsx", "plan.json")
_OWN_COLUMNS = ("unit", "design", "stress", "group", "role", "time", "status")
_FORMULA = r"^(?=[=+\-@\t\r])"  # how text starts that a spreadsheet would run
_REWORDED = ("format", "files", "summary", "warnings", "assumptions", "runners_up")  # since format 1


def check_before_planning(folder: str) -> None:
    """Refuse a folder that holds a filled-in sheet, or a file of these names that lifeplan did not write."""
    path = Path(folder)
    files.check_folder(path, option("out"))
    if at_risk := ledger.users_own(path, NAMES):
        raise _refusal(path / at_risk[0], "has been filled in or changed, or was not written by `lifeplan plan`")


def save(plan: Plan, folder: str) -> None:
    """Write the protocol, the blank sheets and the record: all of them, or none."""
    from lifeplan.tool.plan import blank_workbook, plan_plots  # their libraries take a while to load

    sheet = plan.protocol.sheet()
    if isinstance(plan.asked, DemonstrateOptions) and plan.asked.is_pass_fail:
        sheet["time"] = 1
    held = []
    if "stress" in sheet:  # a test in use sets no stress on its sheet
        for stress in plan.assumed.held_stresses:
            name = "second stress" if stress.name in _OWN_COLUMNS else stress.name
            held.append(blank_workbook.with_unit_in_brackets(name, stress.unit))
            sheet.insert(list(sheet).index("stress") + 1, held[-1], stress.level)
    workbook = blank_workbook.workbook(sheet, plan.assumed.time_unit, plan.product.stress_unit, held)
    sheet.columns = sheet.columns.str.replace(_FORMULA, "'", regex=True)
    if "design" in sheet:
        sheet["design"] = sheet.design.str.replace(_FORMULA, "'", regex=True)
    written = {
        "protocol.html": files.as_utf8(protocol_page(plan, folder, *plan_plots.picture(plan))),
        "results.csv": files.as_csv(sheet.to_csv(index=False, lineterminator="\n", float_format="%.12g")),
        "results.xlsx": workbook,
    }
    # `files` is a released key. It also shows what is unchanged in a folder that was copied without its ledger.
    digests = {name: ledger.digest_of(name, content) for name, content in written.items()}
    unsealed = files.as_utf8(to_json(plan.to_dict() | {"files": digests | {"plan.json": ledger.UNSEALED}}, 12))
    written["plan.json"] = ledger.with_own_digest(unsealed, ledger.digest_of("plan.json", unsealed))
    path = Path(folder)
    with files.locked(path):
        check_before_planning(folder)
        _check_earlier_plan(path, written["plan.json"])
        files.apply(files.recorded(path, written))


def _refusal(path: Path, why: str) -> InputError:
    return InputError(f"{path} {why}, so nothing there is replaced. Give {option('out')} another folder.")


def _check_earlier_plan(folder: Path, new: bytes) -> None:
    """Refuse to replace a plan whose test may be under way, or one of format 1 that may have been edited."""
    path = folder / "plan.json"
    if not path.exists() or path.read_bytes() == new:
        return
    other_sheets = [each for each in folder.iterdir() if "results" in each.name.lower() and each.name not in NAMES]
    if other_sheets:
        raise _refusal(other_sheets[0], "may hold the results of the plan that is there")
    if (folder / "fit.json").exists():
        raise _refusal(folder / "fit.json", "may hold the verdict on the plan that is there")
    old = json.loads(path.read_bytes())
    for name in NAMES:
        if name in old["files"] and not (folder / name).exists():
            raise _refusal(folder / name, "has been moved away, perhaps to run the plan that is there")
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
