"""The notebook Your test never replaces a plan, judges only by the plan in the folder, and speaks in its own terms."""

import ast
import json
import re
import shutil
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell

from lifeplan import InputError, fit_file, plan
from lifeplan.resources import ROOT
from lifeplan.study import Study, display, errors
from lifeplan.study.running import catalog, parameters
from lifeplan.tool import steps
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.plan.plan_options import QUESTIONS
from tests import harness
from tests.tool.reading.test_cases import FOLDER

VALUES = {"pilot_data": "pilot.csv", "precision": 4.0, "test_folder": "signed", "replications": 200}
RESULTS = "signed/results.csv"
PARAMETERS = parameters.declared("your_test").keys()


def run(values, *, until="", skip=("hide-input",), **dictionaries):
    """Run the notebook, with further options typed into it, and return what it showed and its variables."""
    notebook = catalog.read_notebook("your_test")
    for cell in notebook["cells"]:
        for name, options in dictionaries.items():
            cell["source"] = cell["source"].replace(f"{name} = {{}}", f"{name} = {options!r}")
    with harness.recording() as shown:
        for namespace in harness.execute(notebook, values, skip=skip):
            if until in namespace:
                break
    return " ".join(" ".join(shown).split()), namespace


def again(namespace, *starts):
    """Run the cells whose code holds each of these texts, and return what they showed."""
    cells = [cell for cell in catalog.read_notebook("your_test")["cells"] if cell["cell_type"] == "code"]
    with harness.recording() as shown:
        for start in starts:
            harness.run_cell(next(cell for cell in cells if start in cell["source"]), namespace)
    return " ".join(" ".join(shown).split())


def foreign_names(text):
    """Return each flag in a message, and each option that is no parameter and is not said to go in a dictionary."""
    text = re.sub(r"(`\w+`|\{[^}]*\}) in (pilot|plan|results)_options", "", text)
    named = re.findall(r"`(\w+)`", text) + re.findall(r"(?<![\w'])(\w+)=", text)
    return [name for name in named if name not in PARAMETERS] + re.findall(r"--[a-z-]+", text)


def fill_in(path, **columns):
    sheet = pd.read_csv("signed/results.csv")
    lives = 90 + 37 * sheet.unit
    sheet = sheet.assign(time=lives.clip(upper=600), status=["failed" if life < 600 else "survived" for life in lives])
    sheet.assign(**columns).to_csv(path, index=False)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    shutil.copy(ROOT / "docs/pilot.csv", folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        shown, namespace = run(VALUES)
    return folder, shown, namespace


@pytest.fixture
def page(first_run, tmp_path, monkeypatch):
    """The notebook's variables after its plan was saved, in a copy of that folder."""
    folder, _, namespace = first_run
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return dict(namespace)


def test_the_plan_that_is_saved_is_the_one_that_was_shown(first_run):
    folder, shown, _ = first_run
    stored = json.loads((folder / "signed/plan.json").read_bytes())
    assert f"The plan {stored['fingerprint']} is now in signed" in shown
    said = [sentence for sentence in re.split(r"(?<=\.) ", stored["summary"]) if "coverage" not in sentence]
    assert [sentence for sentence in said if sentence not in shown] == []  # the coverage is shown in the table
    assert "These results are simulated" in shown and foreign_names(shown) == []


def test_the_same_values_leave_the_folder_alone_and_show_its_plan(page, tmp_path, snapshot):
    before = snapshot(tmp_path)
    shown, _ = run(VALUES)
    assert snapshot(tmp_path) == before and "another plan" not in shown
    assert f"The plan {page['draft'].fingerprint} in signed stands" in shown and "name a new `test_folder`" in shown
    assert "on new random numbers" in shown and "lives half as long" in shown


def test_other_values_leave_the_plan_and_the_results_and_are_never_judged_by(page, tmp_path, snapshot):
    before = snapshot(tmp_path)
    shown, other = run(VALUES | {"precision": 3.0, "output_dir": "out"})
    assert snapshot(tmp_path / "signed") == {path: before[path] for path in before if path.parent.name == "signed"}
    assert page["draft"].summary in shown and other["draft"].shows not in shown
    assert "`precision` was 4, and is now 3" in shown and "Precision met" not in shown
    assert json.loads(Path("out/your_test/plan.json").read_bytes())["fingerprint"] == page["draft"].fingerprint

    fill_in(RESULTS)
    typed = snapshot(tmp_path / "signed")
    shown = again(other | {"results_file": RESULTS}, "steps.save", "steps.judge")
    assert fit_file(RESULTS, plan="signed").verdict in shown and "the goal was 4" in shown
    assert f"Test {page['draft'].units} units" in shown and snapshot(tmp_path / "signed") == typed


def test_a_plan_from_python_stands_too_and_a_changed_pilot_is_noticed(page, tmp_path):
    plan.estimate(**page["draft"].inputs, out="other")
    assert again(page | {"test_folder": "other"}, "steps.draft").count("another plan") == 0
    pilot = Path("pilot.csv")
    pilot.write_text(pilot.read_text(encoding="utf-8").replace("212", "215"), encoding="utf-8")
    assert "The pilot's data, or lifeplan, may have changed" in again(page, "steps.draft")


@pytest.mark.parametrize("folder", sorted((ROOT / "tests/release/plans").iterdir()), ids=lambda path: path.name)
def test_a_stored_plan_of_any_question_is_shown_and_judged_by(folder, page):
    shutil.copytree(folder, "old")
    page |= {"test_folder": "old", "results_file": "old/results.csv"}
    with harness.recording() as shown, mock.patch.object(steps.report_plots, "pictures", return_value=[]):
        assert not page["steps"].show_plan(page["draft"], "old")
        again(page, "steps.judge")
    assert " ".join(json.loads((folder / "plan.json").read_bytes())["summary"].split()) in " ".join(shown[-1].split())
    assert page["outcome"].passed == json.loads((folder / "verdict.json").read_bytes())["passed"]


@pytest.mark.parametrize("cell", ["steps.save", "steps.judge"])
@pytest.mark.parametrize("test_folder", ["", "mistyped"])
def test_results_with_no_plan_in_the_folder_get_no_verdict_and_no_new_plan(cell, test_folder, page, tmp_path, snapshot):
    fill_in("back.csv")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=r"^[^.]*`results_file`[^.]*\.$") as refusal:
        again(page | {"test_folder": test_folder, "results_file": "back.csv"}, cell)
    assert "`test_folder`" in str(refusal.value) and snapshot(tmp_path) == before


