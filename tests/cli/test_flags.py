"""What every command does with its flags: it refuses a repeat, and groups them in its help."""

import re

import click
import pytest

from lifeplan.cli.group import commands
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.options import Topic
from lifeplan.tool.plan.plan_options import PILOT_OPTIONS, QUESTIONS
from lifeplan.tool.reading.table_options import TableOptions

MEANT_TO_BE_REPEATED = {
    "life",
    "relation",
    "use_stress",
    "stress",
    "failed_value",
    "survived_value",
    "ignore",
    "exclude",
    "pairs",
}


def leaves(group, words=()):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from leaves(command, (*words, name))
        else:
            yield " ".join([*words, name]), command


COMMANDS = dict(leaves(commands))


@pytest.mark.parametrize("name", COMMANDS)
def test_each_flag_is_refused_if_it_is_given_twice(lifeplan, tmp_path, name):
    parameters = COMMANDS[name].params
    needed = ["yun" for each in parameters if isinstance(each, click.Argument)]
    for flag in parameters:
        if isinstance(flag, click.Argument) or flag.name in MEANT_TO_BE_REPEATED:
            continue
        spellings = [*flag.opts, *flag.secondary_opts]
        values = [] if flag.is_flag else ["1"] * flag.nargs
        twice = [spellings[0], *values, spellings[-1], *values]
        if name == "run" and flag.name != "out":
            twice += ["--out", "mine"]
        done = lifeplan(*name.split(), *needed, *twice, cwd=tmp_path, status=2)
        assert spellings[0] in done.stderr and "is given twice" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_flag_that_is_meant_to_be_repeated_still_is(lifeplan):
    words = "plan demonstrate --reliability 0.9 --mission-time 100 --life 0.1 500 --life 0.5 1000 --units 9"
    assert "Test 9 units" in lifeplan(*words.split()).stdout


@pytest.mark.parametrize("lines", ["time-unit: h\ntime_unit: d\n", "failures: 1\nfailures_allowed: 2\n"])
def test_a_file_cannot_set_an_option_twice_under_two_spellings(lifeplan, tmp_path, lines):
    (tmp_path / "mine.yaml").write_text(f"reliability: 0.9\nmission_time: 9\n{lines}")
    assert "twice" in lifeplan("plan", "demonstrate", "-f", tmp_path / "mine.yaml", status=2).stderr


@pytest.mark.parametrize("options", [FitOptions, *QUESTIONS], ids=lambda options: options.__name__)
def test_help_lists_each_option_once_under_its_topic(lifeplan, options):
    words = ["fit"] if options is FitOptions else ["plan", options.name]
    _, *sections = re.split(r"(?m)^(\S.*):$", lifeplan(*words, "--help").stdout)
    listed = [
        (flag.replace("-", "_"), heading)
        for heading, text in zip(sections[::2], sections[1::2], strict=True)
        for flag in re.findall(r"(?m)^  --([a-z-]+)", text)
    ]
    unlisted = () if options is FitOptions else PILOT_OPTIONS
    for name, declared in options.declared().items():
        if name not in unlisted and (words[-1], name) != ("compare", "mission_time"):
            assert [heading for flag, heading in listed if flag == name] == [declared.topic.value]
        if declared.topic is Topic.READING:  # which an option is under if its declaration forgets its topic
            assert name in TableOptions.declared() or name in PILOT_OPTIONS


@pytest.mark.parametrize("words", ["--help", "plan --help", "run --help"])
def test_help_says_when_to_plan_and_when_to_run_a_notebook(lifeplan, words):
    text = " ".join(lifeplan(*words.split()).stdout.split())
    assert "Use `lifeplan plan` for" in text and "Use a paper's notebook" in text and "different tests" in text
