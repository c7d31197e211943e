"""Our advice never makes things worse: each option that a message offers is followed, and so are the next ones."""

import csv
import json
import re
import shlex
from itertools import pairwise

import pytest
from click.testing import CliRunner

from lifeplan import InputError
from lifeplan.cli.fit import fit
from lifeplan.tool.reading import unused_columns
from tests.tool.reading.test_cases import CASES, FOLDER

pytestmark = pytest.mark.usefixtures("flags")
OFFER = re.compile(r"""(?:give|with|Try) ((?:--[a-z-]+(?: (?:"[^"]*"|[\w#][\w.=]*(?<!\.)))? ?)+)""")
SWITCHES = {"--inspected", "--not-inspected", "--cohorts", "--separate-slopes"}
# These would stand beside a right answer too, so they flag nothing.
ROUTINE = re.compile("says? little|fits clearly better|was not given|had no failure")
# The file cannot contradict what these say, so a wrong one is flagged if the report states what it was told.
STATED = {
    "--failed-value": "as failed",
    "--survived-value": "as survived|survived, whatever",
    "--count": "Counts from",
    "--by": "Groups from",
    "--exclude": "leaves out",
    "--time-unit": "were turned into",
    "--status": "reading a date as failed",
    "--start": "between its start and its end",
}


def run(words):
    """Return the report, or None, and all that was said."""
    try:
        done = CliRunner().invoke(fit, [*words, "--json"], catch_exceptions=False)
    except InputError as error:
        return None, str(error)
    assert done.exit_code == 0, done.output
    report = json.loads(done.stdout)
    report["life_10"] = report["estimates"]["quantile"]["estimate"]
    report["group_scales"] = {key: each["scale"] for key, each in (report["groups"] or {}).items()}
    return report, "\n".join(report["warnings"] + report["cautions"])


def offered(words, said):
    """Yield the next command for each whole one that was offered, and for each option that has its value."""
    for line in re.findall(r"(?m)^  lifeplan fit (.*) --json$", said):
        yield shlex.split(line)
    for options in OFFER.findall(said):
        added = shlex.split(options)
        if added[0] in SWITCHES:
            yield [*words, added[0]]
        elif len(added) % 2 == 0 and added[1] not in ("and", "with", "as", "or", "a", "in"):
            yield [*words, *added]


def is_right(report, case):
    right = case.get("right")
    return bool(right) and all(report[key] == pytest.approx(value, rel=1e-4) for key, value in right.items())


def is_flagged(report, said, added, covariates):
    if any(not ROUTINE.search(line) for line in said.splitlines()):
        return True
    notes = " ".join(report["notes"])
    if "--ignore" in added and set(added) <= {"--ignore", *covariates}:
        return "Taken not to matter" in notes
    return any(flag in added and re.search(words, notes) for flag, words in STATED.items())


def harms(case, first, depth=2):
    """Return the commands that advice leads to, and whose answers are wrong with nothing said."""
    found = []
    covariates = set()  # the user may pool these, on being told that lives differ by them
    waiting = [first]
    for _ in range(depth + 1):
        following = {}
        for words in waiting:
            report, said = run(words)
            covariates.update(re.findall("Lives differ by '(.*?)'", said))
            added = [word for word in words if word not in first]
            if report and added and not (is_right(report, case) or is_flagged(report, said, added, covariates)):
                found.append(" ".join(words[1:]))
            following |= {frozenset(pairwise(each)): each for each in offered(words, said)}
        waiting = following.values()
    return found


def variants(name, folder):
    """Yield a case's file, and a table of text again with semicolons under a title, and with its rows reversed."""
    yield FOLDER / name
    text = (FOLDER / name).read_bytes().decode(errors="replace")
    if not name.endswith(".csv") or ";" in text or '"' in text:
        return
    rows = list(csv.reader(text.splitlines()))
    for label, changed, mark in (
        ("titled", [["Endurance test"], *rows], ";"),
        ("reversed", rows[:1] + rows[:0:-1], ","),
    ):
        path = folder / f"{label}.csv"
        path.write_text("\n".join(mark.join(row) for row in changed), encoding="utf-8")
        yield path


ADVISED = [name for name, case in CASES.items() if case["outcome"] in ("ask", "warn")]


@pytest.mark.parametrize("name", [name for name in ADVISED if "--relation" not in CASES[name].get("options", "")])
def test_each_offered_option_leads_to_the_right_answer_a_question_or_a_flag(name):
    assert harms(CASES[name], [str(FOLDER / name), *shlex.split(CASES[name].get("options", ""))]) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ADVISED)
def test_it_does_so_in_each_variant_of_each_case(name, tmp_path):
    case = CASES[name]
    for path in variants(name, tmp_path):
        assert harms(case, [str(path), *shlex.split(case.get("options", ""))]) == [], path.name


def test_the_search_finds_harm_if_a_column_is_set_aside_in_silence(monkeypatch):
    name = "count_under_another_name.csv"
    monkeypatch.setattr(unused_columns, "assumptions", lambda *_: [])
    assert "--ignore" in " ".join(harms(CASES[name], [str(FOLDER / name)]))