@pytest.mark.parametrize("harm", ["lost", "cut short", "edited"])
def test_a_harmed_plan_is_never_made_anew(harm, page, tmp_path, snapshot):
    path = Path("signed/plan.json")
    text = path.read_text(encoding="utf-8")
    path.unlink()
    if harm != "lost":
        harmed = text[:200] if harm == "cut short" else text.replace('"precision": 4.0', '"precision": 9.0')
        path.write_text(harmed, encoding="utf-8")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="^`test_folder`") as refusal:
        again(page, "steps.save")
    assert snapshot(tmp_path) == before and foreign_names(str(refusal.value)) == []


def test_no_option_and_no_output_folder_can_replace_the_plan(page, tmp_path, snapshot):
    shutil.copytree("signed", "out/your_test")
    fill_in(RESULTS)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="`test_folder`"):
        run(VALUES, plan_options={"out": "signed"})
    with pytest.raises(InputError, match="`test_folder`"):
        page["steps"].judge(RESULTS, "signed", {"plan": page["draft"]})
    with pytest.raises(InputError, match="`test_folder` needs another name"):
        again(page | {"test_folder": "later/your_test"}, "steps.save")
    with pytest.raises(InputError, match="output_dir would replace the signed plan"):
        run(VALUES | {"output_dir": "out"})
    assert snapshot(tmp_path) == before


def test_a_sheet_that_is_unnamed_misnamed_or_of_another_plan_is_pointed_out(page):
    fill_in(RESULTS)
    shown = again(page, "steps.judge")
    assert f"results_file='{RESULTS}'" in shown and "Precision" not in shown
    with pytest.raises(InputError, match=f"write '{RESULTS}'"):
        again(page | {"results_file": "results.csv"}, "steps.judge")
    plan.demonstrate(reliability=0.9, mission_time=600, out="other")
    with pytest.raises(InputError, match="lies beside the plan"):
        again(page | {"results_file": RESULTS, "test_folder": "other"}, "steps.judge")


def test_the_links_lead_to_the_files_from_the_notebooks_folder(page, tmp_path):
    shutil.copytree("signed", 'a "b" #1')
    with harness.recording(), mock.patch.object(display, "display") as shown:
        page["steps"].save(page["draft"], str(tmp_path / 'a "b" #1'), "")
    links = re.findall(r'href="([^"]*)"', shown.call_args.args[0]["text/html"])
    assert links == [f"a%20%22b%22%20%231/{name}" for name in ("protocol.html", "results.csv", "results.xlsx")]


def test_any_cell_can_be_run_again_and_the_later_ones_still_work(page):
    _, namespace = run(VALUES | {"test_folder": "", "output_dir": "out", "formats": ["svg"]}, skip=())
    first = {path.name: path.read_bytes() for path in Path("out/your_test").iterdir()}
    assert "Precision" in again(namespace, "Study(", "steps.save", "steps.judge", "study.finish")
    assert {path.name: path.read_bytes() for path in Path("out/your_test").iterdir()} == first

    fill_in(RESULTS)
    again(namespace, "pilot_data: str")
    namespace |= VALUES | {"results_file": RESULTS}
    assert "the goal was 4" in again(namespace, "Study(", "steps.judge", "study.finish")
    namespace["output_dir"] = "out"
    with pytest.raises(InputError, match="run all the cells"):
        again(namespace, "Study(", "study.finish")


def test_the_record_of_a_run_keeps_only_the_last_verdict(page):
    _, namespace = run(VALUES | {"output_dir": "out"})
    for status in ("failed", "survived"):
        fill_in(RESULTS, status=lambda sheet, first=status: [first, *sheet.status[1:]])
        again(namespace := namespace | {"results_file": RESULTS}, "steps.judge", "study.finish")
    notes = json.loads(Path("out/your_test/plan.json").read_bytes())["notes"]
    assert [note for note in notes if "B10" in note] == [namespace["outcome"].verdict]


@pytest.mark.parametrize("spelling", [steps._for_the_pilot, steps._for_the_plan, steps._for_the_results])
def test_every_option_of_the_tool_is_named_as_a_parameter_or_with_its_place(spelling):
    names = {name for options in (FitOptions, *QUESTIONS) for name in options.declared()}
    assert [name for name in names for value in (None, "x", 2) if foreign_names(spelling(name, value))] == []


def test_what_is_said_of_each_awkward_pilot_is_in_the_notebooks_terms_and_can_be_typed_in():
    followed = 0
    for path in sorted(set(FOLDER.iterdir()) - set(FOLDER.glob("*.json"))):
        try:
            said, _ = run({"pilot_data": path}, until="pilot")
        except InputError as error:
            said = str(error)
            assert said.startswith("`pilot_data`: ") and "\n" not in said
        assert foreign_names(said) == [], said
        for advice in re.findall(r"(\{[^}]*\}) in pilot_options", said)[:1]:
            try:
                now, _ = run({"pilot_data": path}, until="pilot", pilot_options=ast.literal_eval(advice))
            except InputError as error:
                now = str(error)
            assert now != said and foreign_names(now) == [], now
            followed += 1
    assert followed > 20


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"pilot_data": "absent.csv"}, "`pilot_data`"),
        ({"pilot_failed_value": "cracked"}, "`pilot_failed_value`"),
        ({"quantile": 10}, "`quantile`"),
        ({"assurance": 80}, "`assurance`"),
        ({"duration": 1e-3}, "`duration`"),
        ({"test_folder": "pilot.csv"}, "`test_folder`"),
        ({"results_file": RESULTS}, "`results_file`: results.csv has no result yet"),
    ],
)
def test_a_refusal_names_the_parameter_to_change(values, named, page):
    with pytest.raises(InputError, match=named) as refusal:
        run(VALUES | values)
    assert foreign_names(str(refusal.value)) == []


def test_a_question_about_the_results_says_where_its_answer_goes(page):
    fill_in(RESULTS, status=lambda sheet: sheet.status.replace("failed", "kaput"))
    with pytest.raises(InputError, match=r"\{'failed_value': 'kaput'\} in results_options.*step 5"):
        page["steps"].judge(RESULTS, "signed", {})
    with harness.recording():
        assert page["steps"].judge(RESULTS, "signed", {"failed_value": "kaput"}).data.failures == 13
    fill_in(RESULTS, oven="was off for a day")
    shown = again(page | {"results_file": RESULTS}, "steps.judge")
    assert "was off for a day" in shown and foreign_names(shown) == []


def test_a_study_has_its_kernel_show_bad_input_in_one_line_and_other_errors_whole():
    shell = mock.Mock()
    with mock.patch("lifeplan.study.study.get_ipython", return_value=shell), pytest.raises(InputError):
        Study("yun", {"seed": "one"})
    shell.set_custom_exc.assert_called_once_with((InputError,), errors._show)
    error = InputError("seed must be a number.")
    shell = mock.Mock(InteractiveShell)
    shell.showtraceback.side_effect = lambda caught: lines.extend(caught[1]._render_traceback_())
    lines = []
    errors._show(shell, InputError, error, None)
    assert lines == ["InputError: seed must be a number."] and not hasattr(error, "_render_traceback_")


@pytest.mark.slow
def test_the_command_still_fails_with_status_2_and_one_message(page, lifeplan):
    fill_in("back.csv")
    words = ["-p", "pilot_data", "pilot.csv", "-p", "precision", 4, "-p", "results_file", "back.csv", "--quick"]
    done = lifeplan("run", "your_test", *words, "--out", "mine", status=2)
    (message,) = (line for line in done.stderr.splitlines() if line != "your_test: running")
    assert message.endswith("so name that plan's `test_folder` too.") and not Path("mine").exists()
